"""Seismic moment, moment magnitude and the stress drop that follows from them."""

import math

from .errors import SlipbookError

NM_PER_DYNE_CM = 1e-7


def mw_from_moment(moment_nm: float) -> float:
    """Moment magnitude, Mw = (log10 M0 - 9.1) / 1.5."""
    if not moment_nm > 0:
        raise SlipbookError(f"A seismic moment must be positive, not {moment_nm:g} N m.")
    return (math.log10(moment_nm) - 9.1) / 1.5


def moment_from_mw(mw: float) -> float:
    """Seismic moment in N m."""
    return 10 ** (1.5 * mw + 9.1)


def circular_stress_drop_mpa(moment_nm: float, area_km2: float) -> float:
    """Static stress drop of a circular crack of this area, 7 M0 / (16 r^3) (Eshelby 1957; Poisson's ratio 0.25)."""
    radius_m = math.sqrt(area_km2 * 1e6 / math.pi)
    return 7 / 16 * moment_nm / radius_m**3 / 1e6
