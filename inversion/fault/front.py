"""A rupture front that runs along segments set side by side, and not through the rock between them.

It enters each segment at one place along strike, from the segment that it reaches it by soonest. So the segments form
a tree, whose root holds the hypocentre. Down dip the front spreads as on one flat sheet.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...physics import Point, Segment
from ...physics.arrays import Floats
from ...physics.geodesy import to_local

_PLACES = 41  # tried along each top edge
_GAP_PRICE = 10.0  # a kilometre of rock counts as so many of fault, in choosing the way
WIDEST_JOINT_KM = 2.0


class Entry(NamedTuple):
    """How the front comes to a segment. Places are along strike, from a segment's start."""

    parent: int  # -1 for the hypocentre's segment
    leaves_at_km: float  # on the parent
    gap_km: float
    enters_at_km: float


def entries(segments: Sequence[Segment], hypocentre: Point) -> dict[int, Entry]:
    """Return how the front enters each segment, by the segments' numbers and each after its parent.

    This is Dijkstra's method, but the cost of leaving a segment depends on the one place where it was entered. So
    there is no fixed graph for `scipy.sparse.csgraph`, whose paths may enter a segment twice and give another tree.
    """
    alongs = [np.linspace(0, segment.length_km, _PLACES) for segment in segments]
    edges = []
    for segment, along in zip(segments, alongs, strict=True):
        north, east, _ = to_local(hypocentre, *segment.locate(along, np.zeros(_PLACES))[:2])
        edges.append(north + 1j * east)
    reached: dict[int, Entry] = {}
    waiting = {0: (0.0, Entry(-1, 0.0, 0.0, segments[0].anchor_along_strike_km))}
    while waiting:
        nearest = min(waiting, key=lambda number: waiting[number][0])
        cost, reached[nearest] = waiting.pop(nearest)
        run_km = np.abs(alongs[nearest] - reached[nearest].enters_at_km)
        for other in set(range(len(segments))) - reached.keys():
            gaps_km = np.abs(edges[nearest][:, None] - edges[other])
            costs = cost + run_km[:, None] + _GAP_PRICE * gaps_km
            k, j = np.unravel_index(costs.argmin(), costs.shape)
            if other not in waiting or costs[k, j] < waiting[other][0]:
                entry = Entry(nearest, float(alongs[nearest][k]), float(gaps_km[k, j]), float(alongs[other][j]))
                waiting[other] = float(costs[k, j]), entry
    return reached


class Front:
    """Each segment has a speed, and a delay that all the segments beyond it keep."""

    def __init__(self, tree: dict[int, Entry], speeds_km_s: Sequence[float], delays_s: Sequence[float]) -> None:
        self._tree, self._speeds = tree, speeds_km_s
        self._running_s, self._waiting_s = {0: 0.0}, {0: 0.0}
        for number, entry in list(tree.items())[1:]:
            way_km = abs(entry.leaves_at_km - tree[entry.parent].enters_at_km) + entry.gap_km
            self._running_s[number] = self._running_s[entry.parent] + way_km / speeds_km_s[entry.parent]
            self._waiting_s[number] = self._waiting_s[entry.parent] + delays_s[number]

    def times_s(self, number: int, along_km: Floats, below_km: Floats) -> Floats:
        """At places of a segment: along strike from its start, and down dip from the hypocentre's depth."""
        running_s = self._running_s[number] + np.abs(along_km - self._tree[number].enters_at_km) / self._speeds[number]
        return np.hypot(running_s, below_km / self._speeds[0]) + self._waiting_s[number]


def arms(tree: dict[int, Entry]) -> list[list[int]]:
    """The runs of segments that follow each other with no fork or gap, each from its first. The root is in none."""
    found: dict[int, list[int]] = {}  # by its last segment so far
    parents = [entry.parent for entry in tree.values()]
    for number, entry in list(tree.items())[1:]:
        goes_on = entry.parent != 0 and parents.count(entry.parent) == 1 and entry.gap_km < WIDEST_JOINT_KM
        found[number] = [*(found.pop(entry.parent) if goes_on else []), number]
    order = list(tree)
    return sorted(found.values(), key=lambda arm: order.index(arm[0]))
