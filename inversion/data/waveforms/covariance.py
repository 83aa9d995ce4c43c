"""The errors of waveforms, estimated from what a model leaves unexplained.

A trace has its own noise, with a spectrum like that of the others of its pool, and its own errors of gain and time. The
traces of a pool also share an error of time, and whatever else their kind of data adds. Noise is taken as independent
between the coefficients of a cosine transform. Stations in a cluster count as about one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy.fft import dct, idct

from ....physics.arrays import Floats
from ....physics.filters import interpolate
from ...config import judgements as judged
from ..coverage import crowding
from .window import Window

_LEAST_SIZE = 0.3  # of the median, so that a record near a node cannot take over
_GAINS = (0.6, 1.6)  # an amplitude ratio within these is an error of gain, and not noise
_SHRINKAGE = 0.2  # of a trace's noise level toward its pool's, so that none is trusted for a lucky fit
_SPECTRAL_WIDTH = 0.12  # of the frequency: the width over which a spectrum is smoothed


@dataclass(frozen=True, eq=False)
class TraceErrors:
    """`variance` is that of the cosine coefficient at each of `hertz`. The columns of `own` and `shared` are each one
    standard deviation of an error."""

    hertz: Floats
    variance: Floats
    own: Floats
    shared: Floats
    mean: Floats
    weight: float  # the user's
    share: float  # of one independent station that it counts for

    def whitening(self, hertz: Floats, own: Floats, extra: Floats | float = 1.0) -> "Whitening":
        """Return the whitening of some cosine coefficients, given their frequencies and the own errors in them. `extra`
        multiplies their variance."""
        scales = 1 / np.sqrt(judged.CORRELATION_FACTOR * extra * np.interp(hertz, self.hertz, self.variance))
        vectors, values, _ = np.linalg.svd(scales[:, None] * own, full_matrices=False)
        return Whitening(self.weight * math.sqrt(self.share) * scales, vectors, np.sqrt(1 + values**2))


@dataclass(frozen=True, eq=False)
class Whitening:
    """Scales coefficients by their noise, and then shrinks them along `vectors`, where errors are `factors` larger."""

    scales: Floats
    vectors: Floats
    factors: Floats

    def __call__(self, columns: Floats) -> Floats:
        return self._stretched(self.scales[:, None] * columns, 1 / self.factors)

    def inverse(self, columns: Floats) -> Floats:
        return self._stretched(columns, self.factors) / self.scales[:, None]

    def _stretched(self, columns: Floats, factors: Floats) -> Floats:
        return columns + (self.vectors * (factors - 1)) @ (self.vectors.T @ columns)


class WaveformCovariance:
    """It is a `Covariance`. `traces` are those of all windows, in order."""

    def __init__(self, windows: Sequence[Window], traces: list[TraceErrors]) -> None:
        self.traces, self._counts = traces, [len(window.traces) for window in windows]
        self._whitenings = [errors.whitening(errors.hertz, _cosines(errors.own)) for errors in traces]

    def whiten(self, values: Sequence[Floats]) -> list[Floats]:
        return self._applied(values, lambda whitening, columns: whitening(_cosines(columns)))

    def colour(self, values: Sequence[Floats]) -> list[Floats]:
        return self._applied(values, lambda whitening, columns: _samples(whitening.inverse(columns)))

    def mean(self) -> list[Floats]:
        return self._joined([errors.mean for errors in self.traces])

    def shared(self) -> list[Floats] | None:
        return self._joined([errors.shared for errors in self.traces]) if self.traces[0].shared.size else None

    def keys(self) -> dict[str, Any]:
        return {}

    def _applied(self, values: Sequence[Floats], change: Callable[[Whitening, Floats], Floats]) -> list[Floats]:
        parts = [part for block, count in zip(values, self._counts, strict=True) for part in np.split(block, count)]
        pairs = zip(self._whitenings, parts, strict=True)
        return self._joined([change(each, part.reshape(len(part), -1)).reshape(part.shape) for each, part in pairs])

    def _joined(self, parts: list[Floats]) -> list[Floats]:
        remaining = iter(parts)
        return [np.concatenate(list(islice(remaining, count))) for count in self._counts]


def first_covariance(windows: Sequence[Window]) -> WaveformCovariance:
    """Return noise in proportion to the data, as is assumed until there is a residual."""
    spectra, errors = _Spectra(windows), []
    variances = spectra.of_traces(judged.FIRST_NOISE**2 * spectra.pooled(spectra.power(spectra.observed)))
    for (window, share), hertz, variance in zip(spectra.owners, spectra.hertz, variances, strict=True):
        none = np.zeros((len(hertz), 0))
        errors.append(TraceErrors(hertz, variance, none, none, np.zeros(len(hertz)), window.given_weight, share))
    return WaveformCovariance(windows, errors)


def estimated_covariance(
    windows: Sequence[Window], fitted: Sequence[Floats], studentised: Sequence[Floats], more: Sequence[Floats] | None
) -> WaveformCovariance:
    """Return the errors about a prediction. `more` has columns of further errors that each pool shares.

    Errors of gain and time are linear about the aligned record. Its shift is their mean, so a large one still costs.
    """
    spectra = _Spectra(windows)
    waves, expected = split(windows, fitted), split(windows, studentised)
    gains = [np.clip(d @ p / (p @ p + 1e-300), *_GAINS) for d, p in zip(spectra.observed, expected, strict=True)]
    power = spectra.power([d - gain * p for d, gain, p in zip(spectra.observed, gains, expected, strict=True)])
    spectrum = spectra.pooled(power / spectra.levels(power, spectra.pooled(power)))
    least = judged.LEAST_NOISE**2 * spectra.pooled(spectra.power(waves))
    variances = spectra.of_traces(spectra.whiter(spectra.levels(power, spectrum) * spectrum + least))

    others: list[Floats] = split(windows, more) if more else [np.zeros((len(wave), 0)) for wave in waves]
    errors, others = [], _of_shape_only(spectra.owners, others, waves)
    for k, ((window, share), wave) in enumerate(zip(spectra.owners, waves, strict=True)):
        slope = (delayed(wave, -0.1) - delayed(wave, 0.1)) / (0.2 * window.interval_s)
        own = np.column_stack([judged.GAIN_ERROR * wave, shift_error_s(window) * slope])
        common = np.column_stack([judged.SHIFT_ERRORS[2] * window.max_shift_s * slope, others[k]])
        shared = np.kron([pool == window.pool for pool in spectra.pools], common)
        mean = window.shift_s * slope
        errors.append(TraceErrors(spectra.hertz[k], variances[k], own, shared, mean, window.given_weight, share))
    return WaveformCovariance(windows, errors)


def _of_shape_only(owners: Sequence[tuple[Window, float]], errors: list[Floats], waves: list[Floats]) -> list[Floats]:
    """Return the errors less their part that only scales a pool's waves. Slip could trade that for moment, and the
    prior, which favours less slip, would then decide the moment."""
    found = list(errors)
    for pool in {window.pool for window, _ in owners}:
        among = [k for k, (window, _) in enumerate(owners) if window.pool == pool]
        weights = [owners[k][0].weight ** 2 * waves[k] for k in among]
        energy = sum(weight @ waves[k] for weight, k in zip(weights, among, strict=True)) + 1e-300
        gains = sum(weight @ errors[k] for weight, k in zip(weights, among, strict=True)) / energy
        for k in among:
            found[k] = errors[k] - np.outer(waves[k], gains)
    return found


def shift_error_s(window: Window) -> float:
    return judged.SHIFT_ERRORS[window.is_picked] * window.max_shift_s


def delayed(samples: Floats, steps: float) -> Floats:
    """Return a trace that comes so many samples later."""
    return interpolate(samples, np.arange(len(samples)) - steps)


def split(windows: Sequence[Window], values: Sequence[Floats]) -> list[Floats]:
    """Return the values of each window's traces."""
    return [part for window, block in zip(windows, values, strict=True) for part in np.split(block, len(window.traces))]


class _Spectra:
    """The cosine coefficients of all traces that lie inside the band, end to end, each over its window's size."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self.pools = list(dict.fromkeys(window.pool for window in windows))
        sizes, shares = np.array([np.sqrt(np.mean(w.observed**2)) for w in windows]), np.ones(len(windows))
        for pool in self.pools:
            among = np.array([window.pool == pool for window in windows])
            sizes[among] = np.maximum(sizes[among], _LEAST_SIZE * np.median(sizes[among]))
            shares[among] = 1 / crowding(np.array([window.place for window in windows])[among])
        self.owners = [(window, share) for window, share in zip(windows, shares, strict=True) for _ in window.traces]
        self.observed = split(windows, [window.observed for window in windows])
        self.hertz = [np.arange(len(w.times_s)) / (2 * w.interval_s * len(w.times_s)) for w, _ in self.owners]
        self._sizes = np.repeat(sizes, [len(window.traces) for window in windows])
        self._counts = [int(np.sum(hz <= w.high_hz)) for hz, (w, _) in zip(self.hertz, self.owners, strict=True)]
        self._trace = np.repeat(np.arange(len(self._counts)), self._counts)
        self._hertz = np.concatenate([hertz[:count] for hertz, count in zip(self.hertz, self._counts, strict=True)])
        self._pool = np.array([self.pools.index(window.pool) for window, _ in self.owners])[self._trace]

    def power(self, traces: Sequence[Floats]) -> Floats:
        parts = zip(traces, self._counts, self._sizes, strict=True)
        return np.concatenate([(_cosines(trace)[:count] / size) ** 2 for trace, count, size in parts])

    def pooled(self, power: Floats) -> Floats:
        """Return the power averaged over the traces of each pool, and smoothed over frequency."""
        grid, pooled = np.linspace(0, self._hertz.max() + 1e-9, max(*self._counts, 2)), np.empty_like(power)
        for pool in range(len(self.pools)):
            among = self._pool == pool
            apart = (grid[:, None] - self._hertz[among]) / (grid[1] + _SPECTRAL_WIDTH * grid[:, None])
            nearness = np.exp(-0.5 * apart**2)
            smooth = nearness @ power[among] / (nearness.sum(axis=1) + 1e-300)
            pooled[among] = np.interp(self._hertz[among], grid, smooth + 1e-4 * smooth.max() + 1e-300)
        return pooled

    def levels(self, power: Floats, spectrum: Floats) -> Floats:
        """Return how far each trace's power lies above this spectrum, for each of its coefficients."""
        levels = np.bincount(self._trace, power / spectrum) / self._counts
        return (_SHRINKAGE + (1 - _SHRINKAGE) * levels)[self._trace]

    def whiter(self, power: Floats) -> Floats:
        """Return it with a part made white. The Green's functions are least right at the high frequencies where the
        residual is weakest, and slip that had to fit those would come out too small."""
        means = np.bincount(self._trace, power) / self._counts
        return (1 - judged.WHITE_SHARE) * power + judged.WHITE_SHARE * means[self._trace]

    def of_traces(self, power: Floats) -> list[Floats]:
        """Return it in each trace's own units, for all its coefficients. Above the band it stays as it is at the edge,
        so that whitening does not undo the filter."""
        parts = zip(np.split(power, np.cumsum(self._counts)[:-1]), self.hertz, self._sizes, strict=True)
        return [size**2 * np.pad(part, (0, len(hertz) - len(part)), "edge") for part, hertz, size in parts]


def _cosines(samples: Floats) -> Floats:
    return np.asarray(dct(samples, norm="ortho", axis=0))


def _samples(cosines: Floats) -> Floats:
    return np.asarray(idct(cosines, norm="ortho", axis=0))
