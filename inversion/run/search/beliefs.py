"""What is believed before the records are seen: the catalog's solution with its errors, and the slab's evidence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....earth import Slab, slab_at
from ....physics import Mechanism, Point, moment_from_mw, mw_from_moment
from ....physics.geodesy import to_local
from ....physics.mechanism import fault_vectors
from ....physics.moment import circular_stress_drop_mpa
from ...config.crusts import DEEPEST_INTERFACE_KM, ON_SLAB_KM
from ...config.earthquake import Earthquake
from ...config.settings import Settings
from ...estimate.sketch import Moments

# Stress drop lies within 0.1 to 100 MPa, at two standard deviations. That is wider than real earthquakes scatter, so it
# hands little of a scaling law back to the regressions: benchmarks/recovery.py measures how little.
USUAL_STRESS_DROP_MPA, _STRESS_DROP_SPREAD = 3.0, 0.75  # in log10

_AGENCY_ERRORS_DEG = (8.0, 6.0, 9.0)  # of strike, dip and rake
_OWN_ERRORS_DEG = (14.0, 12.0, 15.0)  # of a point source that was fitted to these same records
_CENTROID_ERROR_KM, _CENTROID_ERROR_S, _CENTROID_ERROR_SHARE = 20.0, 2.0, 0.1
# Long waves put a centroid somewhat too deep, and cannot tell the depths above about 12 km apart.
_CENTROID_DEPTH_ERROR_KM, _CENTROID_SINKS_KM, _SHALLOWEST_CENTROID_KM = 5.0, 2.0, 12.0
_CENTROID_LAG_S = 1.0  # an agency's centroid time also takes up some slowness of the paths
_MW_ERROR, _MW_SHORTFALL = 0.08, 0.05  # a sketch lacks the weak slip outside its outline, and its rough detail
_MW_FREEDOM = 20  # shorter tails: an agency's moment is seldom far off, as its centroid can be

_ALONG_SLAB_DEG = 25.0
_INTERFACE_ODDS = 30.0  # that a thrust at the slab's top, with a plane along it, broke that plane
_SLAB_DIP_ERROR_DEG = 4.0


@dataclass(frozen=True)
class PlaneBelief:
    """A nodal plane, the standard errors of its strike, dip and rake, and whether it lies along the top of a slab."""

    plane: Mechanism
    errors_deg: tuple[float, float, float]
    on_slab: bool = False

    @property
    def log_odds(self) -> float:
        """That it is the fault."""
        return math.log(_INTERFACE_ODDS) if self.on_slab else 0.0


def believe(earthquake: Earthquake, start: Settings, given: Mapping[str, Any]) -> PlaneBelief:
    """The dip of a plane on a slab is drawn toward the slab's at the centroid, each weighted by its error."""
    plane = Mechanism(start.strike, start.dip, start.rake)
    errors = _OWN_ERRORS_DEG if earthquake.own_mechanism else _AGENCY_ERRORS_DEG
    slab = interface_at(start.timed_hypocentre, plane)
    if slab is None or "dip" in given or start.segments:
        return PlaneBelief(plane, errors, on_slab=slab is not None)
    if earthquake.centroid is not None:
        slab = slab_at(earthquake.centroid.latitude, earthquake.centroid.longitude) or slab
    weights = np.array([errors[1], _SLAB_DIP_ERROR_DEG]) ** -2.0
    dip = float(np.average([plane.dip, slab.dip], weights=weights))
    errors = errors[0], float(weights.sum() ** -0.5), errors[2]
    return PlaneBelief(Mechanism(plane.strike, dip, plane.rake), errors, on_slab=True)


def interface_at(hypocentre: Point, plane: Mechanism) -> Slab | None:
    """The slab whose top this plane is a thrust on, if there is one."""
    slab = slab_at(hypocentre.latitude, hypocentre.longitude) if 30 < plane.rake < 150 else None
    if slab is None or slab.depth_km > DEEPEST_INTERFACE_KM or abs(hypocentre.depth_km - slab.depth_km) > ON_SLAB_KM:
        return None
    ours, slabs = (fault_vectors(surface.strike, surface.dip, 90)[0] for surface in (plane, slab))
    return slab if ours @ slabs > math.cos(math.radians(_ALONG_SLAB_DEG)) else None


@dataclass(frozen=True)
class CatalogBelief:
    """An agency's moment and centroid; None where it gives none.

    They come from longer waves than ours, which coda does not touch, and so tell weak late slip from coda. Their errors
    have long tails, so that the records can overrule a value that is far off.
    """

    mw: float | None
    offset_km: tuple[float, float] | None  # north and east of the epicentre
    depth_km: float | None
    time_s: float | None

    @classmethod
    def of(cls, earthquake: Earthquake, start: Settings) -> "CatalogBelief":
        if earthquake.centroid is None:
            return cls(earthquake.agency_mw, None, None, None)
        north, east, _ = to_local(start.hypocentre, earthquake.centroid.latitude, earthquake.centroid.longitude)
        return cls(
            earthquake.agency_mw, (float(north), float(east)), earthquake.centroid.depth_km, earthquake.centroid_time_s
        )

    def log_probability(self, rupture: Moments, area_km2: float) -> float:
        moment_nm = rupture.moment_nm if self.mw is None else moment_from_mw(self.mw)
        stress_drop = math.log10(circular_stress_drop_mpa(moment_nm, area_km2) / USUAL_STRESS_DROP_MPA)
        total = -((stress_drop / _STRESS_DROP_SPREAD) ** 2) / 2
        if self.mw is not None:
            total += long_tailed(
                (mw_from_moment(rupture.moment_nm) + _MW_SHORTFALL - self.mw) / _MW_ERROR, freedom=_MW_FREEDOM
            )
        if self.offset_km is not None:
            error_km = _CENTROID_ERROR_KM + _CENTROID_ERROR_SHARE * math.hypot(*self.offset_km)
            total += long_tailed(
                math.dist(self.offset_km, (rupture.north_km, rupture.east_km)) / error_km, dimensions=2
            )
        if self.depth_km is not None:
            depth_km = max(rupture.depth_km + _CENTROID_SINKS_KM, min(self.depth_km, _SHALLOWEST_CENTROID_KM))
            total += long_tailed((depth_km - self.depth_km) / (_CENTROID_DEPTH_ERROR_KM + 0.05 * self.depth_km))
        if self.time_s is not None:
            error_s = _CENTROID_ERROR_S + _CENTROID_ERROR_SHARE * abs(self.time_s)
            total += long_tailed((rupture.time_s + _CENTROID_LAG_S - self.time_s) / error_s)
        return total


def long_tailed(errors: float, *, dimensions: int = 1, freedom: int = 4) -> float:
    """The logarithm of Student's density, up to a constant."""
    return -(freedom + dimensions) / 2 * math.log1p(errors**2 / freedom)
