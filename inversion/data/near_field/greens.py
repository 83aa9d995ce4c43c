"""Near-field Green's functions: a table by depth and distance for one crust, and sums of point sources from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....physics import SlipbookError
from ....physics.arrays import Complexes, Floats
from ....physics.layered.frequencies import Grid
from ....physics.layered.lattice import DEEPEST_KM, FARTHEST_KM, Lattice
from ....physics.layered.medium import Medium
from ....physics.layered.radiation import deviatoric, sum_sources
from ....physics.layered.responses import DISTANCES_A_PRODUCT, responses, working_bytes
from ....physics.velocity import Layer, VelocityModel
from ...solve.memory import memory_bytes
from .greens_cache import Extent, remembered

__all__ = ["GreensTable", "Grid", "greens_table"]

_QP_OVER_QS = 2.0  # about what a solid with no loss in compression has
_DEPTHS_AT_A_TIME = 4  # a table's range is rounded out to this many nodes, so that a slightly larger fault can use it
_MEMORY_SHARE = 0.5  # the inversion needs the rest


@dataclass(frozen=True, eq=False)
class GreensTable:
    """`values` start at the depth node `first_depth`. They may hold more than `extent`, which is what was asked for."""

    grid: Grid
    lattice: Lattice
    extent: Extent
    first_depth: int
    values: Floats

    def spectra(
        self,
        tensors: ArrayLike,
        north_km: ArrayLike,
        east_km: ArrayLike,
        depth_km: ArrayLike,
        moment_nm: ArrayLike,
        delay_s: ArrayLike,
    ) -> Complexes:
        """The Laplace transform of displacement in m, of shape (groups, tensors, east north up, frequencies).

        `tensors` are deviatoric, of unit moment, in north, east and down. The rest have shape (groups, points), and a
        group's points are summed. Each is a step in moment at `delay_s`, with the receiver `north_km` and `east_km`
        from it."""
        tensors = deviatoric(tensors)
        *columns, depth_km = np.broadcast_arrays(north_km, east_km, moment_nm, delay_s, depth_km)
        sources = np.ascontiguousarray(np.stack(columns, axis=-1), dtype=float)
        if not (np.isfinite(sources).all() and np.isfinite(depth_km).all()):
            raise SlipbookError("A point source's place, moment or time is not a number. Check the fault and stations.")
        distance_km = np.hypot(sources[..., 0], sources[..., 1])
        _check_range(depth_km.min(initial=0), depth_km.max(initial=0), distance_km.max(initial=0))
        sources[distance_km > self.lattice.reach_km, 2] = 0  # nothing arrives from there within the period
        depths, depth_weights = self.lattice.around_depth(depth_km)
        distances, distance_weights = self.lattice.around_distance(np.minimum(distance_km, self.lattice.reach_km))
        out = np.zeros((len(sources), len(tensors), 3, self.grid.count), complex)
        if not sources.size:
            return out
        if not self.extent.holds(Extent(depths.min(), depths.max() + 4, distances.max() + 4)):
            raise SlipbookError(
                f"Sources {depth_km.min():g} to {depth_km.max():g} km deep and up to {distance_km.max():g} km away are "
                "outside this table of Green's functions. Ask for a larger one."
            )
        nodes = np.ascontiguousarray(np.stack([depths - self.first_depth, distances], axis=-1))
        weights = np.ascontiguousarray(np.stack([depth_weights, distance_weights], axis=-2), dtype=np.float32)
        sum_sources(self.values.reshape(*self.values.shape[:2], -1), nodes, weights, sources, tensors, self.grid.s, out)
        return out


def greens_table(
    layers: Sequence[Sequence[float]],
    q_per_km_s: float,
    grid: Grid,
    depths_km: tuple[float, float],
    farthest_km: float,
) -> GreensTable:
    """For sources between two depths and receivers on the surface, from the cache if it is there.

    `layers` are rows of top (km), Vp and Vs (km/s) and density (kg/m3). Qs is `q_per_km_s` times Vs, and Qp twice that.
    """
    model = VelocityModel(tuple(Layer(*layer) for layer in layers))
    qs = tuple(float(q_per_km_s) * layer.vs_km_s for layer in model.layers)
    medium = Medium(model, tuple(_QP_OVER_QS * q for q in qs), qs)
    _check_range(*depths_km, farthest_km)
    lattice = Lattice(medium, grid)
    extent = _extent(lattice, depths_km, farthest_km)

    def compute() -> Floats:
        _check_memory(medium, grid, lattice, extent)
        depths, in_layers = lattice.depths(range(extent.first_depth, extent.end_depth))
        return responses(medium, grid, depths, in_layers, lattice.distances_km(extent.distances), lattice.reach_km)

    held, values = remembered(repr((medium, float(grid.period_s), int(grid.count))), extent, compute)
    return GreensTable(grid, lattice, extent, held.first_depth, values)


def _check_range(shallowest_km: float, deepest_km: float, farthest_km: float) -> None:
    if not -1e-6 <= shallowest_km <= deepest_km <= DEEPEST_KM:
        raise SlipbookError(
            f"Near-field sources must be 0 to {DEEPEST_KM:g} km deep, not {shallowest_km:g} to {deepest_km:g} km. "
            "Check the fault's depth."
        )
    if not 0 <= farthest_km <= FARTHEST_KM:
        raise SlipbookError(
            f"Flat layers serve up to {FARTHEST_KM:g} km from a source, not {farthest_km:g} km. "
            "Leave out the farthest stations."
        )


def _extent(lattice: Lattice, depths_km: tuple[float, float], farthest_km: float) -> Extent:
    rounding_km = 1e-6
    (top, bottom), _ = lattice.around_depth(np.add(depths_km, [-rounding_km, rounding_km]))
    farthest, _ = lattice.around_distance(min(farthest_km + rounding_km, lattice.reach_km))
    return Extent(
        int(top - top % _DEPTHS_AT_A_TIME),
        min(math.ceil((bottom + 4) / _DEPTHS_AT_A_TIME) * _DEPTHS_AT_A_TIME, lattice.depth_count),
        math.ceil((farthest + 4) / DISTANCES_A_PRODUCT) * DISTANCES_A_PRODUCT,
    )


def _check_memory(medium: Medium, grid: Grid, lattice: Lattice, extent: Extent) -> None:
    allowed = _MEMORY_SHARE * memory_bytes()
    needed = 64.0 * (extent.end_depth - extent.first_depth) * extent.distances * grid.count
    if needed <= allowed:
        (shallowest_km,), _ = lattice.depths(range(extent.first_depth, extent.first_depth + 1))
        needed += working_bytes(medium, grid, extent.distances, lattice.reach_km, shallowest_km)
    if needed > allowed:
        raise SlipbookError(
            f"Green's functions for {grid.duration_s:g} s up to {grid.highest_hz:.2g} Hz need {needed / 1e9:.1f} GB, "
            f"and {allowed / 1e9:.1f} GB can be spared. Lower the near-field band, or leave out the farthest stations."
        )
