"""Waveforms as the sampler sees them: the cosine coefficients of each tapered trace, up to the top of its band."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ....physics.arrays import Complexes, Floats
from ...config import judgements as judged
from ...fault.parametric import SourceGrid
from .covariance import WaveformCovariance, shift_error_s, split
from .synthesis import apply_pulses
from .window import Window

TAPER = 0.12  # of a window's length: its end is tapered over this much, and as much is put before its start
_SLIGHT = 0.3  # a shared error of fewer standard errors than this is not worth its cost


class ReducedWaveforms:
    """It is `ReducedData`. `spectra` gives, for sources whose slip rate is an impulse, the spectrum of each mode in
    each trace at the frequencies `s`: shape (sources, modes, traces * frequencies)."""

    def __init__(
        self,
        windows: Sequence[Window],
        covariance: WaveformCovariance,
        s: Complexes,
        spectra: Callable[[SourceGrid], Complexes],
        modes: int,
        *,
        is_aligned: bool,
    ) -> None:
        self.modes, self._s, self._spectra = modes, s, spectra
        traces = [(window, trace) for window in windows for trace in window.traces]
        bases = [_cosine_basis(window) for window, _ in traces]
        shape = len(traces), max(len(hertz) for _, hertz, _ in bases)
        projection = np.zeros((*shape, len(s)), np.complex64)
        data, shared = np.zeros(shape), np.zeros((*shape, covariance.traces[0].shared.shape[1]))
        observed, self.count = split(windows, [window.observed for window in windows]), 0.0
        terms = np.where(np.arange(len(s)), 2, 1) * s[1].imag / (2 * math.pi)
        for k, ((window, trace), (times_s, hertz, basis)) in enumerate(zip(traces, bases, strict=True)):
            errors, inside = covariance.traces[k], basis[:, -len(window.times_s) :]
            jitter = 0.0 if is_aligned else 2 * math.pi * hertz * shift_error_s(window) / judged.FIRST_NOISE
            whitening = errors.whitening(hertz, inside @ errors.own, extra=1 + 2 * jitter**2)
            waves = np.exp(np.outer(times_s, s)) * terms * trace.response(s)
            projection[k, : len(hertz)] = whitening(basis @ waves)
            data[k, : len(hertz)] = whitening(inside @ (observed[k] - errors.mean)[:, None])[:, 0]
            shared[k, : len(hertz)] = whitening(inside @ errors.shared)
            self.count += len(hertz) * errors.share * errors.weight**2 / judged.CORRELATION_FACTOR
        self._projection = np.ascontiguousarray(projection.conj().view(np.float32).swapaxes(1, 2))

        # With these columns Q, the inverse covariance of the whitened data is I - QQ'. The last column is the data.
        vectors, values, _ = np.linalg.svd(shared.reshape(data.size, -1), full_matrices=False)
        columns = (vectors * values / np.sqrt(1 + values**2))[:, values > _SLIGHT]
        weighted = data.ravel() - columns @ (data.ravel() @ columns)
        self.energy = float(data.ravel() @ weighted)
        self._columns = np.column_stack([columns, weighted]).astype(np.float32)

    def normal_equations(self, sources: SourceGrid) -> tuple[Floats, Floats]:
        spectra, (traces, _, coefficients) = self._spectra(sources), self._projection.shape
        apply_pulses(spectra, np.tile(sources.pulses(self._s).astype(np.complex64), traces))
        rows = np.empty((len(sources) * self.modes, traces, coefficients), np.float32)
        parts = spectra.view(np.float32).reshape(len(rows), traces, -1)
        np.matmul(parts.swapaxes(0, 1), self._projection, out=rows.swapaxes(0, 1))
        common = (rows.reshape(len(rows), -1) @ self._columns).reshape(len(sources), self.modes, -1)
        rows, target, common = rows.reshape(len(sources), self.modes, -1), common[..., -1], common[..., :-1]
        return rows @ rows.swapaxes(1, 2) - common @ common.swapaxes(1, 2), target


def _cosine_basis(window: Window) -> tuple[Floats, Floats, Floats]:
    """Return the times of the window with its lead, the frequencies of its coefficients, and a row for each."""
    taper = max(2, round(TAPER * len(window.times_s)))
    times_s = window.times_s[0] + window.interval_s * np.arange(-taper, len(window.times_s))
    envelope, span_s = np.ones(len(times_s)), len(times_s) * window.interval_s
    envelope[:taper] = np.sin(np.pi / 2 * (np.arange(taper) + 0.5) / taper) ** 2
    envelope[-taper:] = envelope[taper - 1 :: -1]
    orders = np.arange(math.ceil(2 * window.high_hz * span_s))[:, None]
    cosines = np.sqrt(np.where(orders, 2, 1) / len(times_s)) * np.cos(
        np.pi * orders * (np.arange(len(times_s)) + 0.5) / len(times_s)
    )
    return times_s, orders[:, 0] / (2 * span_s), envelope * cosines
