"""Travel times and ray parameters, from ObsPy's TauP tables."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..physics import Point, SlipbookError
from ..physics.geodesy import ray_path
from .ray_tables import ray_tables

NEAREST_DEG, FARTHEST_DEG = 25.0, 100.0  # beyond these, one ray does not describe the wave

_NAMES = {"P": "P", "SH": "S"}
_LATER_PHASES = {"P": "PP", "SH": "ScS"}


@dataclass(frozen=True)
class Ray:
    """The direct P or S ray from a hypocentre to a station. The ray parameter is in s/radian."""

    phase: str
    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float
    time_s: float
    parameter: float
    parameter_slope: float  # its derivative with distance in radians
    later_phase_s: float  # how much later PP or ScS arrives


@lru_cache(maxsize=4096)
def trace_ray(hypocentre: Point, station: Point, phase: str, earth: str = "ak135") -> Ray:
    distance, azimuth, back_azimuth = ray_path(hypocentre, station)
    if not NEAREST_DEG <= distance <= FARTHEST_DEG:
        raise SlipbookError(f"{distance:.1f} degrees away, outside {NEAREST_DEG:.0f} to {FARTHEST_DEG:.0f}")
    depth, angle = round(max(hypocentre.depth_km, 0.0), 2), np.radians(distance)
    curve = _parameter_curve(earth, depth, _NAMES[phase])
    time, later = (_first_arrival(earth, depth, names[phase], angle) for names in (_NAMES, _LATER_PHASES))
    return Ray(
        phase, distance, azimuth, back_azimuth, time, float(curve(angle)), float(curve.deriv()(angle)), later - time
    )


def _first_arrival(earth: str, depth_km: float, name: str, angle: float) -> float:
    """Hermite interpolation, since the ray parameter is the slope of time. Past the last ray the wave is diffracted;
    before the first there is none."""
    distance, time, slope = ray_tables(earth, depth_km)[name]
    k = np.flatnonzero(((distance[:-1] - angle) * (distance[1:] - angle) <= 0) & (distance[:-1] != distance[1:]))
    if not len(k):
        last = np.argmax(distance)
        return float(time[last] + slope[last] * (angle - distance[last])) if angle > distance[last] else np.inf
    step = distance[k + 1] - distance[k]
    x = (angle - distance[k]) / step
    bend = x * (1 - x) * step * ((1 - x) * slope[k] - x * slope[k + 1])
    return float(np.min(time[k] + (time[k + 1] - time[k]) * x * x * (3 - 2 * x) + bend))


@lru_cache(maxsize=64)
def _parameter_curve(earth: str, depth_km: float, name: str) -> np.polynomial.Polynomial:
    """A smooth fit to the ray parameter through the lower mantle: the tables' own second derivative is rough."""
    angles = np.radians(np.arange(30.0, 96.0))
    times = [_first_arrival(earth, depth_km, name, angle) for angle in angles]
    return np.polynomial.Polynomial.fit(angles, times, 4).deriv()
