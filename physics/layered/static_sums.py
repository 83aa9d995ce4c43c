"""The tables of static_tables.py, integrated over rectangles that each lie within one layer.

The frame has x along strike from the fault's first top corner, y to its right and z down. Tensors are listed as xx, yy,
zz, xz, xy, yz. A rectangle is halved until it is small beside its distance from the receiver.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..okada.corner import inlined, kernel

# A side has one point beyond so many of its lengths, and Gauss's two beyond so many. Each errs by a few parts in a
# thousand of what the layers add, at worst.
_FOR_DISPLACEMENT, _FOR_STRAIN = (8.0, 2.0), (14.0, 3.0)
_GAUSS = 0.5 / math.sqrt(3)

Singles = NDArray[np.float32]


@kernel
def add_rectangles(
    receivers: Floats,
    blends: Floats,
    tables: Singles,
    axes: Floats,
    distances: tuple[float, float],
    plane: tuple[float, float, float],
    rectangles: Floats,
    labels: Integers,
    potencies: Floats,
    out: Floats,
) -> None:
    """Add to `out`, of shape (receivers, sums, potencies of a rectangle, 3 displacements or 6 strains).

    receivers: x, y, z, and the distance within which the tables are smooth.
    blends: each receiver's weights of the `tables`, whose shape is (tables, depths, distances * terms).
    axes: for each layer its `Axis`, and the number of its first node. distances: their lattice's finest km and step.
    plane: its top's depth, and the sine and cosine of its dip.
    rectangles: the middle along strike and down dip, length and width. labels: their layer, and the sum that they join.
    """
    top, sd, cd = plane
    count, (one_point, two_points) = (10, _FOR_DISPLACEMENT) if out.shape[3] == 3 else (20, _FOR_STRAIN)
    pending, near, terms = np.empty((128, 4)), np.empty(4 * count, np.float32), np.empty(count)
    for i in range(len(receivers)):
        x, y, z, smooth = receivers[i, 0], receivers[i, 1], receivers[i, 2], receivers[i, 3]
        for j in range(len(rectangles)):
            layer, target, left = labels[j, 0], labels[j, 1], 0
            along, down, length, width = rectangles[j, 0], rectangles[j, 1], rectangles[j, 2], rectangles[j, 3]
            while True:
                away = max(math.sqrt((x - along) ** 2 + (y - down * cd) ** 2 + (z - top - down * sd) ** 2), smooth)
                if away < two_points * max(length, width):
                    ahead, lower = (length / 4, 0.0) if length > width else (0.0, width / 4)
                    length, width = length - 2 * ahead, width - 2 * lower
                    pending[left, 0], pending[left, 1] = along + ahead, down + lower
                    pending[left, 2], pending[left, 3] = length, width
                    along, down, left = along - ahead, down - lower, left + 1
                    continue
                columns, rows = 1 + (away < one_point * length), 1 + (away < one_point * width)
                area = length * width / (rows * columns)
                for row in range(rows):
                    at = down + (2 * row + 1 - rows) * _GAUSS * width
                    depth = top + at * sd
                    place = math.log((depth - axes[layer, 0]) / (axes[layer, 1] - depth)) - axes[layer, 2]
                    node, by_depth = _stencil(place / axes[layer, 3], int(axes[layer, 4]))
                    node += int(axes[layer, 5])
                    for column in range(columns):
                        dx, dy = x - along - (2 * column + 1 - columns) * _GAUSS * length, y - at * cd
                        r = math.sqrt(dx * dx + dy * dy)
                        ring, by_ring = _stencil(
                            math.log(1 + r / distances[0]) / distances[1], tables.shape[2] // count
                        )
                        _interpolate(tables, blends, i, (node, ring), by_depth, by_ring, near, terms)
                        cos, sin = (dx / r, dy / r) if r > 0 else (1.0, 0.0)
                        for n in range(potencies.shape[1]):
                            _add_point(
                                terms,
                                _turned(_listed(potencies, j, n), cos, sin),
                                (cos, sin, area),
                                out,
                                (i, target, n),
                            )
                if left == 0:
                    break
                left -= 1
                along, down, length, width = pending[left, 0], pending[left, 1], pending[left, 2], pending[left, 3]


Weights = tuple[float, float, float, float]
Tensor = tuple[float, float, float, float, float, float]


@inlined
def _stencil(place: float, nodes: int) -> tuple[int, Weights]:
    """The first of four nodes, and their weights in a cubic."""
    first = min(max(int(place) - 1, 0), nodes - 4)
    a = place - first
    b, c, d = a - 1, a - 2, a - 3
    return first, (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)


@inlined
def _interpolate(
    tables: Singles,
    blends: Floats,
    receiver: int,
    first: tuple[int, int],
    by_depth: Weights,
    by_ring: Weights,
    near: Singles,
    terms: Floats,
) -> None:
    """Four distances lie side by side in memory, and are taken together in depth first. Unsigned indices let the
    compiler vectorise that."""
    count, node = np.uint64(len(terms)), np.uint64(first[0])
    start, one = np.uint64(first[1]) * count, np.uint64(1)
    for c in range(len(near)):
        near[c] = 0
    for t in range(len(tables)):
        w = blends[receiver, t]
        w0, w1 = np.float32(w * by_depth[0]), np.float32(w * by_depth[1])
        w2, w3 = np.float32(w * by_depth[2]), np.float32(w * by_depth[3])
        for c in range(np.uint64(len(near))):
            upper = w0 * tables[t, node, start + c] + w1 * tables[t, node + one, start + c]
            near[c] += (
                upper + w2 * tables[t, node + one + one, start + c] + w3 * tables[t, node + one + one + one, start + c]
            )
    for c in range(count):
        inner = by_ring[0] * near[c] + by_ring[1] * near[c + count]
        terms[c] = inner + by_ring[2] * near[c + count + count] + by_ring[3] * near[c + count + count + count]


@inlined
def _add_point(
    terms: Floats, p: Tensor, toward: tuple[float, float, float], out: Floats, at: tuple[int, int, int]
) -> None:
    """`p` is the potency of 1 km2, in the frame whose x points to the receiver. `toward` has that direction's cosine
    and sine, and the point's area."""
    (cos, sin, area), (i, j, n) = toward, at
    if len(terms) == 10:
        radial, transverse = _even(terms, 0, p), _odd(terms, 8, p)
        out[i, j, n, 0] += area * (cos * radial - sin * transverse)
        out[i, j, n, 1] += area * (sin * radial + cos * transverse)
        out[i, j, n, 2] += area * _even(terms, 4, p)
    else:
        xx, yy, zz, xz = _even(terms, 0, p), _even(terms, 4, p), _even(terms, 8, p), _even(terms, 12, p)
        strain = _turned((xx, yy, zz, xz, _odd(terms, 16, p), _odd(terms, 18, p)), cos, -sin)
        for c in range(6):
            out[i, j, n, c] += area * strain[c]


@inlined
def _even(terms: Floats, first: int, p: Tensor) -> float:
    return terms[first] * p[0] + terms[first + 1] * p[1] + terms[first + 2] * p[2] + terms[first + 3] * p[3]


@inlined
def _odd(terms: Floats, first: int, p: Tensor) -> float:
    return terms[first] * p[4] + terms[first + 1] * p[5]


@inlined
def _listed(p: Floats, j: int, n: int) -> Tensor:
    return p[j, n, 0], p[j, n, 1], p[j, n, 2], p[j, n, 3], p[j, n, 4], p[j, n, 5]


@inlined
def _turned(tensor: Tensor, cos: float, sin: float) -> Tensor:
    """In the frame whose x has this direction."""
    xx, yy, zz, xz, xy, yz = tensor
    along = cos * cos * xx + 2 * cos * sin * xy + sin * sin * yy
    across = cos * sin * (yy - xx) + (cos * cos - sin * sin) * xy
    return along, xx + yy - along, zz, cos * xz + sin * yz, across, cos * yz - sin * xz
