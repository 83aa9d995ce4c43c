"""The linear map from slip to records."""

from functools import lru_cache

import numpy as np

from ..physics import VelocityModel
from ..physics.arrays import Complexes, Floats
from .geometry import Fault, PointSources
from .greens.rays import Ray
from .greens.response import Frequencies, PathResponse, triangle
from .windows import Window

_BLOCK = 2**19  # complex numbers worked on at once


def kernel(fault: Fault, windows: list[Window]) -> Floats:
    """The records, one after another, of 1 m of each unknown: shape (samples, unknowns)."""
    settings, sources = fault.settings, fault.point_sources()
    receiver = VelocityModel(settings.receiver_crust)  # pyright: ignore[reportArgumentType]
    matrix, row = np.empty((sum(len(window.times_s) for window in windows), *fault.shape)), 0
    for window in windows:
        t_star = settings.t_star_s(window.phase)
        grid = Frequencies.covering(float(np.ptp(window.times_s)), settings.half_width_s, t_star, window.response)
        path = path_response(window.ray, settings.depth_km, fault.crust, receiver, t_star, grid)
        spectra = np.concatenate([_subfault_spectra(points, path, grid) for points in sources])
        # Later time windows are the first one delayed, so they mostly need the same samples of it.
        lags = np.round(window.times_s[:, None] - settings.spacing_s * np.arange(settings.n_windows), 6)
        times, index = np.unique(np.maximum(lags, -grid.period_s / 4), return_inverse=True)
        traces = grid.to_time(
            spectra.reshape(-1, grid.count), times, window.response(grid.s) * triangle(grid.s, settings.half_width_s)
        )
        matrix[row : row + len(lags)] = traces.T[index.reshape(lags.shape)].transpose(0, 2, 1).reshape(-1, *fault.shape)
        row += len(lags)
    return matrix.reshape(row, -1)


@lru_cache(maxsize=1024)
def path_response(
    ray: Ray, depth_km: float, source: VelocityModel, receiver: VelocityModel, t_star_s: float, grid: Frequencies
) -> PathResponse:
    """Kept, because trials that differ in plane, grid or timing share their propagator solutions."""
    return PathResponse(ray, depth_km, source, receiver, t_star_s, grid.s)


def _subfault_spectra(points: PointSources, path: PathResponse, grid: Frequencies) -> Complexes:
    """Shape (subfaults, rake components, frequencies). Points at one depth differ only by a delay."""
    rows, down = points.depths_km.shape
    response = path.spectra(points.depths_km.ravel(), points.tensors).reshape(rows, down, -1, grid.count)
    response *= points.moment_nm[..., None, None]
    delays = points.times_s - path.slowness_s_km * points.offsets_km @ path.toward_station
    step = max(1, _BLOCK // (delays[0].size * grid.count))
    blocks = [
        np.einsum("rdcf,rdtf->rctf", grid.delay(delays[k : k + step]).sum(axis=3), response[k : k + step])
        for k in range(0, rows, step)
    ]
    return np.concatenate(blocks).reshape(-1, len(points.tensors), grid.count)
