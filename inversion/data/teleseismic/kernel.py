"""The linear map from slip to records."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ....earth.rays import Ray
from ....physics import VelocityModel
from ....physics.arrays import Complexes, Floats
from ...config.crusts import source_crust
from ...config.settings import Settings
from ...fault.mesh import Fault, PointSources
from .greens.response import Frequencies, PathResponse, triangle

if TYPE_CHECKING:
    from .windows import Window

_BLOCK = 2**19  # complex numbers worked on at once


def kernel(fault: Fault, window: "Window") -> Floats:
    """The window's samples for 1 m of each unknown: shape (samples, unknowns)."""
    path, grid = window_path(window, fault.settings, fault.crust)
    spectra = np.concatenate([_subfault_spectra(points, path, grid) for points in fault.point_sources])
    return window_traces(spectra, window, fault.settings, grid).reshape(len(window.times_s), -1)


def window_path(window: "Window", settings: Settings, crust: VelocityModel) -> tuple[PathResponse, Frequencies]:
    t_star, receiver = settings.t_star_s(window.phase), source_crust(settings.receiver_crust, 0)
    grid = Frequencies.covering(float(np.ptp(window.times_s)), settings.half_width_s, t_star, window.response)
    return _path_response(window.ray, settings.depth_km, crust, receiver, t_star, grid), grid


def window_traces(spectra: Complexes, window: "Window", settings: Settings, grid: Frequencies) -> Floats:
    """Spectra (a, b, frequencies) as the window's samples for each time window: shape (samples, a, b, time windows)."""
    # Later time windows are the first one delayed, so they mostly need the same samples of it.
    lags = np.round(window.times_s[:, None] - settings.spacing_s * np.arange(settings.n_windows), 6)
    times, index = np.unique(np.maximum(lags, -grid.period_s / 4), return_inverse=True)
    traces = grid.to_time(
        spectra.reshape(-1, grid.count), times, window.response(grid.s) * triangle(grid.s, settings.half_width_s)
    )
    return traces[:, index.reshape(lags.shape)].swapaxes(0, 1).reshape(len(lags), *spectra.shape[:2], -1)


@lru_cache(maxsize=1024)
def _path_response(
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
    delays = np.ascontiguousarray(np.moveaxis(delays, 3, 0))  # a sum over the first axis is the fastest
    blocks = [
        np.einsum("rdcf,rdtf->rctf", grid.delay(delays[:, k : k + step]).sum(axis=0), response[k : k + step])
        for k in range(0, rows, step)
    ]
    return np.concatenate(blocks).reshape(-1, len(points.tensors), grid.count)
