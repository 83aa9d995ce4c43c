"""Lines on a flat map, as arrays. Shapely does their geometry.

A line has a row of km north and east for each point. A piece is a line of two points.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay
from shapely import LineString, MultiLineString

from ....physics.arrays import Floats, Integers


def steps_km(line: Floats) -> Floats:
    return np.linalg.norm(np.diff(line, axis=0), axis=1)


def length_km(line: Floats) -> float:
    return float(steps_km(line).sum())


def heading(start: Floats, end: Floats) -> Floats:
    """Return the unit vector from one point toward another."""
    return (end - start) / max(math.dist(start, end), 1e-12)


def azimuth_deg(start: Floats, end: Floats) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])) % 360


def angle_deg(first: Floats, second: Floats) -> float:
    """Return the angle between two unit vectors."""
    return math.degrees(math.acos(min(1.0, max(-1.0, float(first @ second)))))


def rightward(direction: Floats) -> Floats:
    return np.array([-direction[1], direction[0]])


def pieces_of(lines: Sequence[Floats]) -> list[Floats]:
    return [line[k : k + 2] for line in lines for k in range(len(line) - 1)]


def farthest_pair(points: Floats) -> tuple[int, int]:
    """Return the indices of the two ends of an elongated cloud of points."""
    first = int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())
    return first, int(np.linalg.norm(points - points[first], axis=1).argmax())


def extent_km(points: Floats) -> float:
    first, last = farthest_pair(points)
    return math.dist(points[first], points[last])


def distance_km(points: Floats, lines: Sequence[Floats]) -> Floats:
    """Return the distance from each point to the nearest line. It is infinite if there are no lines."""
    distances = shapely.distance(shapely.points(points), MultiLineString(lines))
    return np.where(np.isnan(distances), np.inf, distances)


def densified(line: Floats, step_km: float) -> Floats:
    """Add points to a line, so that none is more than a step from the next."""
    if length_km(line) <= step_km:  # Shapely refuses a line of no length
        return line
    return shapely.get_coordinates(LineString(line).segmentize(step_km))


def simplified(line: Floats, tolerance_km: float) -> Floats:
    """Return the points that keep a line within a tolerance of itself (Douglas and Peucker 1973)."""
    return shapely.get_coordinates(LineString(line).simplify(tolerance_km, preserve_topology=False))


def clipped(lines: Sequence[Floats], centre: Floats, radius_km: float) -> list[Floats]:
    """Return the parts of the lines within a circle. Shapely would also cut a line where it crosses itself."""
    kept = []
    for line in lines:
        dense = densified(line, radius_km / 100)
        is_inside = np.linalg.norm(dense - centre, axis=1) <= radius_km
        cuts = np.flatnonzero(np.diff(is_inside)) + 1
        kept += np.split(dense, cuts)[0 if is_inside[0] else 1 :: 2]
    return [part for part in kept if length_km(part) > 0]


def thinned(points: Floats, cell_km: float) -> tuple[Floats, Integers]:
    """Return the most central point in each cell of a grid, and for every point the number of its cell."""
    cells = np.round(points / cell_km)
    order = np.argsort(np.linalg.norm(points / cell_km - cells, axis=1), kind="stable")
    numbers, first = np.unique(cells[order] @ (1, 1j), return_index=True)
    return points[order[first]], np.searchsorted(numbers, cells @ (1, 1j))


def neighbour_graph(points: Floats, longest_km: float) -> csr_matrix:
    """Return the distances between neighbouring points, up to a limit, as a graph for `scipy.sparse.csgraph`."""
    if len(points) < 5:
        pairs = np.column_stack(np.triu_indices(len(points), 1))
    else:
        triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices  # QJ allows a straight row
        pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    is_near = apart <= longest_km
    return csr_matrix((apart[is_near], tuple(pairs[is_near].T)), shape=(len(points), len(points)))


def clusters(points: Floats, gap_km: float) -> Integers:
    """Number the groups of points that are parted by gaps wider than `gap_km`."""
    return connected_components(neighbour_graph(points, gap_km), directed=False)[1]
