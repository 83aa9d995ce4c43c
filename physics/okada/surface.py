"""Displacement of the ground by each cell of a grid, for Poisson's ratio 0.25: the kernel of geodetic data.

A point on the trace of a cell that breaks the surface gets the mean of its two sides.
"""

import math

import numpy as np

from ..arrays import Floats
from ..cells import Cells
from .corner import inlined, kernel, snap, to_xyz
from .displacement import corner_terms, surface_part

_ALPHA, _RIGIDITY_SHARE = 2 / 3, 0.5  # (lambda + mu) / (lambda + 2 mu), and mu / (lambda + mu)
_VERTICAL = 1e-5  # as for a grid
_NEAR_CELLS = 2.0  # beyond so many of its longer sides, a cell is within a few per cent of a point source
_MOST_PIECES = 12  # point sources that a nearer cell is cut into, beyond which its exact solution is quicker


def responses(cells: Cells, north_km: Floats, east_km: Floats, direction: Floats, *, rough: bool = False) -> Floats:
    """Displacement in m of places on the ground, each along its own direction (east, north, up), for 1 m of
    left-lateral and of reverse slip on each cell: shape (places, rows from the top, columns, 2).

    `rough` takes distant cells as point sources (Okada 1985), which is over ten times as fast.
    """
    cos, sin = math.cos(math.radians(cells.strike)), math.sin(math.radians(cells.strike))
    north, east = north_km - cells.north_km, east_km - cells.east_km
    places = np.array([north * cos + east * sin, north * sin - east * cos])
    turned = np.array([[sin, cos, 0.0], [-cos, sin, 0.0], [0.0, 0.0, 1.0]]) @ direction.T
    sd, cd = math.sin(math.radians(cells.dip)), math.cos(math.radians(cells.dip))
    sd, cd = (1.0, 0.0) if abs(cd) < _VERTICAL else (sd, cd)
    size = cells.length_km / cells.columns, cells.width_km / cells.rows
    plane = max(float(cells.top_km), 0.0), sd, cd, size
    if not rough:
        out = np.empty((len(north), cells.rows, cells.columns, 2))
        _exact(places, turned, *plane, out)
        return out
    out = np.empty((2, cells.rows, cells.columns, len(north)))
    rough_responses(places, turned, *plane, out)
    return out.transpose(3, 1, 2, 0)


@kernel
def rough_responses(
    places: Floats, directions: Floats, top: float, sd: float, cd: float, size: tuple[float, float], out: Floats
) -> None:
    """Fill `out`, of shape (2, rows, columns, places). Places and directions are along strike, to its left and up."""
    _points(places, directions, top, sd, cd, size, out)
    _mend_near(places, directions, top, sd, cd, size, out)


@kernel
def _exact(
    places: Floats, directions: Floats, top: float, sd: float, cd: float, size: tuple[float, float], out: Floats
) -> None:
    """Neighbours share corners, so each node of the grid is evaluated once."""
    rows, columns = out.shape[1], out.shape[2]
    nodes = np.empty((rows + 1, columns + 1, 2))
    for k in range(places.shape[1]):
        x, y = places[0, k], places[1, k]
        direction = directions[0, k], directions[1, k], directions[2, k]
        p, q = y * cd + top * sd, y * sd - top * cd
        for i in range(rows + 1):
            for j in range(columns + 1):
                nodes[i, j, 0], nodes[i, j, 1] = _corner(x - j * size[0], p + i * size[1], q, sd, cd, direction)
        for i in range(rows):
            for j in range(columns):
                for c in range(2):
                    out[k, i, j, c] = nodes[i + 1, j, c] - nodes[i + 1, j + 1, c] - nodes[i, j, c] + nodes[i, j + 1, c]


@kernel
def _points(
    places: Floats, directions: Floats, top: float, sd: float, cd: float, size: tuple[float, float], out: Floats
) -> None:
    """The inner loop has no branch and runs along rows in memory, so that it is vectorised."""
    x, y, first, second, third = places[0], places[1], directions[0], directions[1], directions[2]
    area = size[0] * size[1]
    for i in range(out.shape[1]):
        down = (i + 0.5) * size[1]
        for j in range(out.shape[2]):
            along, strike, dip = (j + 0.5) * size[0], out[0, i, j], out[1, i, j]
            for k in range(len(x)):
                a, b = _point(x[k] - along, y[k] + down * cd, top + down * sd, sd, cd, (first[k], second[k], third[k]))
                strike[k], dip[k] = area * a, area * b


@kernel
def _mend_near(
    places: Floats, directions: Floats, top: float, sd: float, cd: float, size: tuple[float, float], out: Floats
) -> None:
    near2 = (_NEAR_CELLS * max(size[0], size[1])) ** 2
    for k in range(places.shape[1]):
        x, y = places[0, k], places[1, k]
        direction = directions[0, k], directions[1, k], directions[2, k]
        p, q = y * cd + top * sd, y * sd - top * cd
        for i in range(out.shape[1]):
            aside2 = (p + (i + 0.5) * size[1]) ** 2 + q * q
            for j in range(out.shape[2] if aside2 < near2 else 0):
                apart2 = (x - (j + 0.5) * size[0]) ** 2 + aside2
                if apart2 >= near2:
                    continue
                pieces = _NEAR_CELLS / math.sqrt(apart2 + 1e-12)  # for each km of a side
                across, rows = math.ceil(pieces * size[0]), math.ceil(pieces * size[1])
                if across * rows > _MOST_PIECES:
                    exact = _cell(x - j * size[0], p + i * size[1], q, sd, cd, size, direction)
                    out[0, i, j, k], out[1, i, j, k] = exact
                    continue
                strike = dip = 0.0
                for piece in range(across * rows):
                    along, down = (
                        (j + (piece % across + 0.5) / across) * size[0],
                        (i + (piece // across + 0.5) / rows) * size[1],
                    )
                    a, b = _point(x - along, y + down * cd, top + down * sd, sd, cd, direction)
                    strike, dip = strike + a, dip + b
                area = size[0] * size[1] / max(across * rows, 1)
                out[0, i, j, k], out[1, i, j, k] = area * strike, area * dip


Direction = tuple[float, float, float]


@kernel
def _cell(
    xi: float, eta: float, q: float, sd: float, cd: float, size: tuple[float, float], direction: Direction
) -> tuple[float, float]:
    """From the place of its first top corner."""
    strike = dip = 0.0
    for i in range(2):
        for j in range(2):
            first, second = _corner(xi - j * size[0], eta + i * size[1], q, sd, cd, direction)
            sign = 1.0 if i != j else -1.0
            strike, dip = strike + sign * first, dip + sign * second
    return strike, dip


@kernel
def _corner(xi: float, eta: float, q: float, sd: float, cd: float, direction: Direction) -> tuple[float, float]:
    """At the surface only part B of Okada (1992) is left."""
    xi, eta, q = snap(xi), snap(eta), snap(q)
    if xi == 0 and eta == 0 and q == 0:
        return 0.0, 0.0
    terms, none = corner_terms(xi, eta, q), (0.0, 0.0, 0.0)
    strike = to_xyz(surface_part(xi, eta, q, terms, sd, cd, _ALPHA, (1.0, 0.0, 0.0)), none, sd, cd)
    dip = to_xyz(surface_part(xi, eta, q, terms, sd, cd, _ALPHA, (0.0, 1.0, 0.0)), none, sd, cd)
    return _along(strike, direction) / (2 * math.pi), _along(dip, direction) / (2 * math.pi)


@inlined
def _point(x: float, y: float, d: float, sd: float, cd: float, direction: Direction) -> tuple[float, float]:
    """Equations 8 to 12 of Okada (1985), for 1 km2 at depth d."""
    p, q = y * cd + d * sd, y * sd - d * cd
    r = math.sqrt(x * x + y * y + d * d)
    both = 1 / (r * (r + d))
    over_r, over_sum = both * (r + d), both * r
    over_r3 = over_r * over_r * over_r
    a, b = (3 * r + d) * both * both * both, (2 * r + d) * both * both * over_r
    i1, i2 = y * (both * over_sum - x * x * a), x * (both * over_sum - y * y * a)
    i3, i4, i5 = x * over_r3 - i2, -x * y * b, both - x * x * b
    radial = 3 * q * over_r3 * over_r * over_r * _along((x, y, d), direction)
    strike = x * radial + _RIGIDITY_SHARE * sd * _along((i1, i2, i4), direction)
    dip = p * radial - _RIGIDITY_SHARE * sd * cd * _along((i3, i1, i5), direction)
    return -strike / (2 * math.pi), -dip / (2 * math.pi)


@inlined
def _along(vector: Direction, direction: Direction) -> float:
    return vector[0] * direction[0] + vector[1] * direction[1] + vector[2] * direction[2]
