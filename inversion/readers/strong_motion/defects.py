"""Defects that show in one channel's samples: gaps, spikes, steps, clipping, and no life at all."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ..waveforms.defects import clipped_samples, filled_samples
from ..waveforms.pieces import runs
from .expected import Expected
from .series import ACCELERATION, DISPLACEMENT, Series
from .shaking import Shaking

LEAST_SAMPLES = 10

_LONGEST_BRIDGE_S, _LONGEST_BRIDGE_SAMPLES = 1.0, 2  # either will do for GNSS, which often lacks an epoch
_ACCELEROGRAM_BRIDGE_S = 0.02  # a longer guess in strong shaking leaves a false velocity
_JUMP = 8.0  # times the largest change between neighbouring samples nearby. The ground makes no such jump
_NEARBY_S, _NEARBY_SAMPLES, _WIDEST_SPIKE = 0.3, 10, 3
_LEAST_SPIKE, _LEAST_STEP = 0.3, 0.05  # of the peak. Smaller ones do little to a filtered record
# A digitiser's filter ripples a clipped top. Real peaks come so near the largest only once or twice.
_CEILING, _CEILING_VISITS = 0.97, 10
_SHAKING_OVER = 0.95  # of the energy
_DEAD, _WRONG_GAIN = 30.0, 100.0  # the components of a sensor differ by less at high frequencies
_ALIVE = 3.0  # times the noise


class Defect(NamedTuple):
    first: int
    end: int
    name: str


def bridged(series: Series) -> Series:
    """Without missing samples at its ends, and with the shortest gaps interpolated."""
    known = np.flatnonzero(np.isfinite(series.samples))
    if len(known) < LEAST_SAMPLES:
        raise SlipbookError(f"only {len(known)} samples at the time of the earthquake")
    series = series.part(int(known[0]), int(known[-1]) + 1)
    longest = int(_ACCELEROGRAM_BRIDGE_S / series.interval_s + 1e-6)
    if series.quantity == DISPLACEMENT:
        longest = max(_LONGEST_BRIDGE_SAMPLES, int(_LONGEST_BRIDGE_S / series.interval_s))
    samples = series.samples.copy()
    for first, end in runs(np.isnan(samples)):
        if end - first <= longest:
            samples[first - 1 : end + 1] = np.linspace(samples[first - 1], samples[end], end - first + 2)
    return replace(series, samples=samples)


def sound_part(series: Series, expected: Expected, screen: bool) -> Series:
    """Cut at the defects before and after the shaking. One in the shaking is an error. Unscreened, only gaps count."""
    if np.nanmax(series.samples) == np.nanmin(series.samples):
        raise SlipbookError("dead: every sample is the same")
    defects = [Defect(first, end, "a gap") for first, end in runs(np.isnan(series.samples))]
    if screen:
        defects += _jumps(series)
    if screen and series.is_high_rate:
        defects += [Defect(*run, "a filled gap") for run in runs(filled_samples(series.samples, series.interval_s))]
    if defects:
        series = _between(series, sorted(defects), expected)
    if screen and series.quantity != DISPLACEMENT and _is_clipped(series):
        unit = "m/s2" if series.quantity == ACCELERATION else "m/s"
        raise SlipbookError(f"clipped at {series.peak:.3g} {unit}")
    return series


def lifeless(sensor: list[Series], expected: Expected) -> dict[Series, str]:
    """The components that are far weaker than the strongest, with the reason. At long periods one may be nodal."""
    shakings = {series: Shaking.of([series], expected) for series in sensor}
    strongest = max(sensor, key=lambda series: shakings[series].peak)
    reasons = {}
    for series, shaking in shakings.items():
        share = shaking.peak / shakings[strongest].peak
        if share < 1 / _DEAD and shaking.peak < _ALIVE * shaking.noise:
            reasons[series] = f"dead: only noise, while {strongest.channel} shakes"
        elif share < 1 / _WRONG_GAIN and series.is_high_rate:
            reasons[series] = f"dead or of wrong gain: {share:.1g} times the motion of {strongest.channel}"
    return reasons


def _between(series: Series, defects: list[Defect], expected: Expected) -> Series:
    blanked = series.samples.copy()
    margin = series.index(series.start_s + (1.0 if series.is_high_rate else 2.0))  # as far as an envelope smears them
    for defect in defects:
        if defect.name in ("a spike", "a step"):
            blanked[defect.end :] -= np.nan_to_num(blanked[defect.end] - blanked[defect.first - 1])
        blanked[defect.first : defect.end] = np.nan
    if np.isfinite(blanked).sum() < LEAST_SAMPLES:
        raise SlipbookError(f"{defects[0].name} covers the record")
    shaking = Shaking.of([replace(series, samples=blanked)], expected)
    begins = series.index(min(shaking.clear_s, expected.p_s)) - margin
    ends = series.index(max(shaking.energy_s(_SHAKING_OVER), expected.s_s + expected.duration_s))
    for defect in defects:
        if defect.end > begins and defect.first < ends:
            time_s = series.start_s + defect.first * series.interval_s
            length = f" of {(defect.end - defect.first) * series.interval_s:.3g} s" if "gap" in defect.name else ""
            raise SlipbookError(f"{defect.name}{length} at {time_s:.1f} s, during the shaking")
    first = max((defect.end for defect in defects if defect.end <= begins), default=0)
    later = next((defect for defect in defects if defect.first >= ends), None)
    part = replace(series.part(first, later.first), ends_at=later.name) if later else series.part(first)
    if len(part.samples) < LEAST_SAMPLES:
        raise SlipbookError(f"only {len(part.samples)} samples are left beside {defects[0].name}")
    return part


def _jumps(series: Series) -> list[Defect]:
    """A change far larger than those around it is a step or, if the samples come straight back, a spike."""
    samples = series.samples
    changes = np.nan_to_num(np.abs(np.diff(samples)))
    nearby = max(_NEARBY_SAMPLES, round(_NEARBY_S / series.interval_s))
    widest = _WIDEST_SPIKE if series.is_high_rate else 1
    before = sliding_window_view(np.pad(changes, (nearby, 0)), nearby)[:-1].max(axis=1)
    ground = _peak_without_spikes(samples)
    defects: list[Defect] = []
    for k in np.flatnonzero((changes > _JUMP * before) & (changes > _LEAST_STEP * ground)):
        for width in range(min(widest + 1, len(changes) - k)):
            after = changes[k + width + 1 : k + width + 1 + nearby]
            if changes[k] <= _JUMP * after.max(initial=0):
                continue
            is_step = abs(samples[k + width + 1] - samples[k]) > changes[k] / 2
            matters = (width == 0 or series.is_high_rate) if is_step else changes[k] > _LEAST_SPIKE * ground
            if matters:
                defects.append(Defect(int(k) + 1, int(k) + width + 1, "a step" if is_step else "a spike"))
            break
    return defects


def _peak_without_spikes(samples: Floats) -> float:
    sizes = np.abs(samples - np.nanmedian(samples))
    return float(np.sort(sizes[np.isfinite(sizes)])[-LEAST_SAMPLES])


def _is_clipped(series: Series) -> bool:
    samples = series.samples
    if clipped_samples(samples, np.isfinite(samples)).any():
        return True
    swings = samples - np.median(samples)
    is_transient = series.is_high_rate and np.abs(swings).max() > 5 * np.median(np.abs(swings))  # no hum or last bit
    return is_transient and any(
        len(runs(side > _CEILING * side.max())) >= _CEILING_VISITS for side in (swings, -swings)
    )
