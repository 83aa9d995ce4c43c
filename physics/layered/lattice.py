"""The depths and distances at which responses are tabulated, and cubic interpolation between them.

They depend only on the layers and the frequencies. Steps grow in proportion away from the receiver, as the near field
does, until they are a fixed part of a wavelength. Strain jumps at an interface, so each layer has its own nodes.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from .frequencies import Grid
from .medium import Medium
from .wavenumbers import slowest_wavenumber

SHALLOWEST_KM = 0.1  # a shallower source is put here: one at the surface is singular
DEEPEST_KM = 800.0  # below every earthquake
FARTHEST_KM = 1000.0  # beyond this the earth is not flat

_ACCURATE_SHARE = 0.6  # of the highest frequency; a record's filter leaves little above it
_RADIANS_A_STEP = 0.65  # at that frequency. A cubic then errs by up to 0.4 %, or 0.7 % beside an interface
_DEPTH_GROWTH, _DISTANCE_GROWTH = 0.25, 0.2  # of a step near the receiver, for a like error in the near field
_BEHIND_KM = SHALLOWEST_KM / 2  # steps in distance grow from this far behind the epicentre, so that the first is finite


@dataclass(frozen=True)
class _Ruler:
    """Counts steps that are `growth` times the length near zero, and `step_km` far from it."""

    step_km: ArrayLike
    growth: float

    def steps(self, km: ArrayLike) -> Floats:
        scaled = np.divide(km, self.step_km) * self.growth
        return (scaled + np.log(-np.expm1(-scaled))) / self.growth

    def km(self, steps: Floats) -> Floats:
        return np.multiply(np.logaddexp(0, steps * self.growth), self.step_km) / self.growth


class Lattice:
    """Nodes are numbered from the surface down, and from the epicentre out."""

    def __init__(self, medium: Medium, grid: Grid) -> None:
        hz = _ACCURATE_SHARE * max(grid.highest_hz, 1 / grid.period_s)
        self.reach_km = min(FARTHEST_KM, medium.fastest_km_s * grid.period_s)
        self._outward = _Ruler(_RADIANS_A_STEP / slowest_wavenumber(medium, hz), _DISTANCE_GROWTH)
        self._epicentre = self._outward.steps(_BEHIND_KM)
        self._model = medium.model
        edges_km = np.clip([*medium.tops_km, math.inf], SHALLOWEST_KM, DEEPEST_KM)
        vs = np.array([layer.vs_km_s for layer in medium.model.layers])
        self._steps_km = _RADIANS_A_STEP * vs / (2 * math.pi * hz)
        downward = _Ruler(self._steps_km, _DEPTH_GROWTH)
        self._tops = downward.steps(edges_km[:-1])
        self._spans = downward.steps(edges_km[1:]) - self._tops
        self._counts = np.where(self._spans > 0, np.maximum(np.ceil(self._spans).astype(int), 3) + 1, 0)
        self._firsts = np.cumsum(self._counts) - self._counts
        self.depth_count = int(self._counts.sum())

    def depths(self, nodes: range) -> tuple[Floats, Integers]:
        """In km, and the layer of each."""
        layers = np.searchsorted(self._firsts + self._counts, nodes, side="right")
        shares = (np.array(nodes) - self._firsts[layers]) / (self._counts[layers] - 1)
        ruler = _Ruler(self._steps_km[layers], _DEPTH_GROWTH)
        return ruler.km(self._tops[layers] + shares * self._spans[layers]), layers

    def distances_km(self, count: int) -> Floats:
        from_behind = self._outward.km(self._epicentre + np.arange(count))
        return from_behind - from_behind[0]

    def around_depth(self, depth_km: ArrayLike) -> tuple[Integers, Floats]:
        """The first of four nodes, all in the source's own layer, and their weights."""
        depth_km = np.clip(depth_km, SHALLOWEST_KM, DEEPEST_KM - 1e-9)
        layers = self._model.index_at(depth_km)
        steps = _Ruler(self._steps_km[layers], _DEPTH_GROWTH).steps(depth_km) - self._tops[layers]
        first, weights = _cubic(steps / self._spans[layers] * (self._counts[layers] - 1), self._counts[layers] - 4)
        return self._firsts[layers] + first, weights

    def around_distance(self, distance_km: ArrayLike) -> tuple[Integers, Floats]:
        """The first of four nodes, and their weights."""
        return _cubic(self._outward.steps(np.add(distance_km, _BEHIND_KM)) - self._epicentre, None)


def _cubic(position: Floats, last_first: Integers | None) -> tuple[Integers, Floats]:
    """Lagrange's weights, for nodes at whole numbers."""
    first = np.clip(np.floor(position).astype(np.int64) - 1, 0, last_first)
    a, b, c, d = (position - first - node for node in range(4))
    return first, np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=-1)
