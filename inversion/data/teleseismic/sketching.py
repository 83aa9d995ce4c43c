"""The records of a sketch (problem/sketch.py), for all stations at once and in about a millisecond.

Each window is reduced to its cosine coefficients up to the top of the band. Responses are tabulated by depth.
"""

import math
from collections.abc import Sequence

import numpy as np

from ....physics import VelocityModel
from ....physics.arrays import Complexes, Floats
from ...config.crusts import source_crust
from ...estimate.sketch import VARIATIONS, Facet, Sketch
from .greens.response import TENSOR_BASIS, TENSOR_PAIRS, Frequencies, PathResponse
from .windows import Window

_TAPER = 0.12  # of a window's length: its end is tapered over this much, and as much is put before its start
_PERIOD = 1.3  # of the longest window, tapers included
_DEPTH_STEPS = 16  # in a wavelength of the S wave, there and back
_COARSEST_KM = 1.5


class SketchedRecords:
    """Traces are arrays of shape (records, coefficients); a short window's last coefficients are zero."""

    def __init__(self, windows: list[Window], crusts: Sequence[VelocityModel], depths_km: tuple[float, float]) -> None:
        self.windows, self.crusts, settings = windows, crusts, windows[0].settings
        spans = np.array([(1 + _TAPER) * np.ptp(window.times_s) for window in windows])
        period = _PERIOD * float(spans.max())
        self._grid = Frequencies(period, math.ceil(1.1 * settings.high_hz * period) + 4)
        counts = np.ceil(2 * settings.high_hz * spans).astype(int)
        self.used = np.arange(counts.max()) < counts[:, None]
        self.hertz = np.arange(counts.max()) / (2 * spans[:, None])
        self._bases, to_traces = zip(*map(self._basis, windows, self.used), strict=True)
        self._to_traces = np.array(to_traces)

        self._step_km = min(_COARSEST_KM, 3.5 / settings.high_hz / _DEPTH_STEPS)
        self._depths = np.arange(depths_km[0], depths_km[1] + 2 * self._step_km, self._step_km)
        receiver = source_crust(settings.receiver_crust, 0)
        self._tables, self._direct_s = [], []
        for crust in crusts:
            paths = [
                PathResponse(w.ray, settings.depth_km, crust, receiver, settings.t_star_s(w.phase), self._grid.s)
                for w in windows
            ]
            table = np.empty((len(self._depths), 6, self._grid.count, len(paths)), np.complex64)
            moments_nm = 1e6 * crust.rigidity_pa(self._depths)[:, None, None]  # of 1 m of slip on 1 km2
            for k, path in enumerate(paths):
                table[..., k] = moments_nm * path.spectra(self._depths, TENSOR_BASIS)
            self._tables.append(table.reshape(len(self._depths), 6, -1).view(np.float32))
            self._direct_s.append(np.array([path.direct_wave_s(self._depths) for path in paths]).T)
            self._slowness = np.array([path.slowness_s_km * path.toward_station for path in paths])  # in any crust

    def observed(self, k: int, shifts_s: Floats) -> Floats:
        """The coefficients of record k if its wave arrived so much later, in a row for each shift."""
        return self.windows[k].at_shifts(shifts_s) @ self._bases[k]

    def spectra(self, sketch: Sketch, crust: int = 0) -> Complexes:
        """For 1 m of each mode of the variations: shape (modes, records, frequencies)."""
        count, records = self._grid.count, len(self.windows)
        direct_s = self._between(self._direct_s[crust], np.array([sketch.guess.depth_km]))[0]
        # One set of fields for each tensor. The points of a row share a response, so they are summed first.
        fields = [np.zeros((*v.modes, count * records), np.complex64) for v in VARIATIONS if not v.pulse]
        for facet in sketch.facets:
            offsets = np.stack([facet.north_km, facet.east_km], axis=-1).swapaxes(0, 1)
            factors = self._delay_factors(facet.times_s.T[..., None] - offsets @ self._slowness.T - direct_s)
            rows = _combined(sketch.along_shapes[:, facet.columns], factors.reshape(count, len(offsets), -1))
            rows = rows.reshape(count, len(sketch.along_shapes), -1, records).transpose(2, 1, 0, 3)
            rows = rows.reshape(*rows.shape[:2], -1)
            for field, response in zip(fields, self._responses(facet, crust), strict=True):
                down, along = field.shape[:2]
                excited = (rows[:, :along] * response[:, None]).reshape(len(rows), -1)
                field += _combined(sketch.down_shapes[:down, facet.rows], excited).reshape(field.shape)
        pulses = np.repeat(sketch.cell_km2 * sketch.pulses(self._grid.s), records, axis=1).astype(np.complex64)
        spectra = [
            (fields[v.turn][: v.modes[0], : v.modes[1]] * pulses[v.pulse]).reshape(-1, count, records)
            for v in VARIATIONS
        ]
        return np.concatenate(
            [part.swapaxes(1, 2) for part in spectra],
            out=np.empty((sum(map(len, spectra)), records, count), np.complex64),
        )

    def projection(self, mixing: Floats) -> Floats:
        """What `columns` needs to give each record's coefficients times its matrix in `mixing`."""
        mixed = mixing @ self._to_traces
        return np.ascontiguousarray(mixed.conj().astype(np.complex64).view(np.float32).swapaxes(1, 2))

    def columns(self, spectra: Complexes, projection: Floats) -> Floats:
        """A row for each of the spectra, holding the coefficients of all records."""
        result = np.empty((len(spectra), *self.used.shape), dtype=np.float32)
        np.matmul(spectra.view(np.float32).swapaxes(0, 1), projection, out=result.swapaxes(0, 1))
        return result.reshape(len(spectra), -1)

    def traces(self, spectrum: Complexes, delay_s: float = 0.0, derivative: int = 0) -> Floats:
        """The coefficients of one spectrum (records, frequencies), delayed or differentiated."""
        change = np.exp(-self._grid.s * delay_s) * self._grid.s**derivative
        return np.einsum("rkf,rf->rk", self._to_traces, spectrum * change).real

    def _basis(self, window: Window, used: Floats) -> tuple[Floats, Complexes]:
        """From the window's samples to its coefficients, and from a spectrum to them. Both have the window's weight."""
        step, count = window.settings.interval_s, len(window.times_s)
        taper = max(2, round(_TAPER * count))
        times = window.times_s[0] + step * np.arange(-taper, count)
        envelope = np.ones(len(times))
        envelope[:taper] = np.sin(np.pi / 2 * (np.arange(taper) + 0.5) / taper) ** 2
        envelope[-taper:] = envelope[taper - 1 :: -1]
        phases = np.pi * np.outer(np.arange(len(times)) + 0.5, np.arange(len(used))) / len(times)
        basis = window.weight * math.sqrt(2 / len(times)) * envelope[:, None] * np.cos(phases) * used
        terms = self._grid.delay(-times) * np.where(np.arange(self._grid.count), 2, 1) / self._grid.period_s
        return basis[taper:], basis.T @ terms * window.response(self._grid.s)

    def _responses(self, facet: Facet, crust: int) -> Complexes:
        """Of each tensor on each row of points: shape (tensors, rows, frequencies * records)."""
        components, table = facet.tensors[:, *TENSOR_PAIRS].astype(np.float32), self._tables[crust]
        below, share = self._place(facet.depths_km)
        weights = np.stack([1 - share, share], axis=1).astype(np.float32)[:, None, :, None] * components[:, None]
        pairs = [
            weight.reshape(len(components), -1) @ table[k : k + 2].reshape(12, -1)
            for k, weight in zip(below, weights, strict=True)
        ]
        return np.stack(pairs, axis=1).view(np.complex64)

    def _delay_factors(self, delays_s: Floats) -> Complexes:
        """exp(-s * delay) in single precision, with a row for each frequency. Each row follows from the one before."""
        s, delays = self._grid.s, delays_s.astype(np.float32).ravel()
        angle = np.float32(-s[1].imag) * delays
        step, factors = np.empty(len(delays), np.complex64), np.empty((len(s), len(delays)), np.complex64)
        step.real, step.imag = np.cos(angle), np.sin(angle)
        factors[0] = np.exp(np.float32(-s[0].real) * delays)
        for k in range(1, len(s)):
            np.multiply(factors[k - 1], step, out=factors[k])
        return factors

    def _place(self, depths_km: Floats) -> tuple[np.ndarray, Floats]:
        position = np.clip((depths_km - self._depths[0]) / self._step_km, 0, len(self._depths) - 1.001)
        return position.astype(int), position % 1

    def _between(self, table: Floats, depths_km: Floats) -> Floats:
        below, share = self._place(depths_km)
        return (1 - share[:, None]) * table[below] + share[:, None] * table[below + 1]


def _combined(shapes: Floats, values: Complexes) -> Complexes:
    """shapes @ values. Real and imaginary parts go through one real product, which is the fastest."""
    return (shapes.astype(np.float32) @ values.view(np.float32)).view(np.complex64)
