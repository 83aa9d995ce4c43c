"""Static deformation of one horizontal wavenumber k in flat layers (Singh 1970; Zhu and Rivera 2002).

With x along the wavenumber and z down, the displacement (x, y, z) is (iV, W, U) exp(ikx), and the traction on a level
plane is k (iS, T, P) exp(ikx). The state is (U, V, W, P, S, T). In a layer it is a sum of three modes that die away
downward and three that die away upward. They are joined by reflection and transmission matrices, so that no exponential
ever grows, however thick the layers or great the wavenumber.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers

_MIRROR = np.array([-1.0, 1, 1, 1, -1, -1])[:, None]  # what turning z over does to a state
_GROWTH = np.array([[0.0, 1, 0], [0, 0, 0], [0, 0, 0]])  # the second mode gains kz times the first
_RECIPROCITY = np.block([[np.zeros((3, 3)), np.eye(3)], [-np.eye(3), np.zeros((3, 3))]])


class Slab(NamedTuple):
    """A layer's depths and Lamé constants. The deepest has no end, whatever its `bottom_km`."""

    top_km: float
    bottom_km: float
    lame_gpa: float
    rigidity_gpa: float

    def modes(self, down: bool) -> Floats:
        """The states, in columns, of the modes that die away downward or upward."""
        mu, share = self.rigidity_gpa, self.rigidity_gpa / (self.lame_gpa + self.rigidity_gpa)
        first = [-1, 1, 0, 2 * mu, -2 * mu, 0]
        second = [-1 - 2 * share, 0, 0, 2 * mu * (1 + share), -2 * mu * share, 0]
        states = np.array([first, second, [0, 0, 1, 0, 0, -mu]]).T
        return states if down else _MIRROR * states


class Side:
    """The layers on one side of a depth, from the one that holds it outward."""

    def __init__(self, slabs: Sequence[Slab], down: bool, k: Floats) -> None:
        self.slabs, self.down, self.k = slabs, down, k
        onward, back = slabs[-1].modes(down), slabs[-1].modes(not down)
        free_surface = -np.linalg.solve(back[3:], onward[3:])
        # At each layer's far boundary, of the modes that arrive there.
        self.reflections = [np.broadcast_to(0 * free_surface if down else free_surface, (len(k), 3, 3))]
        self.transmissions: list[Floats] = []
        for near, far in zip(slabs[-2::-1], slabs[::-1], strict=False):
            across = _decay(k, far.bottom_km - far.top_km)
            beyond = far.modes(down) + far.modes(not down) @ across @ self.reflections[0] @ across
            unknowns = np.concatenate([np.broadcast_to(-near.modes(not down), beyond.shape), beyond], axis=2)
            solved = np.linalg.solve(unknowns, np.broadcast_to(near.modes(down), beyond.shape))
            self.reflections.insert(0, solved[:, :3])
            self.transmissions.insert(0, solved[:, 3:])

    def echo(self, depth_km: float) -> Floats:
        """What comes back to a depth in the first layer, of the modes that leave it toward this side."""
        there = _decay(self.k, abs(self._far_km(0) - depth_km))
        return there @ self.reflections[0] @ there

    def states(self, depth_km: float, leaving: Floats, depths_km: Floats, steps: Integers) -> Floats:
        """At depths that are so many layers away, from the modes that leave `depth_km`."""
        states = np.empty((len(depths_km), len(self.k), 6, 6))
        for step, slab in enumerate(self.slabs):
            far_km, inside = self._far_km(step), steps == step
            arriving = _decay(self.k, abs(far_km - depth_km)) @ leaving
            states[inside] = self._spread(slab.modes(self.down), leaving, depths_km[inside] - depth_km)
            returning = self.reflections[step] @ arriving
            states[inside] += self._spread(slab.modes(not self.down), returning, depths_km[inside] - far_km)
            if step < len(self.transmissions):
                depth_km, leaving = far_km, self.transmissions[step] @ arriving
        return states

    def _spread(self, modes: Floats, amounts: Floats, distances_km: Floats) -> Floats:
        t = np.multiply.outer(np.abs(distances_km), self.k)[..., None, None]
        return np.exp(-t) * (modes @ amounts + t * (modes @ _GROWTH @ amounts))

    def _far_km(self, step: int) -> float:
        return self.slabs[step].bottom_km if self.down else self.slabs[step].top_km


class Stack:
    """Layers as a receiver in the layer numbered `own` sees them."""

    def __init__(self, slabs: Sequence[Slab], own: int, k: Floats) -> None:
        self._own, self._below, self._above = own, Side(slabs[own:], True, k), Side(slabs[own::-1], False, k)
        self._emitted = np.linalg.inv(np.hstack([slabs[own].modes(True), -slabs[own].modes(False)]))

    def responses(self, receiver_km: float, sources_km: Floats, layers: Integers, below: Booleans) -> Floats:
        """The receiver's state for a unit jump of each part of the state at each source: shape (sources, k, 6, 6).

        `layers` and `below` say where each source is, which its depth leaves open on an interface or level with the
        receiver. By reciprocity one jump at the receiver gives all the sources at once.
        """
        from_below, from_above = self._below.echo(receiver_km), self._above.echo(receiver_km)
        down, up = self._emitted[:3], self._emitted[3:]
        down = np.linalg.solve(np.eye(3) - from_above @ from_below, down + from_above @ up)
        up = up + from_below @ down
        states, steps = np.empty((len(sources_km), len(down), 6, 6)), np.abs(layers - self._own)
        states[below] = self._below.states(receiver_km, down, sources_km[below], steps[below])
        states[~below] = self._above.states(receiver_km, up, sources_km[~below], steps[~below])
        return _RECIPROCITY @ states.swapaxes(2, 3) @ _RECIPROCITY


def _decay(k: Floats, distance_km: float) -> Floats:
    t = (k * distance_km)[:, None, None]
    return np.exp(-t) * (np.eye(3) + t * _GROWTH)
