"""The teleseismic spectra of parametric sources, for all stations at once. Responses are tabulated by depth."""

import math
from collections.abc import Sequence

import numpy as np

from ....physics.arrays import Booleans, Complexes, Floats
from ....physics.okada.corner import kernel
from ...config.crusts import source_crust
from ...config.settings import Settings
from ...fault.parametric import BEND, RAKE, SLIP, TWIST, SourceGrid
from ..base import Bounds
from ..waveforms.reduced import TAPER
from ..waveforms.sources import TENSOR_BASIS, TENSOR_PAIRS
from ..waveforms.synthesis import add_row, multiply, turned
from .greens.response import Frequencies, PathResponse
from .windows import RayWindow

_PERIOD = 1.3  # of the longest window with its lead
_DEPTH_STEP_KM_HZ, _COARSEST_KM = 0.22, 1.5  # sixteen steps in a wavelength of the S wave, there and back
_FAMILIES = (SLIP, RAKE, TWIST, BEND)  # one for each tensor
_F = np.float32


class SourceSpectra:
    """Called with sources, it returns what `ReducedWaveforms` needs. Time zero is each hypocentre's direct wave."""

    def __init__(self, windows: Sequence[RayWindow], settings: Settings, bounds: Bounds) -> None:
        period_s = _PERIOD * (1 + TAPER) * max(float(np.ptp(window.times_s)) for window in windows)
        self.s = Frequencies(period_s, math.ceil(1.1 * settings.high_hz * period_s) + 4).s
        self._top_km, self._step_km = bounds.shallowest_km, min(_COARSEST_KM, _DEPTH_STEP_KM_HZ / settings.high_hz)
        depths = np.arange(self._top_km, bounds.deepest_km + 2 * self._step_km, self._step_km)
        crust, receiver = (
            source_crust(settings.crust, settings.water_depth_km),
            source_crust(settings.receiver_crust, 0),
        )
        paths = [
            PathResponse(w.ray, settings.depth_km, crust, receiver, settings.t_star_s(w.phase), self.s) for w in windows
        ]
        table = np.stack([path.spectra(depths, TENSOR_BASIS) for path in paths], axis=2)
        table *= 1e6 * crust.rigidity_pa(depths)[:, None, None, None]  # for 1 m of slip on 1 km2
        self._table = table.astype(np.complex64).reshape(len(depths), 6, -1).view(_F)
        self._direct_s = np.transpose([path.direct_wave_s(depths) for path in paths])
        slowness = np.transpose([path.slowness_s_km * path.toward_station for path in paths])
        self._slowness = np.repeat(slowness, len(self.s), axis=1).astype(_F)
        self._hertz = np.tile(self.s.imag / (2 * math.pi), len(paths)).astype(_F)

    def __call__(self, sources: SourceGrid) -> Complexes:
        places = sources.centres_km - sources.hypocentre_km[:, None, None] * [1, 1, 0]
        places[..., 2] = self._node(places[..., 2])
        below, share = np.divmod(self._node(sources.hypocentre_km[:, 2:]), 1)
        direct_s = (1 - share) * self._direct_s[below[:, 0].astype(int)] + share * self._direct_s[
            below[:, 0].astype(int) + 1
        ]
        out = np.empty((len(sources), BEND.end, len(self._hertz)), np.complex64)
        _sum_cells(
            np.concatenate([places, sources.times_s[..., None]], axis=-1).astype(_F),
            (sources.along_shapes * sources.cell_km2[:, None]).astype(_F),
            np.ascontiguousarray(sources.tensors()[..., *TENSOR_PAIRS], _F),
            np.ascontiguousarray(sources.opens_plane),
            np.repeat(direct_s, len(self.s), axis=1).astype(_F),
            (self._table, self._slowness, self._hertz, _F(self.s[0].real)),
            out,
        )
        return out

    def _node(self, depths_km: Floats) -> Floats:
        return np.clip((depths_km - self._top_km) / self._step_km, 0, len(self._table) - 1.001)


@kernel
def _sum_cells(
    cells: Floats,
    shapes: Floats,
    tensors: Floats,
    opens_plane: Booleans,
    direct_s: Floats,
    paths: tuple[Floats, Floats, Floats, np.float32],
    out: Complexes,
) -> None:
    """`cells` have north, east, depth node and time. The cells of a row on one plane share a response and differ only
    by a delay, so they are summed first."""
    table, slowness, hertz, damping = paths
    columns, size = cells.shape[2], len(hertz)
    factors, excited = np.empty((columns, size), np.complex64), np.empty((SLIP.along, size), np.complex64)
    mixing = np.empty((len(_FAMILIES), 12), _F)
    for b in range(len(cells)):
        out[b].fill(0)
        firsts = np.append(np.flatnonzero(opens_plane[b]), columns)
        for plane in range(len(firsts) - 1):
            first, end = firsts[plane], firsts[plane + 1]
            along_shapes = np.ascontiguousarray(shapes[b, :, first:end])
            for row in range(cells.shape[1]):
                for column in range(first, end):
                    _delay(cells[b, row, column], direct_s[b], slowness, hertz, damping, factors[column])
                sums = np.dot(along_shapes, factors[first:end].view(_F)).view(np.complex64)
                node = int(cells[b, row, first, 2])
                share = cells[b, row, first, 2] - _F(node)
                mixing[:, :6], mixing[:, 6:] = (_F(1) - share) * tensors[b, first], share * tensors[b, first]
                responses = np.dot(mixing, table[node : node + 2].reshape(12, 2 * size)).view(np.complex64)
                for tensor, modes in enumerate(_FAMILIES):
                    for a in range(modes.along):
                        multiply(sums[a], responses[tensor], excited[a])
                    add_row(excited, row, modes.first, modes.down, modes.along, out[b])


@kernel
def _delay(
    cell: Floats, direct_s: Floats, slowness: Floats, hertz: Floats, damping: np.float32, out: Complexes
) -> None:
    """Fill `out` with exp(-s * delay). The damping's exponential is the eighth power of a polynomial."""
    north, east, time_s, size = cell[0], cell[1], cell[3], np.exp(-damping * cell[3])
    toward_north, toward_east = slowness[0], slowness[1]
    for k in range(len(out)):
        ahead_s = north * toward_north[k] + east * toward_east[k] + direct_s[k]
        x = _F(0.125) * damping * ahead_s
        gain = _F(1) + x * (_F(1) + x * (_F(0.5) + x * _F(1 / 6)))
        gain *= gain
        gain *= gain
        out[k] = turned(size * gain * gain, hertz[k] * (time_s - ahead_s))
