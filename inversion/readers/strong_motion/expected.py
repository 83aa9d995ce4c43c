"""Roughly when and how strongly the ground moves at a station, from its distance and the magnitude alone."""

import math
from dataclasses import dataclass

from ....physics.geodesy import distance_km
from ....physics.record import Station
from ....physics.sizes import half_duration_s, rupture_size_km
from .series import DISPLACEMENT, VELOCITY, MotionOptions

_CRUST_P_KM_S, _MANTLE_P_KM_S, _MANTLE_LAG_S = 6.0, 8.0, 6.0
_VP_OVER_VS = 1.75
_SLOWEST_KM_S = 2.0  # surface waves in a basin
_LEAD_S, _CODA_S = 120.0, 150.0
_LONGEST_DURATIONS = 4.0  # slow ruptures last this many times the usual
_SATURATION_MW = 8.0  # beyond it, peak velocity and acceleration hardly grow


@dataclass(frozen=True)
class Expected:
    """Times count from the origin time."""

    epicentral_km: float
    depth_km: float
    mw: float

    @classmethod
    def at(cls, station: Station, options: MotionOptions) -> "Expected":
        place, source = station.position, options.hypocentre
        return cls(float(distance_km(source, place.latitude, place.longitude)), source.depth_km, options.mw)

    @property
    def hypocentral_km(self) -> float:
        return max(math.hypot(self.epicentral_km, self.depth_km), 1.0)

    @property
    def p_s(self) -> float:
        return min(self.hypocentral_km / _CRUST_P_KM_S, self.hypocentral_km / _MANTLE_P_KM_S + _MANTLE_LAG_S)

    @property
    def s_s(self) -> float:
        return _VP_OVER_VS * self.hypocentral_km / _CRUST_P_KM_S

    @property
    def duration_s(self) -> float:
        """Of the rupture."""
        return 2 * half_duration_s(10 ** (1.5 * self.mw + 9.1))

    @property
    def span_s(self) -> tuple[float, float]:
        """The part of a long record that can matter."""
        return -_LEAD_S, self.hypocentral_km / _SLOWEST_KM_S + _LONGEST_DURATIONS * self.duration_s + _CODA_S

    def peak(self, quantity: int) -> float:
        """In SI, good to a factor of about three: displacement after Melgar et al. (2015), and the others after
        Joyner and Boore (1981), lowered below their least magnitudes."""
        small = 0.25 * max(6 - self.mw, 0) ** 2
        if quantity == DISPLACEMENT:
            decay = 0.138 * self.mw * math.log10(max(self.hypocentral_km, 10))
            return 0.01 * 10 ** (-4.434 + 1.047 * self.mw - decay - 2 * small)
        length_km, _ = rupture_size_km(self.mw, "oblique")
        to_fault_km = max(self.epicentral_km - length_km / 2, self.epicentral_km / 3)
        r = math.hypot(to_fault_km, max(7.0, self.depth_km / 2))
        mw, decay = min(self.mw, _SATURATION_MW), math.log10(r) + 0.00255 * r + small
        if quantity == VELOCITY:
            return 0.01 * 10 ** (-0.67 + 0.489 * mw - decay)
        return 9.81 * 10 ** (-1.02 + 0.249 * mw - decay)
