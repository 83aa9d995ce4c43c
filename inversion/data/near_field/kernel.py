"""The linear map from slip to near-field records. Stations are on the solid top of the source's crust."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....physics.arrays import Complexes, Floats
from ....physics.geodesy import to_local
from ....physics.layered.frequencies import Grid
from ....physics.record import COMPONENTS
from ...config.settings import Settings
from ...fault.finite import Fault, PointSources
from ..waveforms.sources import triangle
from ..waveforms.window import Window
from .windows import highest_hz, last_time_s, place_km

if TYPE_CHECKING:
    from .greens import GreensTable

_BEYOND_CORNER = 2.0  # by which the low-pass and a window's triangle leave nothing
_DEPTH_STEP_KM, _DISTANCE_STEP_KM = 10, 50  # so that the faults of a search share a table


def kernel(fault: Fault, window: Window, table: "GreensTable") -> Floats:
    """Return the window's samples for 1 m of each unknown: shape (samples, unknowns). The fault's settings may have
    another error of the origin time than those that the window was cut by."""
    settings, station_km = fault.settings, place_km(window.record.station, fault.settings)
    spectra = np.concatenate([_subfault_spectra(table, points, station_km) for points in fault.point_sources])
    times_s = window.times_s + (window.pick_s - settings.near_delay_s)
    lags_s = times_s[:, None] - settings.spacing_s * np.arange(settings.n_windows)
    return traces(spectra, window, settings, lags_s, triangle(table.grid.s, settings.half_width_s), table.grid)


def table_for(settings: Settings, windows: Sequence[Window], deepest_km: float, reach_km: float) -> "GreensTable":
    """Return a table for windows that these settings cut, and sources down to this depth and so far from the
    epicentre."""
    from .greens import greens_table  # loads Numba

    station_km = max(math.hypot(*place_km(window.record.station, settings)) for window in windows)
    grid = Grid.covering(last_time_s(settings, station_km), _BEYOND_CORNER * highest_hz(settings))
    depths_km = 0.0, _DEPTH_STEP_KM * math.ceil(deepest_km / _DEPTH_STEP_KM)
    farthest_km = _DISTANCE_STEP_KM * math.ceil((station_km + reach_km) / _DISTANCE_STEP_KM)
    return greens_table(tuple(map(tuple, settings.crust)), settings.near_q, grid, depths_km, farthest_km)


def traces(
    spectra: Complexes, window: Window, settings: Settings, lags_s: Floats, pulse: Complexes, grid: Grid
) -> Floats:
    """Return spectra (sources, tensors, 3, frequencies) in the epicentre's axes as the window's components at times
    (samples, lags): shape (components * samples, sources * tensors * lags)."""
    position = window.record.station.position
    turn = math.radians(to_local(settings.hypocentre, position.latitude, position.longitude)[2])
    directions = np.array([[math.cos(turn), math.sin(turn), 0], [-math.sin(turn), math.cos(turn), 0], [0, 0, 1]])
    times_s, index = np.unique(np.round(np.maximum(lags_s, -grid.period_s / 8), 6), return_inverse=True)
    waves = np.exp(np.outer(times_s, grid.s)) * pulse * np.where(np.arange(grid.count), 2, 1) / grid.period_s
    blocks = []
    for trace in window.traces:
        along = directions[COMPONENTS.index(trace.record.phase)] @ spectra.reshape(-1, 3, grid.count)
        samples = (waves * trace.response(grid.s)).conj().view(float) @ along.view(float).T
        blocks.append(samples[index.reshape(lags_s.shape)].swapaxes(1, 2).reshape(len(lags_s), -1))
    return np.concatenate(blocks)


def _subfault_spectra(table: "GreensTable", points: PointSources, station_km: tuple[float, float]) -> Complexes:
    """Shape (subfaults, rake components, 3, frequencies)."""
    rows, down, columns, across = shape = points.times_s.shape

    def by_subfault(values: Floats) -> Floats:
        return np.broadcast_to(values, shape).swapaxes(1, 2).reshape(rows * columns, down * across)

    north_km, east_km = (by_subfault(station_km[axis] - points.offsets_km[..., axis]) for axis in (0, 1))
    depths_km, moments_nm = (by_subfault(values[:, :, None, None]) for values in (points.depths_km, points.moment_nm))
    return table.spectra(points.tensors, north_km, east_km, depths_km, moments_nm, by_subfault(points.times_s))
