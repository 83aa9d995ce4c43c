"""The band in which a record can be trusted, where its header does not say."""

import math

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from .defects import LEAST_SAMPLES
from .series import ACCELERATION, DISPLACEMENT, Series
from .shaking import Shaking

HIGHEST_SHARE = 0.4  # of the sampling rate

_LOWEST_HZ = 0.01  # tilt, which no record shows apart from acceleration, rules below it
_TRIED_HZ = _LOWEST_HZ * 2 ** (np.arange(-8, 28) / 4)  # in quarter octaves, to 1 Hz
_OCTAVE = 4
_ABOVE_NOISE = 3.0
_HIGHEST_DRIFT_HZ = 0.5
# The spectrum of ground velocity falls by 2 in an octave toward low frequencies, or by 4 beside a resonance.
_FALL_IN_AN_OCTAVE, _FALL_IN_TWO = 8.0, 40.0
_LEAST_TAIL_SHARE = 0.2  # of a record, in which to measure its drift
_LARGEST_STEP = 0.1  # of the peak at long periods. Tilt makes less


def evident_corners_hz(sensor: list[Series]) -> list[float | None]:
    """For each component, the corner of a high-pass that the header does not mention.

    One component of a displacement may be all surface waves and only look filtered, so half of them must show it.
    """
    corners = [_evident_corner_hz(series) for series in sensor]
    if corners.count(None) > len(corners) / 2 and sensor[0].quantity == DISPLACEMENT:
        return [None] * len(corners)
    return corners


def _evident_corner_hz(series: Series) -> float | None:
    """Below it the spectrum falls as no ground's does."""
    if series.stated.low_hz is not None or series.instrument.poles or len(series.samples) < LEAST_SAMPLES:
        return None
    samples = np.diff(series.samples) if series.quantity == DISPLACEMENT else series.samples
    velocity = _spectrum(samples, series.interval_s) / (_TRIED_HZ if series.quantity == ACCELERATION else 1)
    lowest_hz = 2 / (series.end_s - series.start_s)
    for k in reversed(range(2 * _OCTAVE, len(_TRIED_HZ))):
        if not lowest_hz < _TRIED_HZ[k] < HIGHEST_SHARE / series.interval_s:
            continue
        octave_below, two_below = (velocity[: k + 1 - n * _OCTAVE].max() for n in (1, 2))
        if velocity[k] > _FALL_IN_AN_OCTAVE * octave_below and velocity[k] > _FALL_IN_TWO * two_below:
            return _rounded(_TRIED_HZ[k])
    return None


def lowest_sound_hz(series: Series, shaking: Shaking, screen: bool) -> float:
    """Of a raw record that has been levelled: above it, the signal is well over the noise before the event and the
    shift of the baseline, and within the sensor's own band."""
    times, samples = series.times_s, series.samples
    noise = _noise_spectrum(series, shaking)
    if series.quantity == ACCELERATION:
        step, step_s, leftover = _baseline_shift(series, shaking)
        if screen and abs(step) > _LARGEST_STEP * np.abs(samples).max():
            raise SlipbookError(f"a step: its baseline shifts by {step:.2g} m/s2 during the shaking")
        samples = samples - step * (times >= step_s)
        noise = np.sqrt(noise**2 + (step / (2 * math.pi * _TRIED_HZ)) ** 2 + leftover**2)
    is_noisy = _spectrum(samples, series.interval_s, taper=True) < _ABOVE_NOISE * noise
    is_beyond_sensor = np.abs(series.instrument(2j * math.pi * _TRIED_HZ)) < math.sqrt(0.5)
    is_unsound = is_noisy & (min(_HIGHEST_DRIFT_HZ, 0.2 / series.interval_s) >= _TRIED_HZ) | is_beyond_sensor
    first_sound = min(np.flatnonzero(is_unsound).max(initial=-1) + 1, len(_TRIED_HZ) - 1)
    return _rounded(max(float(_TRIED_HZ[first_sound]), _LOWEST_HZ, 1 / (series.end_s - series.start_s)))


def _rounded(hertz: float) -> float:
    return float(f"{hertz:.2g}")


def _spectrum(samples: Floats, interval_s: float, taper: bool = False, hertz: Floats = _TRIED_HZ) -> Floats:
    """Fourier amplitude: the root mean square over the two thirds of an octave about each frequency."""
    if taper:
        samples = samples * np.sin(np.pi / 2 * np.minimum(np.linspace(10, 0, len(samples)), 1)) ** 2
    size = 2 ** math.ceil(math.log2(max(len(samples), 4 / (_TRIED_HZ[0] * interval_s))))
    power = np.abs(np.fft.rfft(samples, size) * interval_s) ** 2
    centres = np.minimum(hertz * size * interval_s, len(power) - 1)
    return np.sqrt([power[int(centre / 1.26) : int(centre * 1.26) + 1].mean() for centre in centres])


def _noise_spectrum(series: Series, shaking: Shaking) -> Floats:
    """Of the time before the event, scaled to the shaking's length, and level below what that time can show."""
    at_rest = series.samples[: series.index(shaking.rest_end_s)]
    if len(at_rest) < 10:
        return np.zeros(len(_TRIED_HZ))
    rest_s, shaking_s = len(at_rest) * series.interval_s, max(series.end_s - shaking.rest_end_s, 0)
    window = np.hanning(len(at_rest))
    hertz = np.maximum(_TRIED_HZ, 2 / rest_s)
    spectrum = _spectrum((at_rest - at_rest.mean()) * window, series.interval_s, hertz=hertz)
    return spectrum * math.sqrt(shaking_s / rest_s / np.mean(window**2))


def _baseline_shift(series: Series, shaking: Shaking) -> tuple[float, float, float]:
    """From the line that the velocity follows after the shaking: the step in acceleration, its time, and the velocity
    that no step during the shaking explains."""
    times, velocity = series.times_s, np.cumsum(series.samples) * series.interval_s
    begins_s, ends_s = shaking.energy_s(0.01), shaking.energy_s(0.99)
    first = min(series.index(ends_s), int((1 - _LEAST_TAIL_SHARE) * len(times)), len(times) - 2)
    step, intercept = np.polyfit(times[first:], velocity[first:], 1)
    step_s = float(np.clip(-intercept / step, begins_s, ends_s)) if step else ends_s
    return float(step), step_s, float(intercept + step * step_s)
