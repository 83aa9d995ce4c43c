"""The record of a point source: source crust x spreading x attenuation x receiver crust."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .....earth.rays import Ray
from .....physics import Layer, VelocityModel
from .....physics.arrays import Complexes, Floats
from .....physics.filters import PolesZeros
from .....physics.geodesy import EARTH_RADIUS_KM
from .crust import PlaneWave

_ONSET = 77.0  # puts the attenuated pulse at 1 % of its peak at time zero
_WRAP_AROUND = 1e-3
_NEGLIGIBLE = 3e-4


def attenuation(s: Complexes, t_star_s: float) -> Complexes:
    """The causal constant-Q operator, of amplitude exp(-w t*/2)."""
    return np.exp(t_star_s / math.pi * s * np.log(s * t_star_s / _ONSET)) if t_star_s else np.ones_like(s)


@dataclass(frozen=True)
class Frequencies:
    """Evenly spaced complex frequencies. Their damping keeps late energy from wrapping round the period."""

    period_s: float
    count: int

    @staticmethod
    @lru_cache(maxsize=1024)
    def covering(span_s: float, half_width_s: float, t_star_s: float, response: PolesZeros) -> "Frequencies":
        """Enough for a trace this long, up to where the pulse, attenuation and filters leave nothing."""
        hertz = np.geomspace(1e-3, 20, 200)
        pulse = np.minimum(1, (math.pi * hertz * half_width_s) ** -2.0)
        level = np.abs(response(2j * math.pi * hertz)) * pulse * np.exp(-math.pi * hertz * t_star_s)
        period = 2 * span_s + 20
        return Frequencies(period, math.ceil(hertz[level > _NEGLIGIBLE * level.max()][-1] * period) + 1)

    @cached_property
    def s(self) -> Complexes:
        return (-math.log(_WRAP_AROUND) + 2j * math.pi * np.arange(self.count)) / self.period_s

    def delay(self, delays_s: Floats) -> Complexes:
        """exp(-s * delay), with frequency as a new last axis. Each pass doubles the frequencies that are known, by
        one product, which is much faster than exponentials."""
        factors = np.empty((self.count, *delays_s.shape), dtype=complex)
        factors[0] = _WRAP_AROUND ** (delays_s / self.period_s)
        step, known = np.exp(-2j * math.pi / self.period_s * delays_s), 1
        while known < self.count:
            np.multiply(factors[: min(known, self.count - known)], step, out=factors[known : 2 * known])
            step, known = step * step, 2 * known
        return np.moveaxis(factors, 0, -1)

    def to_time(self, spectra: Complexes, times_s: Floats, response: Complexes | float = 1.0) -> Floats:
        """Samples at any times of spectra (..., frequencies), each multiplied by `response`."""
        terms = self.delay(-times_s) * (response * np.where(np.arange(self.count), 2, 1) / self.period_s)
        return np.ascontiguousarray(spectra).view(float) @ np.ascontiguousarray(terms.conj()).view(float).T


class PathResponse:
    """What a station records of point sources near one hypocentre. Time zero is the hypocentre's direct wave."""

    def __init__(
        self, ray: Ray, depth_km: float, source: VelocityModel, receiver: VelocityModel, t_star_s: float, s: Complexes
    ) -> None:
        self.slowness_s_km = ray.parameter / (EARTH_RADIUS_KM - depth_km)
        self._wave = PlaneWave(source, ray.phase, self.slowness_s_km, s)
        # The reciprocal wave travels away from the station, so its x and y are the reverse of radial and transverse.
        azimuth = math.radians(ray.azimuth_deg)
        self.toward_station = np.array([math.cos(azimuth), math.sin(azimuth)])
        self._axes = np.array([[*-self.toward_station, 0], [math.sin(azimuth), -math.cos(azimuth), 0], [0, 0, 1]])
        surface = PlaneWave(receiver, ray.phase, ray.parameter / EARTH_RADIUS_KM, s).surface_motion()
        spreading = _spreading(ray, EARTH_RADIUS_KM - depth_km, source.layers[-1], receiver.layers[-1])
        self._hypocentre_s = self._wave.delay_s(depth_km)
        self._path = -spreading * surface * attenuation(s, t_star_s) * np.exp(s * self._hypocentre_s)

    def direct_wave_s(self, depths_km: Floats) -> Floats:
        """When the direct wave arrives from other depths on the hypocentre's vertical."""
        return self._wave.delay_s(depths_km) - self._hypocentre_s

    def spectra(self, depths_km: Floats, tensors: Floats) -> Complexes:
        """Displacement in m per unit of moment rate in N m/s, for sources straight below or above the hypocentre.

        `tensors` (n, 3, 3) are in north, east, down. The result has shape (depths, n, frequencies).
        """
        return self._wave.strain(depths_km, self._axes @ tensors @ self._axes.T) * self._path


def _spreading(ray: Ray, radius_km: float, source: Layer, receiver: Layer) -> float:
    """g / (4 pi rho c^2 a), for strain in s/km, with the ray-tube factor g of Kanamori and Stewart (1976) taken
    between the two half-spaces."""
    speed, surface_speed = (layer.vp_km_s if ray.phase == "P" else layer.vs_km_s for layer in (source, receiver))
    sin_takeoff, sin_incidence = ray.parameter * speed / radius_km, ray.parameter * surface_speed / EARTH_RADIUS_KM
    takeoff_slope = speed * abs(ray.parameter_slope) / (radius_km * math.sqrt(1 - sin_takeoff**2))
    leaving = source.density_kg_m3 * speed * sin_takeoff * takeoff_slope
    arriving = (
        receiver.density_kg_m3
        * surface_speed
        * math.sin(math.radians(ray.distance_deg))
        * math.sqrt(1 - sin_incidence**2)
    )
    return math.sqrt(leaving / arriving) / (4 * math.pi * source.density_kg_m3 * speed**2 * EARTH_RADIUS_KM * 1e12)
