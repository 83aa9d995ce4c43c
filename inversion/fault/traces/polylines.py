"""Lines on a flat map. A line has a row of km north and east for each point; a piece is a line of two points."""

import math
from collections.abc import Sequence

import numpy as np

from ....physics.arrays import Booleans, Floats, Integers


def steps_km(line: Floats) -> Floats:
    return np.linalg.norm(np.diff(line, axis=0), axis=1)


def length_km(line: Floats) -> float:
    return float(steps_km(line).sum())


def heading(start: Floats, end: Floats) -> Floats:
    """A unit vector."""
    return (end - start) / max(math.dist(start, end), 1e-12)


def azimuth_deg(start: Floats, end: Floats) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])) % 360


def angle_deg(first: Floats, second: Floats) -> float:
    """Between two unit vectors."""
    return math.degrees(math.acos(min(1.0, max(-1.0, float(first @ second)))))


def rightward(direction: Floats) -> Floats:
    return np.array([-direction[1], direction[0]])


def pieces_of(lines: Sequence[Floats]) -> list[Floats]:
    return [line[k : k + 2] for line in lines for k in range(len(line) - 1)]


def farthest_pair(points: Floats) -> tuple[int, int]:
    """The two ends of a cloud of points."""
    first = int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())
    return first, int(np.linalg.norm(points - points[first], axis=1).argmax())


def extent_km(points: Floats) -> float:
    first, last = farthest_pair(points)
    return math.dist(points[first], points[last])


def distance_km(points: Floats, lines: Sequence[Floats]) -> Floats:
    """From each point to the nearest of some lines, which have few points. Infinite if there are none."""
    least = np.full(len(points), np.inf)
    for start, end in pieces_of(lines):
        direction = heading(start, end)
        along = np.clip((points - start) @ direction, 0, math.dist(start, end))
        least = np.minimum(least, np.linalg.norm(points - start - along[:, None] * direction, axis=1))
    return least


def densified(line: Floats, step_km: float) -> Floats:
    """With points added so that none is more than a step from the next."""
    counts = np.ceil(steps_km(line) / step_km).astype(int)
    if counts.max() <= 1:
        return line
    piece = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]) / counts[piece]
    return np.vstack([line[piece] + share[:, None] * (line[piece + 1] - line[piece]), line[-1]])


def parts(line: Floats, kept: Booleans) -> list[Floats]:
    """What is left of a line with only some of its points."""
    if kept.all():
        return [line]
    cuts = np.flatnonzero(np.diff(kept)) + 1
    runs = zip(np.split(line, cuts), np.split(kept, cuts), strict=True)
    return [part for part, inside in runs if inside[0] and length_km(part) > 0]


def simplified(line: Floats, tolerance_km: float) -> Floats:
    """The points that keep a line within a tolerance of itself (Douglas and Peucker 1973)."""
    kept, waiting = {0, len(line) - 1}, [(0, len(line) - 1)]
    while waiting:
        first, last = waiting.pop()
        if last - first < 2:
            continue
        off = distance_km(line[first + 1 : last], [line[[first, last]]])
        if off.max() > tolerance_km:
            middle = first + 1 + int(off.argmax())
            kept.add(middle)
            waiting += [(first, middle), (middle, last)]
    return line[sorted(kept)]


def thinned(points: Floats, cell_km: float) -> tuple[Floats, Integers]:
    """The most central point in each cell of a grid, and for every point the number of its cell."""
    cells = np.round(points / cell_km)
    order = np.argsort(np.linalg.norm(points / cell_km - cells, axis=1), kind="stable")
    numbers, first = np.unique(cells[order] @ (1, 1j), return_index=True)
    return points[order[first]], np.searchsorted(numbers, cells @ (1, 1j))


def links(points: Floats, longest_km: float) -> tuple[Integers, Floats]:
    """Pairs of neighbouring points, up to a distance apart, and their distances."""
    from scipy.spatial import Delaunay

    if len(points) < 5:
        pairs = np.column_stack(np.triu_indices(len(points), 1))
    else:
        triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices  # QJ allows a straight row
        pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return pairs[apart <= longest_km], apart[apart <= longest_km]


def clusters(points: Floats, gap_km: float) -> Integers:
    """Number the groups of points that no gap wider than this parts."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components

    pairs, _ = links(points, gap_km)
    graph = csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points), len(points)))
    return connected_components(graph, directed=False)[1]
