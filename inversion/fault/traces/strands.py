"""From mapped lines to strands: chains of straight pieces, grouped into the ruptures that the lines may hold."""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from shapely import LineString, MultiLineString

from ....physics.arrays import Floats
from . import polylines as flat
from .skeleton import MOST_PIECES, SAME_PLACE_KM, drawn_pieces, skeleton_pieces, zone_km

# Ruptures seldom jump steps of over 5 km (Wesnousky 2006), though the largest do. Shares are of the expected length.
_GAP_SHARE, _GAP_KM = 0.05, (5.0, 10.0)
# Ends that point at each other are one fault over a wider gap, such as a lake or a bay in which nothing was mapped.
_IN_LINE_GAP_SHARE, _IN_LINE_DEG = 0.25, 25.0
_SHORTEST_BRIDGE_KM = 2.0  # a smaller gap gets no segment of its own
_SMALLEST_GROUP_SHARE = 0.2  # of the largest group or the expected length: a crack near the epicentre is no rupture
SHORTEST_RUPTURE_KM = 0.5  # less gives no strike to speak of
_MOST_GROUPS = 8
_BRANCH_REACH_ZONES = 4.0  # a branch that points at a strand from so near goes on to meet it


@dataclass(frozen=True)
class Joining:
    """How lines are joined for an event of an expected length, and width on the map. A sharper turn than
    `sharpest_deg` ends a strand."""

    length_km: float
    footprint_km: float
    sharpest_deg: float

    @property
    def gap_km(self) -> float:
        return float(np.clip(_GAP_SHARE * self.length_km, *_GAP_KM))

    @property
    def in_line_gap_km(self) -> float:
        return max(self.gap_km, _IN_LINE_GAP_SHARE * self.length_km)


@dataclass(frozen=True, eq=False)
class Network:
    """Lines that hang together, and their strands, longest first."""

    lines: list[Floats]
    strands: list[Floats]
    zone_km: float


def networks(lines: list[Floats], near: Floats, joining: Joining) -> list[Network]:
    """Return the sizeable groups of lines that lie nearest to some points."""
    groups = _groups(lines, joining.gap_km)
    clouds = [np.vstack(group) for group in groups]
    extents = [flat.extent_km(cloud) for cloud in clouds]
    least_km = max(_SMALLEST_GROUP_SHARE * min(max(extents), joining.length_km), SHORTEST_RUPTURE_KM)
    sizeable = [k for k, extent in enumerate(extents) if extent >= least_km]
    sizeable.sort(key=lambda k: np.linalg.norm(clouds[k][:, None] - near, axis=2).min())
    found = [_network(groups[k], joining, joining.gap_km) for k in sizeable[:_MOST_GROUPS]]
    while True:
        pair = next((pair for pair in combinations(found, 2) if _in_line(*pair, joining.in_line_gap_km)), None)
        if pair is None:
            return found
        both = _network(pair[0].lines + pair[1].lines, joining, joining.in_line_gap_km)
        found = [both] + [network for network in found if network not in pair]


def about(network: Network, number: int, joining: Joining) -> Network:
    """Keep one strand, and as many of the nearest others as make up the expected length."""
    others = network.strands[:number] + network.strands[number + 1 :]
    kept = [network.strands[number]]
    for strand in sorted(others, key=lambda strand: LineString(strand).distance(LineString(network.strands[number]))):
        if sum(map(flat.length_km, kept)) < joining.length_km:
            kept.append(strand)
    return Network(network.lines, sorted(kept, key=flat.length_km, reverse=True), network.zone_km)


def room_km(network: Network, number: int) -> tuple[float, float]:
    """Return how far a strand may be lengthened at its start and at its end. An end that touches another strand stays,
    one that nears another goes half way, and a free one has no limit."""
    others = network.strands[:number] + network.strands[number + 1 :]
    rooms = []
    for inner, tip in _ends(network.strands[number]):
        ahead = tip + np.outer([0, network.zone_km], flat.heading(inner, tip))
        here, farther = flat.distance_km(ahead, others)
        if here < network.zone_km:
            rooms.append(0.0)
        else:
            rooms.append(float(here / 2) if farther < here - network.zone_km / 2 else math.inf)
    return rooms[0], rooms[1]


def _groups(lines: list[Floats], gap_km: float) -> list[list[Floats]]:
    dense = [flat.densified(line, gap_km / 10) for line in lines]
    points, cell = flat.thinned(np.vstack(dense), gap_km / 20)
    firsts = np.cumsum([0] + [len(line) for line in dense[:-1]])
    groups: dict[int, list[Floats]] = {}
    for line, label in zip(dense, flat.clusters(points, gap_km)[cell[firsts]].tolist(), strict=True):
        groups.setdefault(label, []).append(line)
    return list(groups.values())


def _network(lines: list[Floats], joining: Joining, gap_km: float) -> Network:
    zone, drawn = zone_km(lines, joining.footprint_km), drawn_pieces(lines)
    if drawn:
        return Network(lines, _without_doubles(_chained(drawn, joining, SAME_PLACE_KM, zone), zone), zone)
    strands = _chained(skeleton_pieces(lines, 1.1 * gap_km, joining.footprint_km), joining, zone / 3, zone)
    for k in range(1, len(strands)):
        for _ in ("start", "end"):
            strands[k] = _carried_to(strands[k][::-1], strands[:k], _BRANCH_REACH_ZONES * zone)
    return Network(lines, strands, zone)


def _without_doubles(strands: list[Floats], zone: float) -> list[Floats]:
    """Drop the strands that never leave the zone of longer ones, such as a second mapping of the same fault."""
    kept: list[Floats] = []
    for strand in strands:
        if not MultiLineString(kept).buffer(zone).covers(LineString(strand)):
            kept.append(strand)
    return kept


def _ends(strand: Floats) -> tuple[Floats, Floats]:
    """Return the first and the last piece, each pointing outward."""
    return strand[[1, 0]], strand[[-2, -1]]


def _face_each_other(first: Floats, second: Floats, gap_km: float) -> bool:
    across = flat.heading(first[1], second[1])
    turns = flat.angle_deg(flat.heading(*first), across), flat.angle_deg(flat.heading(*second), -across)
    return math.dist(first[1], second[1]) <= gap_km and max(turns) <= _IN_LINE_DEG


def _in_line(first: Network, second: Network, gap_km: float) -> bool:
    ends = product(_ends(first.strands[0]), _ends(second.strands[0]))
    return any(_face_each_other(one, other, gap_km) for one, other in ends)


def _chained(pieces: list[Floats], joining: Joining, slack_km: float, zone: float) -> list[Floats]:
    """Join pieces end to end: first those that meet, the straightest way on first, and then over gaps."""
    strands = list(pieces)
    shortest_bridge_km = max(_SHORTEST_BRIDGE_KM, 1.5 * zone)
    while True:
        options = []
        may_bridge = len(flat.pieces_of(strands)) < MOST_PIECES + 2
        for i, j in combinations(range(len(strands)), 2):
            for first, second in product((strands[i], strands[i][::-1]), (strands[j], strands[j][::-1])):
                gap = math.dist(first[-1], second[0])
                if gap > joining.in_line_gap_km:
                    continue
                turn = flat.angle_deg(flat.heading(*first[-2:]), flat.heading(*second[:2]))
                if turn > joining.sharpest_deg:
                    continue
                if gap <= shortest_bridge_km and _meet(first[-2:], second[1::-1], slack_km):
                    joint = (first[-1] + second[0]) / 2
                    options.append(((gap > slack_km, turn), i, j, [first[:-1], joint, second[1:]]))
                elif gap > shortest_bridge_km and may_bridge and _face_each_other(first[-2:], second[1::-1], gap):
                    others = [strand for k, strand in enumerate(strands) if k not in (i, j)]
                    if not LineString([first[-1], second[0]]).dwithin(MultiLineString(others), zone):
                        options.append(((2, gap), i, j, [first, second]))
        if not options:
            return sorted(strands, key=flat.length_km, reverse=True)
        _, i, j, joined = min(options, key=lambda option: option[0])
        strands = [strand for k, strand in enumerate(strands) if k not in (i, j)] + [np.vstack(joined)]


def _meet(first: Floats, second: Floats, slack_km: float) -> bool:
    """Tell whether two outward pieces can share the point half way between their tips, and hardly turn or shrink."""
    joint = (first[1] + second[1]) / 2
    for inner, tip in (first, second):
        direction = flat.heading(inner, tip)
        aside, ahead = (joint - tip) @ flat.rightward(direction), (joint - tip) @ direction
        if abs(aside) > slack_km or ahead < -min(2 * slack_km, math.dist(inner, tip) / 3):
            return False
    return True


def _carried_to(strand: Floats, others: list[Floats], reach_km: float) -> Floats:
    """Lengthen a strand's last piece to the strand that it points at, if one is within reach."""
    ahead = strand[-1] + np.outer(np.linspace(0, reach_km, 201), flat.heading(*strand[-2:]))
    met = np.flatnonzero(flat.distance_km(ahead, others) <= reach_km / 200)
    return np.vstack([strand[:-1], ahead[met[0]]]) if met.size else strand
