"""The linear map from slip to records."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ....earth.rays import Ray
from ....physics import VelocityModel
from ....physics.arrays import Complexes, Floats
from ....physics.filters import PolesZeros
from ...config.crusts import source_crust
from ...config.settings import Settings
from ...fault.finite import Fault, PointSources
from ..waveforms.sources import triangle
from .greens.response import Frequencies, PathResponse
from .windows import RayWindow

_BLOCK = 2**19  # complex numbers worked on at once


def kernel(fault: Fault, window: RayWindow) -> Floats:
    """Return the window's samples for 1 m of each unknown: shape (samples, unknowns)."""
    return samples_of(fault, window.ray, window.response, window.times_s)


def samples_of(fault: Fault, ray: Ray, response: PolesZeros, times_s: Floats) -> Floats:
    """Return the same for any ray, as seen through a response at these times after its arrival."""
    path, grid = path_response(ray, response, times_s, fault.settings, fault.crust)
    spectra = np.concatenate([_subfault_spectra(points, path, grid) for points in fault.point_sources])
    return window_traces(spectra, response, times_s, fault.settings, grid).reshape(len(times_s), -1)


def predicted_in(crusts: Sequence[VelocityModel], fault: Fault, solution: Floats, window: RayWindow) -> list[Floats]:
    """Return the window's samples if this slip were in each of these crusts. It is far quicker than a kernel for each,
    since each subfault is taken as one point and the slip at each depth is summed first."""
    settings = fault.settings
    paths, grids = zip(
        *(path_response(window.ray, window.response, window.times_s, settings, c) for c in crusts), strict=True
    )
    grid = grids[0]
    rates = solution.reshape(fault.shape) @ grid.delay(settings.spacing_s * np.arange(settings.n_windows))
    spectra, first = np.zeros((len(crusts), grid.count), complex), 0
    for points in fault.point_sources:
        rows, _, columns, _ = points.times_s.shape
        delays = points.times_s - paths[0].slowness_s_km * points.offsets_km @ paths[0].toward_station
        own, first = (
            rates[first : first + rows * columns].reshape(rows, columns, -1, grid.count),
            first + rows * columns,
        )
        sums = np.einsum("rcf,rctf->rtf", grid.delay(delays.mean(axis=(1, 3))), own)
        depths_km, area_m2 = points.depths_km.mean(axis=1), points.moment_nm / fault.crust.rigidity_pa(points.depths_km)
        for k, (crust, path) in enumerate(zip(crusts, paths, strict=True)):
            moments_nm = crust.rigidity_pa(depths_km) * area_m2.sum(axis=1) * points.times_s.shape[3]
            spectra[k] += np.einsum("r,rtf,rtf->f", moments_nm, sums, path.spectra(depths_km, points.tensors))
    pulse = window.response(grid.s) * triangle(grid.s, settings.half_width_s)
    return list(grid.to_time(spectra, window.times_s, pulse))


def path_response(
    ray: Ray, response: PolesZeros, times_s: Floats, settings: Settings, crust: VelocityModel
) -> tuple[PathResponse, Frequencies]:
    t_star, receiver = settings.t_star_s(ray.phase), source_crust(settings.receiver_crust, 0)
    grid = Frequencies.covering(float(np.ptp(times_s)), settings.half_width_s, t_star, response)
    return _path_response(ray, settings.depth_km, crust, receiver, t_star, grid), grid


def window_traces(
    spectra: Complexes, response: PolesZeros, times_s: Floats, settings: Settings, grid: Frequencies
) -> Floats:
    """Return spectra (a, b, frequencies) as samples for each time window: shape (samples, a, b, time windows)."""
    # Later time windows are the first one delayed, so they mostly need the same samples of it.
    lags = np.round(times_s[:, None] - settings.spacing_s * np.arange(settings.n_windows), 6)
    times, index = np.unique(np.maximum(lags, -grid.period_s / 4), return_inverse=True)
    traces = grid.to_time(
        spectra.reshape(-1, grid.count), times, response(grid.s) * triangle(grid.s, settings.half_width_s)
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
