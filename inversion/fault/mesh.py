"""The fault mesh: all that smoothing, the taper of slip and the grade know of a fault's shape.

Positions are in km north of, east of and below the hypocentre. Places on the fault are in km along strike and down dip
of the hypocentre. Strands that run side by side share their places along strike.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...physics import Point, Segment
from ...physics.arrays import Booleans, Floats, Integers
from ...physics.geodesy import to_local
from ...physics.layout import neighbours
from .front import WIDEST_JOINT_KM, Entry


class Extent(NamedTuple):
    """The edges of a rectangle of places on the fault."""

    start_km: float
    end_km: float
    top_km: float
    bottom_km: float

    @property
    def length_km(self) -> float:
        return self.end_km - self.start_km

    @property
    def width_km(self) -> float:
        return self.bottom_km - self.top_km


@dataclass(frozen=True, eq=False)
class FaultMesh:
    """Each array has a value, or a row, for each cell. `neighbours` are the pairs of cells that share an edge."""

    centres_km: Floats
    strike: Floats
    dip: Floats
    length_km: Floats
    width_km: Floats
    along_km: Floats
    down_km: Floats
    strand: Integers  # numbers the runs of segments that go on from each other
    strand_share: Floats  # the length of its strand, over that of the longest
    neighbours: tuple[Integers, Integers]
    at_surface: Booleans  # less than half a cell lies between it and the ground
    at_buried_edge: Booleans  # it is in a top row that is not at the surface, or in a bottom row

    @property
    def area_km2(self) -> Floats:
        return self.length_km * self.width_km

    @property
    def at_end(self) -> Booleans:
        """The cells at the two ends. The tip of a branch that does not go beyond the rest is no end."""
        first, last = self.extent[:2]
        return np.minimum(self.along_km - first, last - self.along_km) < self.length_km

    @property
    def extent(self) -> Extent:
        """The rectangle that holds every cell."""
        edges = []
        for centres, sizes in ((self.along_km, self.length_km), (self.down_km, self.width_km)):
            edges += [float(np.min(centres - sizes / 2)), float(np.max(centres + sizes / 2))]
        return Extent(*edges)

    @property
    def traces_km(self) -> Floats:
        """North and east of the point of each cell's dip line that is level with the hypocentre."""
        strike, aside_km = np.radians(self.strike), self.down_km * np.cos(np.radians(self.dip))
        return self.centres_km[:, :2] - aside_km[:, None] * np.column_stack([-np.sin(strike), np.cos(strike)])


def mesh_of(segments: Sequence[Segment], tree: Mapping[int, Entry], hypocentre: Point, ground_km: float) -> FaultMesh:
    """Return the mesh of some segments, of which the first holds the hypocentre. `tree` says how they are joined, and
    `ground_km` is the depth of the sea floor."""
    parts, starts = [], strike_places(segments, tree)
    for segment, (start_km, sense), *strand in zip(segments, starts, *strands(segments, tree), strict=True):
        along, down = segment.centres_km()
        top_km = (segment.top_depth_km - segments[0].top_depth_km) / max(segment.sin_dip, 0.1)
        row = np.arange(segment.n_subfaults) // segment.n_strike
        reaches = segment.top_depth_km - ground_km <= segment.subfault_width_km * segment.sin_dip / 2
        shape = segment.strike, segment.dip, segment.subfault_length_km, segment.subfault_width_km
        places = start_km + sense * along, down + (top_km - segments[0].anchor_down_dip_km)
        edges = reaches & (row == 0), ((not reaches) & (row == 0)) | (row == segment.n_dip - 1)
        parts.append([positions_km(segment, hypocentre), *np.broadcast_arrays(*shape, *places, *strand, *edges)])
    *cells, surface, edge = map(np.concatenate, zip(*parts, strict=True))
    return FaultMesh(*cells, neighbours=neighbours(segments), at_surface=surface, at_buried_edge=edge)


def strands(segments: Sequence[Segment], tree: Mapping[int, Entry]) -> tuple[Integers, Floats]:
    """Return each segment's strand, and that strand's length over the longest one's. A segment goes on from another if
    they meet end to end, at a bend of under 60 degrees."""
    lengths_km, numbers = np.array([segment.length_km for segment in segments]), np.arange(len(segments))
    for number, entry in list(tree.items())[1:]:
        places = (entry.leaves_at_km, lengths_km[entry.parent]), (entry.enters_at_km, lengths_km[number])
        from_ends_km = sum(min(place, length - place) for place, length in places) + entry.gap_km
        turn = math.radians(segments[number].strike - segments[entry.parent].strike)
        if from_ends_km < WIDEST_JOINT_KM and abs(math.cos(turn)) > 0.5:
            numbers[number] = numbers[entry.parent]
    totals_km = np.bincount(numbers, lengths_km)
    return numbers, totals_km[numbers] / totals_km.max()


def strike_places(segments: Sequence[Segment], tree: Mapping[int, Entry]) -> list[tuple[float, float]]:
    """Return each segment's place along strike at its start, and 1 or -1 as that place grows or falls along it."""
    places = {0: (-segments[0].anchor_along_strike_km, 1.0)}
    for number, entry in list(tree.items())[1:]:
        start_km, sense = places[entry.parent]
        own = math.copysign(1, sense * math.cos(math.radians(segments[number].strike - segments[entry.parent].strike)))
        places[number] = start_km + sense * entry.leaves_at_km - own * entry.enters_at_km, own
    return [places[number] for number in range(len(segments))]


def positions_km(segment: Segment, hypocentre: Point) -> Floats:
    """Return the centres of a segment's subfaults, north of, east of and below the hypocentre."""
    latitude, longitude, depth = segment.locate(*segment.centres_km())
    north, east, _ = to_local(hypocentre, latitude, longitude)
    return np.column_stack([north, east, depth - hypocentre.depth_km])
