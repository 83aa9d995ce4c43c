"""Smooth slip on a coarse grid about a rectangle, by which the readings of the sets are judged.

Uniform slip is too stiff for that: its sharp edges can make a wrong look vector fit better than the right one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....physics.arrays import Floats
from .....physics.cells import Cells
from ....data.geodesy.rectangle.misfit import Sample
from ....data.geodesy.rectangle.shapes import DIP, LENGTH, RAKE, STRIKE, TOP, WIDTH, Family, plane_axes, rigidity_pa
from ....solve.solver import Pivoting

Choice = tuple[int, ...]  # a variant of each set

_ROWS, _COLUMNS = 5, 8
_ENLARGED = 1.8
_TAPER, _CORRELATION, _ROUGHNESS = 0.3, 0.2, 0.1  # the first two as shares of the grid's sides
_FREEDOM = 6.0  # the squared size of the slip in standard deviations: about so many independent patches
_ROUNDS = 3


class Slipped(NamedTuple):
    cost: float
    unexplained: Floats  # by set
    log_moments: Floats  # by set, in log10 of N m if its numbers are metres


class Grid:
    """All sets share the pattern of slip, and each has its own amount."""

    def __init__(self, family: Family, shape: Floats, samples: Sequence[Sample], looks: Sequence[Floats]) -> None:
        """`looks` has, for each set, the directions of each of its variants."""
        cells = _enlarged(family, shape)
        of_sets = [kernels(cells, family.slip(shape), s, ways) for s, ways in zip(samples, looks, strict=True)]
        self._normals = [each.transpose(0, 2, 1) @ each for each in of_sets]
        self._sides = [s.data @ each for s, each in zip(samples, of_sets, strict=True)]
        self._samples = samples

        down, along = (np.indices((_ROWS, _COLUMNS)).reshape(2, -1) + 0.5) / [[_ROWS], [_COLUMNS]]
        self._usual = np.exp(-((down - 0.5) ** 2 + (along - 0.5) ** 2) / (2 * _TAPER**2))
        near = np.exp(-((down - down[:, None]) ** 2 + (along - along[:, None]) ** 2) / (2 * _CORRELATION**2))
        self._damping = np.linalg.inv(np.outer(self._usual, self._usual) * (near + _ROUGHNESS * np.eye(len(down))))

        on_plane_km = np.column_stack([along * cells.length_km, down * cells.width_km])
        centres_km = cells[:3] + on_plane_km @ plane_axes(cells.strike, cells.dip).T
        self._places = (centres_km[:, :2] - family.expected[:2]) / family.spread[:2]  # north and east
        area_m2 = cells.length_km * cells.width_km * 1e6 / len(down)
        self._moments = rigidity_pa(centres_km[:, 2]) * area_m2
        self._plane_cost = float(np.sum(shape[[TOP, STRIKE, DIP, RAKE]] ** 2)) / 2

    def fit(self, choice: Choice) -> Slipped:
        """Fit the sets, read in these ways, by solving in turn for the pattern of slip and for each set's amount."""
        normals = np.array([each[k] for each, k in zip(self._normals, choice, strict=True)])
        sides = np.array([each[k] for each, k in zip(self._sides, choice, strict=True)])
        slip = self._usual
        amounts, unexplained = 1 / np.sqrt(normals @ slip @ slip + 1e-30), np.full(len(choice), 0.3)
        for _ in range(_ROUNDS):
            scale = math.sqrt(slip @ self._damping @ slip / _FREEDOM)
            amounts = amounts * scale
            weights = np.array([s.weight(left) for s, left in zip(self._samples, unexplained, strict=True)])
            hessian = np.einsum("s,sij->ij", weights * amounts**2, normals) + self._damping
            found = Pivoting(hessian).solve((weights * amounts) @ sides, start=slip)
            slip = found if found.any() else self._usual
            along = np.maximum(sides @ slip, 0)
            amounts = along / (normals @ slip @ slip + 1e-30)
            unexplained = np.maximum(1 - amounts * along, 0)
        centre = slip @ self._places / slip.sum()
        misfit = sum(s.cost(left) for s, left in zip(self._samples, unexplained, strict=True))
        moments = amounts * [s.size for s in self._samples] * (slip @ self._moments)
        return Slipped(float(misfit + centre @ centre / 2 + self._plane_cost), unexplained, np.log10(moments + 1e-30))


def _enlarged(family: Family, shape: Floats) -> Cells:
    """Enlarge a rectangle about its centre, as far as the surface allows, since it fits only the peak of slip."""
    cells = family.cells(shape)
    length, width = (
        _ENLARGED * math.sqrt(km * max(km, math.exp(family.expected[side])))
        for km, side in ((cells.length_km, LENGTH), (cells.width_km, WIDTH))
    )
    back = (length - cells.length_km) / 2
    up = min((width - cells.width_km) / 2, 0.9 * cells.top_km / math.sin(math.radians(cells.dip)))
    north, east, top = (cells[:3] - plane_axes(cells.strike, cells.dip) @ (back, up)).tolist()
    return Cells(north, east, top, cells.strike, cells.dip, length, up + (width + cells.width_km) / 2, _ROWS, _COLUMNS)


def kernels(cells: Cells, slip: Floats, s: Sample, looks: Floats) -> Floats:
    """Return the Green's functions, weighted and deramped as the data are, with the shape (variants, points, cells)."""
    from .....physics.okada.surface import responses  # loads Numba

    motion = [responses(cells, s.north_km, s.east_km, 0 * s.direction + axis) @ slip for axis in np.eye(3)]
    return s.cleaning.T @ np.einsum("vpa,apc->vpc", looks, np.reshape(motion, (3, len(s.data), -1)))
