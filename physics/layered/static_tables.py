"""What layers add to the field of a point source in a half-space, tabulated by source depth and distance.

The half-space has the elastic constants of the receiver's layer, so the singularity at the source cancels. What is left
changes quickly only where source and receiver are both near a boundary of that layer, and the lattices are finer there.
They depend on the crust alone, so no value depends on what else was asked for.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..arrays import Floats, Integers
from ..elastic import HalfSpace
from ..velocity import VelocityModel
from .static_hankel import WAVENUMBERS, hankel_weights, terms
from .static_propagator import Slab, Stack

DEEPEST_KM, _FARTHEST_KM = 3000.0, 21000.0
# In the logarithm of the distance to a boundary, and of that to the source. Cubics then err by about 0.1 %.
_DEPTH_STEP, DISTANCE_STEP = 0.2, 0.12
# The least detail that is kept near an interface, in km and in thicknesses of the receiver's layer; and that near the
# ground, where InSAR has points beside a fault's trace.
_FINEST_KM, _FINEST_SHARE, _FINEST_AT_GROUND_KM = 0.3, 0.1, 0.02
_NO_POLE_KM = 1e5


class Axis(NamedTuple):
    """Depths in one layer, evenly spaced in log((depth - above) / (below - depth))."""

    above_km: float
    below_km: float
    start: float
    step: float
    nodes: int

    @classmethod
    def of(cls, slab: Slab, above_km: float, below_km: float) -> "Axis":
        start, end = (math.log((depth - above_km) / (below_km - depth)) for depth in slab[:2])
        steps = max(3, math.ceil((end - start) / _DEPTH_STEP))
        return cls(above_km, below_km, start, (end - start) / steps, steps + 1)

    def depths_km(self) -> Floats:
        shares = special.expit(self.start + self.step * np.arange(self.nodes))
        return self.above_km + (self.below_km - self.above_km) * shares

    def stencils(self, depths_km: Floats) -> tuple[Integers, Floats]:
        """For each depth, the first of four nodes, and their weights."""
        place = (np.log((depths_km - self.above_km) / (self.below_km - depths_km)) - self.start) / self.step
        first = np.clip(place.astype(int) - 1, 0, self.nodes - 4)
        a, b, c, d = (place - first - node for node in range(4))
        return first, np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])


class Lattice:
    """For receivers in the layer numbered `own`. With `poisson_ratio` they are on the ground, and the half-space has
    that ratio in place of the top layer's."""

    def __init__(self, crust: VelocityModel, own: int, poisson_ratio: float | None) -> None:
        self.crust, self.slabs, self.own = crust, slabs_of(crust), own
        slab = self.slabs[own]
        self.finest_km = min(_FINEST_KM, _FINEST_SHARE * (slab.bottom_km - slab.top_km))
        self._uniform = slab._replace(top_km=0.0, bottom_km=DEEPEST_KM)
        if poisson_ratio is not None:
            self.finest_km = _FINEST_AT_GROUND_KM
            self._uniform = Slab(0.0, DEEPEST_KM, 2 * poisson_ratio / (1 - 2 * poisson_ratio), 1.0)
        self.finest_km = max(self.finest_km, _FINEST_AT_GROUND_KM)
        self.axes = [self._axis(number) for number in range(len(self.slabs))]
        self._stacks = Stack(self.slabs, own, WAVENUMBERS), Stack([self._uniform], 0, WAVENUMBERS)

    @property
    def medium(self) -> HalfSpace:
        _, _, lame, rigidity = self._uniform
        ratio = lame / (2 * (lame + rigidity))
        return HalfSpace(2 * rigidity * (1 + ratio), ratio)

    def _axis(self, number: int) -> Axis:
        """Finest toward the boundaries of the receivers' layer."""
        slab, own, gap = self.slabs[number], self.slabs[self.own], self.finest_km
        if number < self.own:
            return Axis.of(slab, -_NO_POLE_KM, own.top_km + gap)
        if number > self.own:
            return Axis.of(slab, own.bottom_km - gap, _NO_POLE_KM)
        return Axis.of(slab, own.top_km - gap, own.bottom_km + gap if number + 1 < len(self.slabs) else _NO_POLE_KM)

    def receiver_km(self, node: int) -> float:
        slab = self.slabs[self.own]
        return float(np.clip(self.axes[self.own].depths_km()[node], slab.top_km, slab.bottom_km))

    def tabulate(self, receiver_km: float, strain: bool) -> NDArray[np.float32]:
        """Shape (source depths, distances, terms), per km2 for displacement and per km3 for strain."""
        weights, (layered, uniform), parts = _weights(self.finest_km, strain), self._stacks, []
        layers = np.repeat(np.arange(len(self.axes)), [axis.nodes for axis in self.axes])
        depths = np.concatenate([axis.depths_km() for axis in self.axes])
        below = np.where(layers == self.own, (depths >= receiver_km) | (receiver_km == 0), layers > self.own)
        with_layers = layered.responses(receiver_km, depths, layers, below)
        without = uniform.responses(receiver_km, depths, 0 * layers, below)
        uniform_terms = terms(self._uniform, self._uniform, strain)
        for number, slab in enumerate(self.slabs):
            inside = layers == number
            spectra = _mixed(terms(self.slabs[self.own], slab, strain), with_layers[inside])
            spectra -= _mixed(uniform_terms, without[inside])
            parts.append((spectra.reshape(-1, len(weights)) @ weights).reshape(*spectra.shape[:2], -1))
        return np.ascontiguousarray(np.concatenate(parts).swapaxes(1, 2), dtype=np.float32)


def slabs_of(crust: VelocityModel) -> list[Slab]:
    """Solid from depth zero: the rock of the sea floor takes the place of any water."""
    solid = [layer for layer in crust.layers if layer.vs_km_s and layer.top_km < DEEPEST_KM]
    tops = [0.0, *(layer.top_km for layer in solid[1:]), DEEPEST_KM]
    return [
        Slab(top, bottom, density / 1e3 * (vp**2 - 2 * vs**2), density / 1e3 * vs**2)
        for top, bottom, (_, vp, vs, density) in zip(tops, tops[1:], solid, strict=False)
    ]


@lru_cache(maxsize=32)
def lattice(crust: VelocityModel, own: int, poisson_ratio: float | None = None) -> Lattice:
    return Lattice(crust, own, poisson_ratio)


@lru_cache(maxsize=256)  # of under 1 MB each, in a usual crust
def table(of: Lattice, receiver_km: float, strain: bool) -> NDArray[np.float32]:
    return of.tabulate(receiver_km, strain)


def _mixed(mixing: Floats, responses: Floats) -> Floats:
    """Shape (depths, terms, orders * k)."""
    mixed = mixing.reshape(-1, 36) @ responses.reshape(len(responses), -1, 36).swapaxes(1, 2)
    return mixed.reshape(len(responses), len(mixing), -1)


@lru_cache(maxsize=16)
def _weights(finest_km: float, strain: bool) -> Floats:
    """Shape (orders * k, distances), for distances evenly spaced in log(1 + distance / finest). Detail that is too fine
    for the lattices is smoothed away, with an error that falls as the fourth power of distance."""
    places = np.arange(0, math.log1p(_FARTHEST_KM / finest_km) + DISTANCE_STEP, DISTANCE_STEP)
    weights = hankel_weights(finest_km * np.expm1(places), 2 if strain else 1)
    weights *= special.gammaincc(4, WAVENUMBERS * finest_km / 4)
    return weights.swapaxes(1, 2).reshape(-1, len(places))
