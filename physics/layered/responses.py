"""Complete seismograms at the surface of flat layers, by integration over wavenumber.

Eight responses of a depth and a distance serve every deviatoric moment tensor M and azimuth. With R away from the
source, T 90 degrees clockwise from it and Z down, and with A = (M_RR - M_TT) / 2,

    u_Z = M_ZZ G0 + M_RZ G2 + A G5
    u_R = M_ZZ G3 + M_RZ (G1 + G6) + A (G4 + G7)
    u_T = M_TZ (G1 - G6) + M_RT (G4 - G7)

Each G is the integral of one strain of `recursion` times one Bessel function, of order 0 for G0 and G1, 1 for G2 to
G4, 2 for G5 and G6, and 3 for G7. They are in m for an impulse of moment of 1e15 N m s. NUMBA_NUM_THREADS limits the
threads.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
import numpy as np
from threadpoolctl import ThreadpoolController

from ..arrays import Complexes, Floats, Integers
from .frequencies import Grid
from .medium import Medium
from .radiation import UNIT_NM, deviatoric, fill_pattern
from .recursion import fill_integrands
from .wavenumbers import Mesh

DISTANCES_A_PRODUCT = 64  # products of one shape round alike, whatever else is computed beside them
_FREQUENCIES_A_TASK = 16  # which share their wavenumbers and Bessel functions
_INTEGRAND_BYTES = 64e6  # held by a thread at once
_OF_ORDER = (slice(0, 2), slice(2, 5), slice(5, 7), slice(7, 8))
_libraries = cache(ThreadpoolController)


def thread_count() -> int:
    return numba.config.NUMBA_NUM_THREADS  # pyright: ignore


def responses(
    medium: Medium, grid: Grid, depths_km: Floats, layers: Integers, distances_km: Floats, reach_km: float
) -> Floats:
    """Of shape (depths, distances, 8, real and imaginary, frequencies), in single precision.

    Depths are positive and increase; `layers` says on which side of an interface each one is. No distance is beyond
    `reach_km`, which sets the step in wavenumber."""
    out = np.empty((len(depths_km), len(distances_km), 8, 2, grid.count), np.float32)
    parts = [slice(at, at + DISTANCES_A_PRODUCT) for at in range(0, len(distances_km), DISTANCES_A_PRODUCT)]

    def task(start: int) -> None:
        band = slice(start, start + _FREQUENCIES_A_TASK)
        s = grid.s[band]
        mesh = Mesh.of(medium, grid, s[-1].imag / (2 * np.pi), reach_km, depths_km[0])
        weights = [mesh.weights(distances_km[part]) for part in parts]
        constants, shape = medium.constants(s), (len(mesh.wavenumbers), 8, 2, len(s))
        at_once = max(1, int(_INTEGRAND_BYTES / (4 * np.prod(shape))))
        for first in range(0, len(depths_km), at_once):
            some = slice(first, first + at_once)
            integrands = np.zeros((len(depths_km[some]), *shape), np.float32)
            counts = fill_integrands(
                mesh.wavenumbers, medium.tops_km, constants, depths_km[some], layers[some], integrands
            )
            for integrand, count, result in zip(integrands, counts, out[some], strict=True):
                for part, bessel in zip(parts, weights, strict=True):
                    _integrate(bessel[:, :, :count], integrand[: min(count, bessel.shape[2])], result[part, :, :, band])

    with _libraries().limit(limits=1), ThreadPoolExecutor(thread_count()) as pool:
        list(pool.map(task, reversed(range(0, grid.count, _FREQUENCIES_A_TASK))))  # the longest first
    return out


def _integrate(weights: Floats, integrand: Floats, out: Floats) -> None:
    for bessel, some in zip(weights, _OF_ORDER, strict=True):
        out[:, some] = (bessel @ integrand[:, some].reshape(len(integrand), -1)).reshape(out[:, some].shape)


def working_bytes(medium: Medium, grid: Grid, distance_count: int, reach_km: float, shallowest_km: float) -> float:
    """What `responses` needs beside its result."""
    count = len(Mesh.of(medium, grid, grid.highest_hz, reach_km, shallowest_km).wavenumbers)
    return thread_count() * (2 * _INTEGRAND_BYTES + count * (16 * distance_count + 80 * DISTANCES_A_PRODUCT))


def point_spectra(
    medium: Medium, grid: Grid, tensors: Floats, depths_km: Floats, north_km: Floats, east_km: Floats
) -> Complexes:
    """Without a table: the Laplace transform of displacement in m, for a step in moment of `tensors` in N m.

    The receivers are `north_km` and `east_km` from the epicentre. Of shape (depths, tensors, receivers, east north up,
    frequencies)."""
    tensors, distances_km = deviatoric(tensors), np.hypot(north_km, east_km)
    depths_km, order = np.unique(np.asarray(depths_km, dtype=float), return_inverse=True)
    parts = responses(medium, grid, depths_km, medium.model.index_at(depths_km), distances_km, distances_km.max())
    patterns = np.empty((len(tensors), len(distances_km), 3, 8), np.float32)
    for tensor, receiver in np.ndindex(patterns.shape[:2]):
        fill_pattern(tensors[tensor], float(north_km[receiver]), float(east_km[receiver]), patterns[tensor, receiver])
    eight = (parts[order, :, :, 0] + 1j * parts[order, :, :, 1]) / (UNIT_NM * grid.s)
    return patterns @ eight[:, None]
