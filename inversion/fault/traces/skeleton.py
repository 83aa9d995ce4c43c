"""A few straight pieces that stand for the lines of one rupture, however many and however untidy those are."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, MultiLineString

from ....physics.arrays import Floats
from ....physics.layout import members
from . import polylines as flat

MOST_PIECES = 20
EXACT_KM = 0.05  # a drawn segment is straight to within this
SAME_PLACE_KM = 0.15  # ends or lines that are so near are meant to coincide
_LEAST_NEW_SHARE = 0.7  # a drawn segment lies off the longer ones for at least this share of its length

# Lines nearer each other than this share of the rupture's extent are one fault at depth: subfaults are no smaller.
_ZONE_SHARE, _NARROWEST_ZONE_KM = 0.01, 0.2
# Dipping planes cross or part under every bend, so the wider they are on the map, the less of the trace they follow.
_ZONE_FOOTPRINTS, _SHORTEST_FOOTPRINTS, _WIDEST_ZONE_SHARE = 0.125, 0.5, 0.05
_SHORTEST_BRANCH_ZONES = 4.0  # a shorter branch would have only a column or two of subfaults
_BRANCH_GAP_ZONES = 3.0  # over wider gaps, scattered cracks would line up into branches
_LEAST_MAPPED_SHARE = 0.5  # of a branch
_STRAY_SHARE = 0.25  # an end that is less mapped than this is dropped, up to the same share of its route
_MOST_STRANDS = 8
_GAP_COST = 3.0  # a route follows mapped lines unless that is so many times as long as a jump
_STEP_OVER_DEG = 45.0  # a jump that turns more from the route's course is a step to another strand


def zone_km(lines: list[Floats], footprint_km: float = 0.0) -> float:
    """Return the distance within which lines are taken as one. The footprint is the fault's width in map view."""
    extent = flat.extent_km(np.vstack(lines))
    dipping = min(_ZONE_FOOTPRINTS * footprint_km, _WIDEST_ZONE_SHARE * extent)
    return max(_ZONE_SHARE * extent, dipping, _NARROWEST_ZONE_KM)


def drawn_pieces(lines: list[Floats]) -> list[Floats] | None:
    """Return the file's own segments, each once, if they are a few straight ones that do not overlap."""
    if len(lines) > 4 * MOST_PIECES:
        return None
    pieces = flat.pieces_of([flat.simplified(line, EXACT_KM) for line in lines])
    kept: list[Floats] = []
    for piece in sorted(pieces, key=flat.length_km, reverse=True):
        new_km = LineString(piece).difference(MultiLineString(kept).buffer(SAME_PLACE_KM)).length
        if new_km > _LEAST_NEW_SHARE * flat.length_km(piece):
            kept.append(piece)
        elif new_km > 0:
            return None
        if len(kept) > MOST_PIECES:
            return None
    return kept if flat.length_km(kept[-1]) >= zone_km(lines) else None


def skeleton_pieces(lines: list[Floats], gap_km: float, footprint_km: float) -> list[Floats]:
    """Return the pieces of the route from end to end of the rupture, and of the routes through what lies off it.

    Each route is made straight to within a third of a zone, or as nearly as the number of pieces allows.
    """
    zone = zone_km(lines, footprint_km)
    points, _ = flat.thinned(np.vstack([flat.densified(line, zone / 8) for line in lines]), zone / 6)
    strands = _long_parts(_without_strays(_route(points, gap_km + zone, zone), zone), zone)
    while len(strands) < _MOST_STRANDS:
        points = points[flat.distance_km(points, [flat.simplified(strand, zone / 4) for strand in strands]) > zone]
        branch = _longest_branch(points, min(gap_km, _BRANCH_GAP_ZONES * zone), zone)
        if branch is None:
            break
        strands += _long_parts(branch, zone)
    strands = sorted(strands, key=flat.length_km, reverse=True)[:_MOST_STRANDS]
    tolerance, shortest = zone / 3, max(1.5 * zone, min(_SHORTEST_FOOTPRINTS * footprint_km, 4 * zone))
    while True:
        pieces = flat.pieces_of([_without_jogs(flat.simplified(s, tolerance), shortest) for s in strands])
        if len(pieces) <= MOST_PIECES:
            return pieces
        tolerance *= 1.1


def _route(points: Floats, gap_km: float, zone: float) -> Floats:
    """Return the least-cost path between the two ends of a cloud of points, with no jump wider than `gap_km`."""
    graph = flat.neighbour_graph(points, gap_km)
    graph.data += (_GAP_COST - 1) * np.maximum(graph.data - zone / 3, 0)
    first, last = flat.farthest_pair(points)
    previous = dijkstra(graph, directed=False, indices=first, return_predecessors=True)[1]
    route = [last]
    while route[-1] != first:
        route.append(int(previous[route[-1]]))
    return points[route]


def _longest_branch(points: Floats, gap_km: float, zone: float) -> Floats | None:
    if len(points) < 2:
        return None
    clouds = [points[group] for group in members(flat.clusters(points, gap_km))]
    for cloud in sorted(clouds, key=flat.extent_km, reverse=True):
        if flat.extent_km(cloud) < _SHORTEST_BRANCH_ZONES * zone:
            break
        route = _without_strays(_route(cloud, gap_km + zone / 6, zone), zone)
        steps = flat.steps_km(route)
        is_mapped = steps[steps <= zone / 2].sum() >= _LEAST_MAPPED_SHARE * steps.sum()
        if is_mapped and steps.sum() >= _SHORTEST_BRANCH_ZONES * zone:
            return route
    return None


def _without_strays(route: Floats, zone: float) -> Floats:
    """Drop the ends that only hop from crack to crack, and would turn the last segment aside."""
    for _ in ("start", "end"):
        steps = flat.steps_km(route)
        is_jump, along = steps > zone / 2, np.cumsum(steps)
        is_stray = np.cumsum(steps * ~is_jump) < _STRAY_SHARE * along
        last = np.flatnonzero(is_jump & is_stray & (along < _STRAY_SHARE * along[-1]))
        route = route[last[-1] + 1 if last.size else 0 :][::-1]
    return route


def _long_parts(route: Floats, zone: float) -> list[Floats]:
    """Cut a route at its step-overs, and drop the scraps that this leaves."""
    steps = flat.steps_km(route)
    along = np.append(0, np.cumsum(steps))
    cuts = []
    for k in np.flatnonzero(steps > zone):
        before = route[np.searchsorted(along, along[k] - 3 * steps[k])]
        after = route[np.searchsorted(along, along[k + 1] + 3 * steps[k], side="right") - 1]
        course = flat.heading(before + route[k + 1], route[k] + after)  # of the route on both sides, less the jump
        if flat.angle_deg(course, flat.heading(route[k], route[k + 1])) > _STEP_OVER_DEG:
            cuts.append(k + 1)
    parts = [part for part in np.split(route, cuts) if flat.length_km(part) >= _SHORTEST_BRANCH_ZONES * zone]
    return parts or [route]


def _without_jogs(line: Floats, shortest_km: float) -> Floats:
    """Remove each piece that is too short, by dropping the one of its corners that matters less."""
    while len(line) > 2 and flat.steps_km(line).min() < shortest_km:
        k = int(flat.steps_km(line).argmin())
        corners = [c for c in (k, k + 1) if 0 < c < len(line) - 1]
        off = [flat.distance_km(line[[c]], [line[[c - 1, c + 1]]])[0] for c in corners]
        line = np.delete(line, corners[int(np.argmin(off))], axis=0)
    return line
