"""The ruptures that a search may try on one nodal plane, and how likely each is before the records are seen.

Length is evenly likely in its logarithm, over a range far wider than that of any scaling law. What is assumed is shape
and speed. A point of the space is a vector of standard normal numbers. Spreads are in natural logarithms.
"""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from ....physics import VelocityModel, moment_from_mw
from ....physics.arrays import Floats
from ...config.settings import Settings
from ...estimate.sketch import Guess
from ...fault.mesh import Fault
from ...fault.sheet import Outline
from .beliefs import USUAL_STRESS_DROP_MPA, PlaneBelief

_LENGTHS = (0.15, 25.0)  # of the diameter of a circular crack with the catalog's moment and the usual stress drop
_ASPECT_SPREAD = 0.55
_SHALLOW_KM, _WIDEST_KM = 60.0, 280.0  # a rupture above this depth must fit in the layer that can break
_THICKNESS_SPREAD = 0.35
_CRUSTAL_KM = 30.0
_RISE_TIME, _RISE_SPREAD = 0.3, 0.65  # of the time that the front takes to cross the shorter side
_CENTRAL = 0.8  # under 1, hypocentres favour the middle of a rupture, as they do in published models
_BELL_PLACE_ERROR, _BELL_WIDTH, _BELL_SPREAD = 0.13, 0.2, 0.5  # of the main patch along strike, in rupture lengths
_DEPTH_ERROR_KM, _DEPTH_ERROR_SHARE = 8.0, 0.02
_SHALLOWEST_KM = 2.0  # of a hypocentre under the ground
_FLATTEST_DEG = 3.0
_SPEED_SCORES = (-3.5, -1.645, 0.0, 1.0, 1.645, 3.5)


class _Habits(NamedTuple):
    aspect: float  # length over width, as in published models
    thickness_km: float  # of the layer that can break
    speeds: tuple[float, ...]  # of the front over the shear speed, at `_SPEED_SCORES` standard deviations


_STRIKE_SLIP = _Habits(1.9, 22.0, (0.3, 0.5, 0.78, 1.05, 1.45, 1.8))  # only these are known to outrun shear waves
_DIP_SLIP = _Habits(1.4, 60.0, (0.25, 0.47, 0.7, 0.86, 0.96, 1.4))


class Scores(NamedTuple):
    """The coordinates of a point."""

    strike: float
    dip: float
    rake: float
    depth: float
    length: float
    width: float
    hypocentre_along: float
    hypocentre_down: float
    speed: float
    rise_time: float
    bell_place: float
    bell_width: float


DIMENSIONS = len(Scores._fields)


class Space:
    """Angles and a depth that the user gave are held; a fault's size and a rupture velocity are bounds. A fault of
    several segments is held whole, and the rupture is sought on it."""

    dimensions = DIMENSIONS
    placed = False  # whether a rupture's epicentre may differ from the catalog's

    def __init__(self, start: Settings, given: Mapping[str, Any], belief: PlaneBelief, crust: VelocityModel) -> None:
        self.start, self.belief, self.crust = start, belief, crust
        self.log_odds = belief.log_odds  # that its plane is the fault, from all that is known so far
        self.seen_span = math.inf  # the factor within which offsets have bounded the length, nine times in ten
        self._narrowing: tuple[Floats, Floats] | None = None
        self.fault = Fault(start) if start.segments else None
        errors = (*belief.errors_deg, _DEPTH_ERROR_KM + _DEPTH_ERROR_SHARE * start.depth_km)
        pairs = zip(("strike", "dip", "rake", "depth_km"), errors, strict=True)
        self.errors = {name: 0.0 if name in given or self.fault else error for name, error in pairs}
        self._fastest_km_s = given.get("rupture_velocity_km_s", math.inf)
        if self.fault:
            self._room = self.fault.extent
            longest, self.widest_km = self._room.length_km, self._room.width_km
        else:
            self._room = _room(given)
            longest, self.widest_km = given.get("length_km", math.inf), given.get("width_km", math.inf)
        diameter_km = 2e-3 * (7 / 16 * moment_from_mw(start.mw) / (USUAL_STRESS_DROP_MPA * 1e6)) ** (1 / 3)
        self.longest_km = min(_LENGTHS[1] * diameter_km, longest)
        self.shortest_km = min(_LENGTHS[0] * diameter_km, self.longest_km / 4)
        faulting = self.fault.longest_faulting if self.fault else belief.plane.faulting
        self._habits = _STRIKE_SLIP if faulting == "strike-slip" else _DIP_SLIP
        # A rupture that starts in sediment mostly runs in the rock beneath.
        self._shear_km_s = crust.layer_at(max(start.depth_km, crust.water_depth_km + 12)).vs_km_s

    @cached_property
    def depths_km(self) -> tuple[float, float]:
        """Between which every rupture lies."""
        if self.fault:
            return 0.0, self.fault.deepest_km + 1
        reach = 3.5 * self.errors["depth_km"] + min(80.0, self.longest_km / 4 + 2)
        return max(0.0, self.start.depth_km - reach), self.start.depth_km + reach

    def guess(self, point: Floats) -> Guess | None:
        """None for a rupture that cannot be."""
        if self._narrowing is None:
            return self._guess(point)
        centre, root = self._narrowing
        return self._guess(centre + root @ point)

    def guesses(self, points: Floats) -> list[Guess]:
        return [guess for guess in map(self.guess, points) if guess]

    def log_prior(self, guess: Guess) -> float:
        """What the standard normal coordinates leave out."""
        return 0.0

    def narrowed(self, points: Floats, score: float) -> Self:
        """The space whose standard normal is the Gaussian of these points, which offsets chose with this mean score.
        They tell nothing of timing, which stays as it was."""
        centre, covariance = points.mean(axis=0), np.cov(points.T)
        for k in map(Scores._fields.index, ("speed", "rise_time")):
            centre[k] = covariance[k, :] = covariance[:, k] = 0
            covariance[k, k] = 1
        narrower = copy.copy(self)
        narrower._narrowing = centre, np.linalg.cholesky(covariance + 1e-8 * np.eye(len(centre)))
        narrower.log_odds += score
        low, high = np.percentile([guess.outline.length_km for guess in self.guesses(points[::4])], [5, 95])
        narrower.seen_span = float(high / low)
        return narrower

    def _guess(self, point: Floats) -> Guess | None:
        scores = Scores(*point.tolist())
        dip, depth = self._dip(scores), self.start.depth_km + self.errors["depth_km"] * scores.depth
        if dip is None or (self.errors["depth_km"] and depth < self.crust.water_depth_km + _SHALLOWEST_KM):
            return None
        outline = self._outline(scores, depth, max(math.sin(math.radians(dip)), 1e-3))
        return outline and self._rupture(scores, dip, outline)

    def _dip(self, scores: Scores) -> float | None:
        dip = self.belief.plane.dip + self.errors["dip"] * scores.dip
        return None if self.errors["dip"] and dip < _FLATTEST_DEG else dip

    def _length_km(self, scores: Scores) -> float:
        return self.shortest_km * (self.longest_km / self.shortest_km) ** float(ndtr(scores.length))

    def _hypocentre_shares(self, scores: Scores) -> tuple[float, float]:
        """Of the length and of the width that come before it."""
        return float(ndtr(_CENTRAL * scores.hypocentre_along)), float(ndtr(_CENTRAL * scores.hypocentre_down))

    def _rupture(self, scores: Scores, dip: float, outline: Outline) -> Guess:
        plane, errors = self.belief.plane, self.errors
        speed = self._shear_km_s * float(np.interp(scores.speed, _SPEED_SCORES, self._habits.speeds))
        speed = min(speed, self._fastest_km_s)
        crossing_s = min(outline.length_km, outline.width_km) / speed
        return Guess(
            strike=plane.strike + errors["strike"] * scores.strike,
            dip=dip,
            rake=plane.rake + errors["rake"] * scores.rake,
            depth_km=self.start.depth_km + errors["depth_km"] * scores.depth,
            outline=outline,
            speed_km_s=speed,
            rise_time_s=_RISE_TIME * crossing_s * math.exp(_RISE_SPREAD * scores.rise_time),
            bell_place=0.5 + _BELL_PLACE_ERROR * scores.bell_place,
            bell_width=_BELL_WIDTH * math.exp(_BELL_SPREAD * scores.bell_width),
        )

    def _outline(self, scores: Scores, depth_km: float, sin_dip: float) -> Outline | None:
        """About the hypocentre, and pushed back where it would cross the ground or an edge of the fault."""
        length, (along, down) = self._length_km(scores), self._hypocentre_shares(scores)
        width, filled = self._width_km(length, sin_dip, scores.width)
        room = self._room._replace(top_km=max(self._room.top_km, (self.crust.water_depth_km - depth_km) / sin_dip))
        if width > min(room.width_km, self.widest_km):
            return None
        start = min(max(-length * along, room.start_km), room.end_km - length)
        top = -width * down
        if self._habits is _STRIKE_SLIP and self.start.depth_km < _CRUSTAL_KM:
            top += filled * (max(room.top_km, -width) - top)  # one that fills the layer comes up to the ground
        top = min(max(top, room.top_km), room.bottom_km - width)
        shallowest, deepest = self.depths_km
        if not self.fault and not shallowest - 1e-6 <= depth_km + top * sin_dip <= deepest - width * sin_dip:
            return None
        return Outline(start, start + length, top, top + width)

    def _width_km(self, length_km: float, sin_dip: float, score: float) -> tuple[float, float]:
        """In proportion to the length, until the rupture fills the layer that can break; and how far it does so."""
        free, full = length_km / self._habits.aspect, min(_WIDEST_KM, self.widest_km)
        if self.start.depth_km < _SHALLOW_KM:
            full = min(full, self._habits.thickness_km / sin_dip)
        filled = 1 / (1 + (full / free) ** 3)
        spread = _ASPECT_SPREAD + filled * (_THICKNESS_SPREAD - _ASPECT_SPREAD)
        return free * (1 - filled) ** (1 / 3) * math.exp(spread * score), filled


def _room(given: Mapping[str, Any]) -> Outline:
    """The part of the sheet that a rupture may cover, as far as the user has said where the plane lies."""
    edges = []
    for side, place in (("length_km", "hypocentre_along_strike_km"), ("width_km", "hypocentre_down_dip_km")):
        size = given.get(side, math.inf)
        edges += [-given.get(place, size), size - given.get(place, 0.0)]
    return Outline(*edges)
