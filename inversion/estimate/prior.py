"""The prior on a rupture's geometry, extent and timing, on one nodal plane. Its numbers are in config/judgements.py.

Length is evenly likely in its logarithm, over a range far wider than that of any scaling law. What is assumed is shape
and speed. A point has a coordinate for each quantity that the user left free, in standard deviations of its prior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...physics import moment_from_mw
from ...physics.arrays import Booleans, Floats
from ..config import judgements as judged
from ..config.settings import DELAY_KEY, Settings
from ..data.base import DataSet
from ..fault.finite import Fault
from ..fault.mesh import Extent
from ..fault.parametric import Batch, plane_axes
from ..fault.surfaces import Plane, Ruptures, Segments
from .agency import NodalPlane, long_tailed

_SHAPE = ("length", "width", "along", "down", "peak_place", "peak_width")
_PLACE = ("north", "east", "depth")
_PLACING_KEYS = ("latitude", "longitude", "hypocentre_along_strike_km", "hypocentre_down_dip_km")
_SHALLOWEST_KM = 1.0  # of a hypocentre under the ground
_FLATTEST_DEG = 3.0
_BELOW_SEDIMENT_KM = 12.0  # a rupture that starts in sediment mostly runs in the rock beneath


@dataclass(frozen=True, eq=False)
class Samples(Batch):
    """All that the points stand for."""

    ruptures: Ruptures
    smoothing: Floats
    noise_scales: Floats  # a column for each data set
    log_prior: Floats  # minus infinity for a rupture that cannot be


class Prior:
    """Keys that the user fixed are held, but a fault's size and a rupture velocity are bounds. Segments are held whole,
    and the rupture is sought on them; under a mapped trace their dip and width are free too.

    Data that locate the fault fix its top and its middle far better than its hypocentre. The three coordinates of
    place are then those of that top, which changes no density but lets the chains move.
    """

    def __init__(self, start: Settings, nodal: NodalPlane, data: Sequence[DataSet]) -> None:
        self.start, self.nodal, self.fault = start, nodal, Fault(start)
        self.is_plane = not (start.segments or start.traced)
        self.surface = Plane() if self.is_plane else Segments(self.fault)
        self._locates = self.is_plane and any(each.locates for each in data)
        self._errors = self._free_errors(any(each.has_clock for each in data))
        self.names = [*_SHAPE, *self._errors, *(("velocity", "rise_time") if start.timed else ())]
        self.names += [] if start.fixes("smoothing") and start.estimator == "bayesian" else ["smoothing"]
        self._arms = [(f"arm_velocity {k}", f"arm_delay {k}") for k in range(len(self.surface.arms))]
        self._noises = [f"noise {k}" for k in range(len(data))]
        self.names += [*(name for pair in self._arms for name in pair), *self._noises]

        self.room = self._room()
        self.widest_km = (
            min(self._given("width_km"), self.room.width_km) if self.is_plane or start.traced else self.room.width_km
        )
        self.diameter_km = 2e-3 * (7 / 16 * moment_from_mw(start.mw) / (judged.STRESS_DROP[0] * 1e6)) ** (1 / 3)
        self.longest_km = min(
            judged.LENGTHS[1] * self.diameter_km, self._given("length_km") if self.is_plane else self.room.length_km
        )
        self._shortest_km = min(judged.LENGTHS[0] * self.diameter_km, self.longest_km / 4)
        self._style = int(self.fault.longest_faulting == "strike-slip")
        self._ground_km = self.fault.crust.water_depth_km
        self._shear_km_s = self.fault.crust.layer_at(max(start.depth_km, self._ground_km + _BELOW_SEDIMENT_KM)).vs_km_s

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Return points from the prior, but for its long tails. Some cannot be."""
        points = random.normal(size=(count, len(self.names)))
        shifts = self._shifts(self._scores(points))
        return points + np.transpose([shifts.get(name, np.zeros(count)) for name in self.names])

    def samples(self, points: Floats) -> Samples:
        scores = self._scores(points)
        for names in (("depth",), ("north", "east")):  # the second two depend on the first
            shifts = self._shifts(scores)
            scores |= {name: scores[name] - shifts[name] for name in names if name in shifts}
        (strike, dip, rake), depth_km = self._angles(scores), self._depth_km(scores)
        extent_km, is_possible = self._extent_km(scores, dip, depth_km)
        place_km = np.column_stack([judged.EPICENTRE_ERROR_KM * scores[name] for name in _PLACE[:2]] + [depth_km])
        if isinstance(self.surface, Segments):
            place_km = self.surface.hypocentres_km(dip)

        log_prior = -sum(scores[name] ** 2 for name in self.names if name not in _PLACE) / 2
        log_prior += long_tailed(np.linalg.norm(place_km[:, :2], axis=1) / judged.EPICENTRE_ERROR_KM, dimensions=2)
        log_prior += long_tailed(scores["depth"])
        if "dip" in self._errors:
            is_possible &= np.minimum(dip, 180 - dip) >= _FLATTEST_DEG
        if "depth" in self._errors:
            is_possible &= depth_km >= self._ground_km + _SHALLOWEST_KM

        ruptures = Ruptures(strike, dip, rake, place_km, extent_km, *self._timing(scores, extent_km))
        smoothing = np.exp(judged.SMOOTHING_SPREAD * scores["smoothing"])
        smoothing *= 1.0 if "smoothing" in self.names else max(float(self.start.smoothing), 1e-3)
        noise_scales = np.exp(judged.NOISE_SPREAD * np.transpose([scores[name] for name in self._noises]))
        return Samples(ruptures, smoothing, noise_scales, np.where(is_possible, log_prior, -np.inf))

    def _free_errors(self, has_clock: bool) -> dict[str, float]:
        """Return the standard error of each of the angles, the place and the origin time that is free."""
        start, errors = self.start, {}
        if self.is_plane:
            pairs = zip(("strike", "dip", "rake"), self.nodal.errors_deg, strict=True)
            errors = {name: error for name, error in pairs if not start.fixes(name)}
            if not start.fixes("depth_km"):
                errors["depth"] = judged.DEPTH_ERROR[0] + judged.DEPTH_ERROR[1] * start.depth_km
        elif start.traced and not start.fixes("dip"):
            errors["dip"] = judged.TRACE_DIP_ERROR_DEG
        if self._locates and not any(map(start.fixes, _PLACING_KEYS)):
            errors |= dict.fromkeys(("north", "east"), judged.EPICENTRE_ERROR_KM)
        if has_clock and not start.fixes(DELAY_KEY):
            errors["delay"] = judged.ORIGIN_TIME_ERROR_S
        return errors

    def _given(self, key: str, otherwise: float = math.inf) -> float:
        return getattr(self.start, key) if self.start.fixes(key) else otherwise

    def _room(self) -> Extent:
        """Return the places that a rupture may cover, as far as the user has said where the fault lies."""
        if not self.is_plane:
            extent = self.fault.mesh.extent
            if self.start.traced:  # its top is the ground, at whatever dip
                return extent._replace(top_km=-math.inf, bottom_km=math.inf)
            return extent
        edges = []
        for side, place in (("length_km", "hypocentre_along_strike_km"), ("width_km", "hypocentre_down_dip_km")):
            edges += [-self._given(place, self._given(side)), self._given(side) - self._given(place, 0.0)]
        return Extent(*edges)

    def _scores(self, points: Floats) -> dict[str, Floats]:
        held = ("strike", "dip", "rake", *_PLACE, "delay", "velocity", "rise_time", "smoothing")
        scores: dict[str, Floats] = dict.fromkeys(held, np.zeros(len(points)))
        return scores | dict(zip(self.names, points.T, strict=True))

    def _shifts(self, scores: dict[str, Floats]) -> dict[str, Floats]:
        """Return how far the middle of the rupture's top lies from its hypocentre, in the coordinates of place."""
        if not self._locates:
            return {}
        strike, dip, _ = self._angles(scores)
        extent_km, (along, down) = self._extent_km(scores, dip, self._depth_km(scores))[0], plane_axes(strike, dip)
        north_km, east_km, _ = (extent_km[:, :2].mean(axis=1)[:, None] * along + extent_km[:, 2:3] * down).T
        above_km = (extent_km[:, 3] - extent_km[:, 2]) * ndtr(judged.CENTRAL * scores["down"]) * down[:, 2]
        shifts_km = zip(_PLACE, (north_km, east_km, -above_km), strict=True)
        return {name: shift_km / self._errors[name] for name, shift_km in shifts_km if name in self._errors}

    def _angles(self, scores: dict[str, Floats]) -> list[Floats]:
        return [
            getattr(self.nodal.plane, name) + self._errors.get(name, 0) * scores[name]
            for name in ("strike", "dip", "rake")
        ]

    def _depth_km(self, scores: dict[str, Floats]) -> Floats:
        return self.start.depth_km + self._errors.get("depth", 0) * scores["depth"]

    def _extent_km(self, scores: dict[str, Floats], dip: Floats, depth_km: Floats) -> tuple[Floats, Booleans]:
        """Return the extents about the hypocentres, pushed back where they would cross the ground or an edge of the
        fault, and whether there is room for them."""
        sin_dip = np.maximum(np.sin(np.radians(dip)), 1e-3)
        length_km = self._shortest_km * (self.longest_km / self._shortest_km) ** ndtr(scores["length"])
        width_km = self._width_km(length_km, sin_dip, scores["width"])
        highest_km = np.maximum(self.room.top_km, (self._ground_km - depth_km) / sin_dip)
        along, down = (ndtr(judged.CENTRAL * scores[name]) for name in ("along", "down"))
        start_km = np.minimum(np.maximum(-length_km * along, self.room.start_km), self.room.end_km - length_km)
        top_km = np.minimum(np.maximum(-width_km * down, highest_km), self.room.bottom_km - width_km)
        has_room = width_km <= np.minimum(self.room.bottom_km - highest_km, self.widest_km)
        if self.start.traced:  # it broke the ground, and goes on below the hypocentre
            top_km, has_room = highest_km, has_room & (width_km > -highest_km)
        return np.column_stack([start_km, start_km + length_km, top_km, top_km + width_km]), has_room

    def _width_km(self, length_km: Floats, sin_dip: Floats, scores: Floats) -> Floats:
        """Return widths in proportion to the length, until the rupture fills the layer that can break."""
        free_km, full_km = length_km / judged.ASPECT[self._style], min(judged.WIDEST_KM, self.widest_km)
        if self.start.depth_km < judged.SHALLOW_KM:
            full_km = np.minimum(full_km, judged.LAYER_KM[self._style] / sin_dip)
        filled = 1 / (1 + (full_km / free_km) ** 3)
        return free_km * (1 - filled) ** (1 / 3) * np.exp(np.interp(filled, (0, 1), judged.WIDTH_SPREAD) * scores)

    def _timing(self, scores: dict[str, Floats], extent_km: Floats) -> list[Floats]:
        """Return the fields of `Ruptures` from the velocity on."""
        velocities = (judged.DIP_SLIP_VELOCITIES, judged.STRIKE_SLIP_VELOCITIES)[self._style]
        fastest_km_s = self._given("rupture_velocity_km_s")
        velocity = np.minimum(
            self._shear_km_s * np.interp(scores["velocity"], judged.VELOCITY_SCORES, velocities), fastest_km_s
        )
        length_km, width_km = extent_km[:, 1] - extent_km[:, 0], extent_km[:, 3] - extent_km[:, 2]
        crossing_s = np.minimum(length_km, width_km) / velocity
        rise_time_s = judged.RISE_TIME[0] * crossing_s * np.exp(judged.RISE_TIME[1] * scores["rise_time"])
        peak_place = 0.5 + judged.PEAK[0] * scores["peak_place"]
        peak_width = judged.PEAK[1] * np.exp(judged.PEAK[2] * scores["peak_width"])
        delay_s = getattr(self.start, DELAY_KEY) + self._errors.get("delay", 0) * scores["delay"]
        faster, later = (np.reshape([scores[pair[k]] for pair in self._arms], (-1, len(velocity))).T for k in (0, 1))
        arm_velocities = np.minimum(velocity[:, None] * np.exp(judged.ARM_SPREADS[0] * faster), fastest_km_s)
        arm_delays_s = judged.ARM_SPREADS[1] * np.maximum(later, 0) * self.start.width_km / self._shear_km_s
        return [velocity, rise_time_s, peak_place, peak_width, delay_s, arm_velocities, arm_delays_s]
