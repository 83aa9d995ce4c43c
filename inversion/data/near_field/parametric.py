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
        out = np.zeros((len(sources), RISE.end, len(self._hertz)), np.complex64)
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
    """`cells` have north, east, depth, depth node, time and size; `columns` the strike's cosine and sine, and length."""
    hertz = stations[4]
    motions = np.empty((len(_FAMILIES), cells.shape[2], len(hertz)), np.complex64)
    work = np.empty(stations[0].shape[2], _F), np.empty((len(_FAMILIES), 3, 8), _F)
    for b in range(len(cells)):
        for row in range(cells.shape[1]):
            motions.fill(0)
            for column in range(cells.shape[2]):
                cell, first, second = cells[b, row, column], motions[0, column], motions[1, column]
                _add_cell(cell, columns[b, column], tensors[b, column], stations, work, first.view(_F), second.view(_F))
                time_s, size = _F(cell[4]), _F(cell[5])
                for k in range(len(hertz)):
                    factor = turned(size, hertz[k] * time_s)
                    first[k] *= factor
                    second[k] *= factor
            for tensor, modes in enumerate(_FAMILIES):
                sums = np.dot(shapes[b, : modes.along], motions[tensor].view(_F)).view(np.complex64)
                add_row(sums, row, modes.first, modes.down, modes.along, out[b])


@kernel
def _add_cell(
    cell: Floats,
    column: Floats,
    tensors: Floats,
    stations: Stations,
    work: tuple[Floats, Floats],
    first: Floats,
    second: Floats,
) -> None:
    """Add one cell's motion in every channel, for its two tensors."""
    (table, nodes, stations_km, channels, _), (eight, patterns) = stations, work
    depth, size, start = int(cell[3]), len(eight) // 8, 0
    for station in range(len(stations_km)):
        end = start
        while end < len(channels) and channels[end, 0] == station:
            end += 1
        north, east = stations_km[station, 0] - cell[0], stations_km[station, 1] - cell[1]
        pieces = min(_MOST_PIECES, math.ceil(1.5 * column[2] / math.sqrt(north**2 + east**2 + cell[2] ** 2 + 1e-6)))
        for piece in range(pieces):
            along = ((piece + 0.5) / pieces - 0.5) * column[2]
            x, y = north - along * column[0], east - along * column[1]
            root = min(_LOOK_UPS * math.sqrt(math.sqrt(x * x + y * y)), len(nodes) - 1.001)
            node = nodes[int(root)] + (root - int(root)) * (nodes[int(root) + 1] - nodes[int(root)])
            _interpolate(table, depth, cell[3] - depth, int(node), node - int(node), 1 / pieces, eight)
            fill_pattern(tensors[0], x, y, patterns[0])
            fill_pattern(tensors[1], x, y, patterns[1])
            for channel in range(start, end):
                component, offset = channels[channel, 1], channel * size
                _add_motion(eight, patterns[0, component], patterns[1, component], first[offset:], second[offset:])
        start = end


@kernel
def _interpolate(
    table: Floats, depth: int, deeper: float, node: int, farther: float, share: float, out: Floats
) -> None:
    a, b, c, d = table[depth, node], table[depth, node + 1], table[depth + 1, node], table[depth + 1, node + 1]
    upper, lower = share * (1 - deeper), share * deeper
    wa, wb, wc, wd = _F(upper * (1 - farther)), _F(upper * farther), _F(lower * (1 - farther)), _F(lower * farther)
    for k in range(len(out)):
        out[k] = wa * a[k] + wb * b[k] + wc * c[k] + wd * d[k]


@kernel
def _add_motion(eight: Floats, one: Floats, other: Floats, first: Floats, second: Floats) -> None:
    responses = eight.reshape(8, -1)
    for k in range(responses.shape[1]):
        a = b = _F(0)
        for n in range(8):
            a += one[n] * responses[n, k]
            b += other[n] * responses[n, k]
        first[k] += a
        second[k] += b
