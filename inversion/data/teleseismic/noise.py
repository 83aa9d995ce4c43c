"""The errors of the records, estimated from what a sketch leaves unexplained, and the weighting that whitens them.

A record has its own noise, with a spectrum like that of the others of its phase, and its own errors of gain and time.
All records of a phase also share an error of time, and a coda: delayed copies of the wave, of either sign, such as
reverberation near the source makes. Without that term, coda would pass for late slip. They share the error of the
source's crust as well, which is taken from the predictions in other crusts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....physics.arrays import Complexes, Floats
from ...estimate.sketch import Sketch
from ..coverage import focal_place
from .sketching import SketchedRecords
from .windows import Window, for_record

GAIN_ERROR = 0.25
CODA = 0.3  # of the wave's amplitude
NOISE_INFLATION = 2.0  # residuals understate the errors: slip absorbs some, and they are not truly independent
_LEAST_NOISE = 0.15  # of the wave's amplitude at each frequency: no flat crust does better
_FIRST_NOISE = 0.6  # likewise, until there is a residual
_SHIFT_SIGMAS = 2.5  # in the bound on a time shift
_ECHOES = 20
# What another crust would change is an error too, as it is and at some lags (in window lengths), of these sizes.
_CRUST_ECHOES = ((0, 1.0), (0.02, 0.5), (-0.02, 0.5), (0.05, 0.4), (0.1, 0.3))
_ALIKE_DEG = 6.0  # stations nearer together than this, as the source sees them, share their errors


@dataclass(frozen=True, eq=False)
class WhitenedRecords:
    """The records and their errors, as a search needs them."""

    records: SketchedRecords
    shifts_s: Floats
    projection: Floats
    data: Floats
    shared: Floats  # columns Q, such that the inverse covariance of `data` is I - QQ'

    @cached_property
    def energy(self) -> float:
        return float(self.data @ self.data - np.sum((self.data @ self.shared) ** 2))

    def normal_equations(self, sketch: Sketch) -> tuple[Floats, Floats]:
        columns = self.records.columns(self.records.spectra(sketch), self.projection)
        common = columns @ self.shared
        gram = columns @ columns.T - common @ common.T
        return gram.astype(float), (columns @ self.data - common @ (self.data @ self.shared)).astype(float)


def first_whitening(records: SketchedRecords) -> WhitenedRecords:
    """With no prediction yet, a time error is noise that grows with frequency."""
    shifts = np.zeros(len(records.windows))
    data = _observed(records, shifts)
    jitter = 2 * np.pi * records.hertz * np.array([[_shift_error_s(window)] for window in records.windows])
    variance = _pooled(records, data**2) * (_FIRST_NOISE**2 + 2 * jitter**2)
    scales = _scales(records, variance)
    mixing = scales[:, :, None] * np.eye(scales.shape[1])
    whitened = (scales * data).astype(np.float32).ravel()
    return WhitenedRecords(records, shifts, records.projection(mixing), whitened, np.zeros((data.size, 0), np.float32))


def whitening(records: SketchedRecords, spectra: Complexes, crust_doubt: float = 1.0) -> WhitenedRecords:
    """About a prediction of the records, given as its spectrum in each of their crusts. The first crust's error is
    `crust_doubt` times its difference from the others."""
    spectrum = spectra[0]
    predicted, slope = records.traces(spectrum), records.traces(spectrum, derivative=1)
    shifts = np.zeros(len(records.windows))
    variance = _variance(records, _observed(records, shifts), predicted)
    errors = _shared_errors(records, spectrum, crust_doubt * (spectra[1:] - spectrum), slope)
    coda = np.zeros_like(predicted)
    for _ in range(2):
        shifts = _best_shifts(records, predicted + coda, variance, shifts)
        aligned = _observed(records, shifts)
        coda = _likeliest(errors, aligned - predicted, _scales(records, variance))
        variance = _variance(records, aligned, predicted + coda)

    # Gain and time errors are linear about the aligned record. The shift is put back so that a large one still costs.
    scales = _scales(records, variance)
    time_errors = np.array([[_shift_error_s(window)] for window in records.windows])
    own = scales[..., None] * np.stack([GAIN_ERROR * predicted, time_errors * slope], axis=-1)
    vectors, values, _ = np.linalg.svd(own, full_matrices=False)
    shrunk = vectors * (1 - 1 / np.sqrt(1 + values**2))[:, None]
    mixing = (np.eye(scales.shape[1]) - shrunk @ vectors.swapaxes(1, 2)) * scales[:, None]
    data = mixing @ (_observed(records, shifts) - shifts[:, None] * slope)[..., None]

    shared = (mixing @ errors).reshape(data.size, -1)
    vectors, values, _ = np.linalg.svd(shared, full_matrices=False)
    shared = vectors * values / np.sqrt(1 + values**2)
    return WhitenedRecords(
        records, shifts, records.projection(mixing), data.astype(np.float32).ravel(), shared.astype(np.float32)
    )


def misfit(records: SketchedRecords, spectrum: Complexes, shifts_s: Floats) -> float:
    """Residual energy over data energy, in the median record."""
    observed = _observed(records, shifts_s)
    residual = observed - records.traces(spectrum)
    return float(np.median(np.sum(residual**2, axis=1) / (np.sum(observed**2, axis=1) + 1e-300)))


def _shared_errors(records: SketchedRecords, spectrum: Complexes, crust_errors: Complexes, slope: Floats) -> Floats:
    """One standard deviation of each, on a last axis."""
    length_s = max(float(window.times_s[-1]) for window in records.windows)
    lags = np.linspace(0, 0.6 * length_s, _ECHOES + 1)[1:]
    sizes = np.exp(-lags / (0.3 * length_s))
    sizes *= CODA / np.linalg.norm(sizes)
    bounds = np.array([[window.max_shift_s] for window in records.windows])
    errors = [bounds / 2 * slope] + [
        size * records.traces(spectrum, lag) for lag, size in zip(lags, sizes, strict=True)
    ]
    for change in crust_errors:
        errors += [size * records.traces(change, lag * length_s) for lag, size in _CRUST_ECHOES]
    return np.stack([error * group[:, None] for group in _phases(records) for error in errors], axis=-1)


def _likeliest(errors: Floats, residual: Floats, scales: Floats) -> Floats:
    """The part of a residual that the shared errors explain."""
    columns = (errors * scales[..., None]).reshape(residual.size, -1)
    return errors @ np.linalg.solve(
        columns.T @ columns + np.eye(columns.shape[1]), (residual * scales).ravel() @ columns
    )


def _shift_error_s(window: Window) -> float:
    return window.max_shift_s / _SHIFT_SIGMAS * (0.5 if window.pick_s else 1.0)


def _best_shifts(records: SketchedRecords, predicted: Floats, variance: Floats, before: Floats) -> Floats:
    """The likeliest shift of each record, expected near the median of its phase."""
    shifts, expected = np.zeros(len(before)), np.zeros(len(before))
    for group in _phases(records):
        expected[group] = np.median(before[group])
    for k, window in enumerate(records.windows):
        if window.max_shift_s:
            tried = np.round(np.linspace(-window.max_shift_s, window.max_shift_s, 61), 6)
            scale = records.used[k] / np.sqrt(NOISE_INFLATION * variance[k])
            traces, model = records.observed(k, tried) * scale, predicted[k] * scale
            match = traces @ model / (np.linalg.norm(traces, axis=1) * np.linalg.norm(model) + 1e-300)
            cost = np.mean(np.sum(traces**2, axis=1)) * (1 - np.maximum(match, 0) ** 2)
            shifts[k] = tried[np.argmin(cost + ((tried - expected[k]) / _shift_error_s(window)) ** 2)]
    return shifts


def _variance(records: SketchedRecords, data: Floats, predicted: Floats) -> Floats:
    """Of each coefficient: the spectrum of its phase's residuals, at the level of its record's."""
    gains = np.sum(data * predicted, axis=1) / (np.sum(predicted**2, axis=1) + 1e-300)
    power = (data - np.clip(gains, 0.6, 1.6)[:, None] * predicted) ** 2

    def levels(spectrum: Floats) -> Floats:
        """Drawn a little toward 1, so that no record is trusted for a lucky fit."""
        return 0.2 + 0.8 * np.sum(power / spectrum, axis=1, keepdims=True) / records.used.sum(axis=1, keepdims=True)

    spectrum = _pooled(records, power / levels(_pooled(records, power)))
    return levels(spectrum) * spectrum + _LEAST_NOISE**2 * _pooled(records, predicted**2)


def _pooled(records: SketchedRecords, power: Floats) -> Floats:
    """Averaged over the records of each phase, and smoothed over frequency."""
    grid = np.linspace(0, records.hertz[records.used].max(), records.used.shape[1])
    pooled = np.empty_like(power)
    for group in _phases(records):
        used = records.used & group[:, None]
        nearness = np.exp(-0.5 * ((grid[:, None] - records.hertz[used]) / (grid[1] + 0.12 * grid[:, None])) ** 2)
        smooth = nearness @ power[used] / (nearness.sum(axis=1) + 1e-300)
        pooled[group] = np.interp(records.hertz[group], grid, smooth + 1e-6 * smooth.max() + 1e-300)
    return pooled


def _scales(records: SketchedRecords, variance: Floats) -> Floats:
    """One over each coefficient's error, with the user's weights. Stations in a cluster count as about one."""
    windows, settings = records.windows, records.windows[0].settings
    given = [
        (for_record(settings.weights, w.record) or 1.0) * (settings.sh_weight if w.phase == "SH" else 1.0)
        for w in windows
    ]
    crowding = np.ones(len(windows))
    places = np.array([focal_place(w.ray.distance_deg, w.ray.azimuth_deg) for w in windows])
    for group in _phases(records):
        apart = np.abs(places[group, None] - places[group]) / np.radians(_ALIKE_DEG)
        crowding[group] = np.exp(-0.5 * apart**2).sum(axis=1)
    return records.used * np.array(given)[:, None] / np.sqrt(NOISE_INFLATION * crowding[:, None] * variance)


def _observed(records: SketchedRecords, shifts_s: Floats) -> Floats:
    return np.array([records.observed(k, shifts_s[k : k + 1])[0] for k in range(len(shifts_s))])


def _phases(records: SketchedRecords) -> list[np.ndarray]:
    """Which records are of each phase."""
    phases = np.array([window.phase for window in records.windows])
    return [phases == phase for phase in sorted(set(phases))]
