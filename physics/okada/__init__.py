"""Rectangular dislocations in an elastic half-space (Okada 1992, BSSA 82, 1018-1040).

Okada's frame: x along strike, y to its left, z up and negative underground. The fault passes through (0, 0, -depth) and
dips toward -y. Positive slip is left-lateral, reverse and opening.

The solution for a rectangle is a signed sum of one function over its four corners. Neighbours on a grid share corners,
so each grid node is evaluated once, with the signed sum of the slips around it. NUMBA_NUM_THREADS limits the threads.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numba
import numpy as np

from ..arrays import Floats, Integers
from .corner import SNAP_KM
from .displacement import sum_displacements
from .gradient import sum_gradients

_VERTICAL = 1e-5  # below this cos(dip) the general formulas lose more than the vertical ones do
_PAIRS_A_TASK = 500_000


@dataclass(frozen=True, eq=False)
class OkadaGrid:
    """Edges increase along strike and up dip from (0, 0, -depth). `slip_m` has shape (up dip, along strike, 3).

    A point on an edge across which slip changes is singular, and gets NaN. On a face, the two sides are averaged.
    """

    depth_km: float
    dip: float
    strike_edges_km: Floats
    updip_edges_km: Floats
    slip_m: Floats

    def displacement(self, points_km: Floats, poisson_ratio: float = 0.25) -> Floats:
        """In m, of shape (points, 3)."""
        return self._sum(sum_displacements, 3, points_km, poisson_ratio)

    def gradient(self, points_km: Floats, poisson_ratio: float = 0.25) -> Floats:
        """du_i/dx_j in m/km, of shape (points, 3, 3)."""
        return self._sum(sum_gradients, 9, points_km, poisson_ratio).reshape(-1, 3, 3).swapaxes(1, 2)

    def _sum(self, kernel: Callable[..., None], width: int, points_km: Floats, poisson_ratio: float) -> Floats:
        points = np.ascontiguousarray(points_km, dtype=float).reshape(-1, 3)
        slip = np.pad(np.asarray(self.slip_m, dtype=float), ((1, 1), (1, 1), (0, 0)))
        weights = np.diff(np.diff(slip, axis=0), axis=1) / (2 * math.pi)
        row, column = np.nonzero(weights.any(axis=2))
        nodes = np.column_stack([self.strike_edges_km[column], self.updip_edges_km[row], weights[row, column]])
        sd, cd = math.sin(math.radians(self.dip)), math.cos(math.radians(self.dip))
        sd, cd = (1.0, 0.0) if cd < _VERTICAL else (sd, cd)
        out, step = np.zeros((len(points), width)), 256 * max(1, _PAIRS_A_TASK // (256 * len(nodes) + 1))

        def task(start: int) -> None:
            part = slice(start, start + step)
            kernel(points[part], nodes, float(self.depth_km), sd, cd, 1 / (2 * (1 - poisson_ratio)), out[part])

        if len(points) > step:
            with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:  # pyright: ignore
                list(pool.map(task, range(0, len(points), step)))
        else:
            task(0)
        out[self._singular(points, sd, cd, slip)] = np.nan
        return out

    def _singular(self, points: Floats, sd: float, cd: float, padded_slip: Floats) -> Integers:
        """The indices of points that touch subfaults (or the unbroken rock around them) of different slip."""
        d = self.depth_km + points[:, 2]
        on_plane = np.flatnonzero(np.abs(points[:, 1] * sd - d * cd) < SNAP_KM)
        around = np.array([-SNAP_KM, SNAP_KM])
        rows = np.searchsorted(self.updip_edges_km, (points[:, 1] * cd + d * sd)[on_plane, None] + around)
        columns = np.searchsorted(self.strike_edges_km, points[on_plane, :1] + around)
        touched = padded_slip[rows[:, :, None], columns[:, None, :]]
        return on_plane[np.any(touched != touched[:, :1, :1], axis=(1, 2, 3))]
