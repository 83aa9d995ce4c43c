"""Smooth slip on a coarse grid about a rectangle, by which the readings of the sets are judged.

Uniform slip is too stiff for that: its sharp edges can make a wrong look vector fit better than the right one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....physics.arrays import Floats
from .....physics.cells import Cells
from ....data.geodesy.rectangle.misfit import Sample, unexplained_cost
from ....data.geodesy.rectangle.shapes import DIP, EAST, LENGTH, NORTH, RAKE, STRIKE, TOP, WIDTH, Family, rigidity_pa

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
        kernels = [_kernels(cells, family.slip(shape), s, ways) for s, ways in zip(samples, looks, strict=True)]
        self._normals = [each.transpose(0, 2, 1) @ each for each in kernels]
        self._sides = [s.data @ each for s, each in zip(samples, kernels, strict=True)]
        self._independent = np.array([s.independent for s in samples])
        self._sizes = np.array([s.size for s in samples])

        down, along = (np.indices((_ROWS, _COLUMNS)).reshape(2, -1) + 0.5) / [[_ROWS], [_COLUMNS]]
        self._usual = np.exp(-((down - 0.5) ** 2 + (along - 0.5) ** 2) / (2 * _TAPER**2))
        near = np.exp(-((down - down[:, None]) ** 2 + (along - along[:, None]) ** 2) / (2 * _CORRELATION**2))
        self._damping = np.linalg.inv(np.outer(self._usual, self._usual) * (near + _ROUGHNESS * np.eye(len(down))))

        strike, dip = math.radians(cells.strike), math.radians(cells.dip)
        down, along = down * cells.width_km, along * cells.length_km
        north = cells.north_km + along * math.cos(strike) - down * math.cos(dip) * math.sin(strike)
        east = cells.east_km + along * math.sin(strike) + down * math.cos(dip) * math.cos(strike)
        self._places = (np.column_stack([north, east]) - family.expected[[NORTH, EAST]]) / family.spread[NORTH]
        area_m2 = cells.length_km * cells.width_km * 1e6 / len(down)
        self._moments = rigidity_pa(cells.top_km + down * math.sin(dip)) * area_m2
        self._plane_cost = float(np.sum(shape[[TOP, STRIKE, DIP, RAKE]] ** 2)) / 2

    def fit(self, choice: Choice) -> Slipped:
        """The pattern and the amounts in turn."""
        from scipy.optimize import nnls

        normals = np.array([each[k] for each, k in zip(self._normals, choice, strict=True)])
        sides = np.array([each[k] for each, k in zip(self._sides, choice, strict=True)])
        slip = self._usual
        amounts, unexplained = 1 / np.sqrt(normals @ slip @ slip + 1e-30), np.full(len(choice), 0.3)
        for _ in range(_ROUNDS):
            scale = math.sqrt(slip @ self._damping @ slip / _FREEDOM)
            amounts = amounts * scale
            weights = self._independent / (unexplained + 0.02)
            factor = np.linalg.cholesky(np.einsum("s,sij->ij", weights * amounts**2, normals) + self._damping)
            found = nnls(factor.T, np.linalg.solve(factor, (weights * amounts) @ sides), maxiter=1000)[0]
            slip = found if found.any() else self._usual
            along = np.maximum(sides @ slip, 0)
            amounts = along / (normals @ slip @ slip + 1e-30)
            unexplained = np.maximum(1 - amounts * along, 0)
        centre = slip @ self._places / slip.sum()
        cost = np.sum(unexplained_cost(self._independent, unexplained)) + centre @ centre / 2 + self._plane_cost
        return Slipped(float(cost), unexplained, np.log10(amounts * self._sizes * (slip @ self._moments) + 1e-30))


def _enlarged(family: Family, shape: Floats) -> Cells:
    """About the same centre, as far as the surface allows. A rectangle fits the peak of slip, and so is often small."""
    cells = family.cells(shape)
    length, width = (
        _ENLARGED * math.sqrt(km * max(km, math.exp(family.expected[side])))
        for km, side in ((cells.length_km, LENGTH), (cells.width_km, WIDTH))
    )
    strike, dip = math.radians(cells.strike), math.radians(cells.dip)
    back, up = (length - cells.length_km) / 2, min((width - cells.width_km) / 2, 0.9 * cells.top_km / math.sin(dip))
    north = cells.north_km - back * math.cos(strike) + up * math.cos(dip) * math.sin(strike)
    east = cells.east_km - back * math.sin(strike) - up * math.cos(dip) * math.cos(strike)
    width = up + (width + cells.width_km) / 2
    return Cells(
        north, east, cells.top_km - up * math.sin(dip), cells.strike, cells.dip, length, width, _ROWS, _COLUMNS
    )


def _kernels(cells: Cells, slip: Floats, s: Sample, looks: Floats) -> Floats:
    """Cleaned as the data are, of shape (variants, points, cells)."""
    from .....physics.okada.surface import responses  # loads Numba

    motion = [responses(cells, s.north_km, s.east_km, 0 * s.direction + axis) @ slip for axis in np.eye(3)]
    return s.cleaning.T @ np.einsum("vpa,apc->vpc", looks, np.reshape(motion, (3, len(s.data), -1)))
