"""The near-field spectra of parametric sources, by linear interpolation in a table of Green's functions."""

import math
from collections.abc import Sequence

import numpy as np

from ....physics.arrays import Complexes, Floats, Integers
from ....physics.layered.radiation import UNIT_NM, fill_pattern
from ....physics.okada.corner import kernel
from ....physics.record import COMPONENTS
from ...config.crusts import source_crust
from ...config.settings import Settings
from ...fault.parametric import RAKE, RISE, SLIP, SourceGrid
from ..base import Bounds
from ..waveforms.synthesis import add_row, turned
from ..waveforms.window import Window
from .kernel import table_for
from .windows import highest_hz, place_km

_BEYOND_CORNER = 1.3  # the highest frequency that is summed, over the low-pass's corner
_MOST_PIECES = 4  # into which a cell is cut along strike, for a station beside it
_LOOK_UPS = 8  # for each unit of the square root of a distance in km
_FAMILIES = (SLIP, RAKE)  # one for each tensor
_F = np.float32


class SourceSpectra:
    """Called with sources, it returns what `ReducedWaveforms` needs. North is taken as the same at every station."""

    def __init__(self, windows: Sequence[Window], settings: Settings, bounds: Bounds) -> None:
        table = table_for(settings, windows, bounds.deepest_km, bounds.reach_km)
        count = min(
            table.grid.count, 8 * math.ceil((_BEYOND_CORNER * highest_hz(settings) * table.grid.period_s + 2) / 8)
        )
        self.s, self._settings = table.grid.s[:count], settings
        self._crust = source_crust(settings.crust, 0)
        depths = table.extent.first_depth, table.extent.end_depth
        values = table.values[depths[0] - table.first_depth : depths[1] - table.first_depth, : table.extent.distances]
        values = values.reshape(*values.shape[:2], 8, 2, -1)[..., :count]
        steps = (values[..., 0, :] + 1j * values[..., 1, :]) * (1 / self.s).astype(np.complex64)
        self._table = steps.reshape(*values.shape[:2], -1).view(_F)
        self._depths_km = table.lattice.depths(range(*depths))[0]
        distances_km = table.lattice.distances_km(table.extent.distances)
        roots = np.arange(math.ceil(_LOOK_UPS * math.sqrt(distances_km[-1])) + 2) / _LOOK_UPS
        self._nodes = np.interp(
            roots**2, distances_km, np.arange(len(distances_km)).clip(max=len(distances_km) - 1.001)
        )
        self._stations_km = np.array([place_km(window.record.station, settings) for window in windows])
        self._channels = np.array([(k, COMPONENTS.index(r.phase)) for k, w in enumerate(windows) for r in w.records])
        self._hertz = np.tile(self.s.imag / (2 * math.pi), len(self._channels)).astype(_F)

    def __call__(self, sources: SourceGrid) -> Complexes:
        depths_km = sources.centres_km[..., 2]
        nodes = np.interp(depths_km, self._depths_km, np.arange(len(self._depths_km))).clip(
            max=len(self._table) - 1.001
        )
        times_s = sources.times_s + (sources.delay_s - self._settings.near_delay_s)[:, None, None]
        sizes = 1e6 / UNIT_NM * self._crust.rigidity_pa(depths_km) * np.exp(-self.s[0].real * times_s)
        strike = np.radians(sources.strike)
        out = np.empty((len(sources), RISE.end, len(self._hertz)), np.complex64)
        _sum_cells(
            np.concatenate([sources.centres_km, np.stack([nodes, times_s, sizes], axis=-1)], axis=-1),
            np.stack([np.cos(strike), np.sin(strike), sources.cell_length_km], axis=-1),
            (sources.along_shapes * sources.cell_km2[:, None]).astype(_F),
            sources.tensors(),
            (self._table, self._nodes, self._stations_km, self._channels, self._hertz),
            out,
        )
        return out


Stations = tuple[Floats, Floats, Floats, Integers, Floats]


@kernel
def _sum_cells(
    cells: Floats, columns: Floats, shapes: Floats, tensors: Floats, stations: Stations, out: Complexes
) -> None:
    """`cells` have north, east, depth, depth node, time and size. `columns` have the strike's cosine and sine, and the
    cells' length."""
    hertz = stations[4]
    motions = np.empty((len(_FAMILIES), cells.shape[2], 2 * len(hertz)), _F)
    for b in range(len(cells)):
        out[b].fill(0)
        for row in range(cells.shape[1]):
            _row_motions(cells[b, row], columns[b], tensors[b], stations, motions)
            for column in range(cells.shape[2]):
                first, second = motions[0, column].view(np.complex64), motions[1, column].view(np.complex64)
                time_s, size = _F(cells[b, row, column, 4]), _F(cells[b, row, column, 5])
                for k in range(len(hertz)):
                    factor = turned(size, hertz[k] * time_s)
                    first[k] *= factor
                    second[k] *= factor
            for tensor, modes in enumerate(_FAMILIES):
                sums = np.dot(shapes[b, : modes.along], motions[tensor]).view(np.complex64)
                add_row(sums, row, modes.first, modes.down, modes.along, out[b])


@kernel
def _row_motions(cells: Floats, columns: Floats, tensors: Floats, stations: Stations, out: Floats) -> None:
    """Fill `out` with the motion that each cell of a row makes in every channel, for its two tensors. Indices are
    unsigned, and no view is taken in the inner loops, or they would not be vectorised."""
    table, nodes, stations_km, channels, _ = stations
    size = np.uintp(table.shape[2] // 8)
    eight, one, other = np.empty(table.shape[2], _F), np.empty((3, 8), _F), np.empty((3, 8), _F)
    out.fill(0)
    for j in range(len(cells)):
        slip_tensor, turn_tensor, depth = tensors[j, 0], tensors[j, 1], np.uintp(cells[j, 3])
        deeper, end = cells[j, 3] - depth, 0
        for station in range(len(stations_km) if columns[j, 2] else 0):
            start = end
            while end < len(channels) and channels[end, 0] == station:
                end += 1
            north, east = stations_km[station, 0] - cells[j, 0], stations_km[station, 1] - cells[j, 1]
            apart_km = math.sqrt(north**2 + east**2 + cells[j, 2] ** 2 + 1e-6)
            pieces = min(_MOST_PIECES, math.ceil(1.5 * columns[j, 2] / apart_km))
            for piece in range(pieces):
                along = ((piece + 0.5) / pieces - 0.5) * columns[j, 2]
                x, y = north - along * columns[j, 0], east - along * columns[j, 1]
                root = min(_LOOK_UPS * math.sqrt(math.sqrt(x * x + y * y)), len(nodes) - 1.001)
                position = nodes[int(root)] + (root - int(root)) * (nodes[int(root) + 1] - nodes[int(root)])
                node, farther = np.uintp(position), position - int(position)
                below, beyond = depth + np.uintp(1), node + np.uintp(1)
                a, b = _F((1 - deeper) * (1 - farther) / pieces), _F((1 - deeper) * farther / pieces)
                c, d = _F(deeper * (1 - farther) / pieces), _F(deeper * farther / pieces)
                for k in range(np.uintp(len(eight))):
                    upper = a * table[depth, node, k] + b * table[depth, beyond, k]
                    eight[k] = upper + c * table[below, node, k] + d * table[below, beyond, k]
                fill_pattern(slip_tensor, x, y, one)
                fill_pattern(turn_tensor, x, y, other)
                for channel in range(start, end):
                    component, offset = channels[channel, 1], np.uintp(channel) * size
                    for n in range(8):
                        first, second, start_at = one[component, n], other[component, n], np.uintp(n) * size
                        for k in range(size if first or second else np.uintp(0)):
                            out[0, j, offset + k] += first * eight[start_at + k]
                            out[1, j, offset + k] += second * eight[start_at + k]
