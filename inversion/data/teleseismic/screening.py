"""Leaving out records that the other stations contradict.

Each record is weighted by its own size, so one with a wrong gain or polarity could otherwise steer the result.
"""

from collections.abc import Hashable, Iterable
from itertools import islice

import numpy as np

from ....physics.arrays import Floats
from ....physics.record import Record, Rejection
from ...config.settings import Settings
from ...fault.finite import Fault
from ..coverage import farthest_first
from ..waveforms.window import nothing_usable
from .kernel import kernel
from .windows import RayWindow, cut_windows

SPARE = "a second sensor beside"

_LOUD, _QUIET = 15.0, 1 / 30  # of the median; a record near a node is quiet but sound
_REVERSED = -0.55  # correlation with the held-out prediction
_MISSCALED = 6.0  # against both that prediction and the median
_FEWEST = 5  # records that can outvote one


def usable_windows(records: list[Record], settings: Settings, rejected: list[Rejection]) -> list[RayWindow]:
    """The windows that pass the checks which need no model. Reasons for the others are added to `rejected`."""
    windows, unusable = cut_windows(records, settings)
    rejected += unusable
    if settings.screen:
        windows, loud_or_quiet = screen_amplitudes(windows)
        windows, noisy = screen_noise(windows, settings.min_signal_to_noise)
        rejected += loud_or_quiet + noisy
    if not windows:
        raise nothing_usable(rejected)
    return windows


def screen_amplitudes(windows: list[RayWindow]) -> tuple[list[RayWindow], list[Rejection]]:
    kept, rejected = [], []
    for window, ratio in zip(windows, _against_median(windows), strict=True):
        if _QUIET < ratio < _LOUD:
            kept.append(window)
        else:
            rejected.append(
                _rejection(window, f"amplitude {ratio:.2g} times the median of the stations: wrong gain or dead")
            )
    return kept, rejected


def screen_noise(windows: list[RayWindow], least: float) -> tuple[list[RayWindow], list[Rejection]]:
    kept, rejected = [], []
    for window in windows:
        ratio = window.signal_to_noise
        if ratio is None or ratio >= least:
            kept.append(window)
        else:
            rejected.append(_rejection(window, f"signal only {ratio:.1f} times the noise before it, under {least:g}"))
    return kept, rejected


def one_for_each_station(windows: list[RayWindow]) -> tuple[list[RayWindow], list[RayWindow]]:
    """The first sensor of each station and phase, in order; and the spare ones."""
    first: dict[Hashable, RayWindow] = {}
    spare = [window for window in windows if first.setdefault(_place(window), window) is not window]
    return in_order(first.values()), spare


def in_order(windows: Iterable[RayWindow]) -> list[RayWindow]:
    """P before SH, and then by azimuth."""
    return sorted(windows, key=lambda window: (window.phase, window.ray.azimuth_deg))


def well_spread(windows: list[RayWindow], count: int) -> list[RayWindow]:
    """So many of the windows, each the farthest on the focal sphere from the others of its phase so far."""
    if len(windows) <= count:
        return windows
    places = np.array([w.place + 100 * (w.phase == "P") for w in windows])
    return [windows[k] for k in sorted(islice(farthest_first(places), count))]


def worst_contradicted(windows: list[RayWindow], predicted: list[Floats]) -> tuple[RayWindow, Rejection] | None:
    """The record that most plainly disagrees with what all the others predict for it, if any does."""
    if len(windows) < _FEWEST:
        return None
    verdicts = [
        (*verdict, window)
        for window, trace, ratio in zip(windows, predicted, _against_median(windows), strict=True)
        if (verdict := _verdict(window, trace, ratio))
    ]
    if not verdicts:
        return None
    _, reason, window = min(verdicts, key=lambda verdict: verdict[0])
    return window, _rejection(window, reason)


def explain_spares(windows: list[RayWindow], fault: Fault, pilot: Floats, spare: list[RayWindow]) -> list[Rejection]:
    """A spare sensor is not needed, but the user should still hear of its defect."""
    used, rejected = {_place(window): window for window in windows}, []
    for window in spare:
        twin = used[_place(window)]
        gain = float(np.std(window.observed) / np.std(twin.observed))
        verdict = _verdict(window.shifted(twin.shift_s), kernel(fault, window) @ pilot, gain)
        rejected.append(_rejection(window, verdict[1] if verdict else f"{SPARE} {twin.record.channel}"))
    return rejected


def is_reversed(window: RayWindow, predicted: Floats) -> float:
    """The (negative) correlation of a record that opposes its prediction at every allowed shift; else 0."""
    traces = window.at_shifts(np.linspace(-window.max_shift_s, window.max_shift_s, 13))
    correlations = traces @ predicted / (np.linalg.norm(traces, axis=1) * np.linalg.norm(predicted) + 1e-300)
    return float(correlations.min()) if correlations.min() < min(_REVERSED, -correlations.max() - 0.3) else 0.0


def _verdict(window: RayWindow, predicted: Floats, against_median: float) -> tuple[float, str] | None:
    """How bad a record is (lower is worse) and why."""
    if correlation := is_reversed(window, predicted):
        return (
            correlation,
            f"correlation {correlation:.2f} with what the other stations predict: reversed, or across a node",
        )
    ratio = float(np.linalg.norm(window.observed) / (np.linalg.norm(predicted) + 1e-300))
    if min(ratio, against_median) > _MISSCALED or max(ratio, against_median) < 1 / _MISSCALED:
        return -abs(np.log10(ratio)), f"amplitude {ratio:.2g} times what the other stations predict: wrong gain"
    return None


def _against_median(windows: list[RayWindow]) -> Floats:
    """Each record's size over the median for its phase. With under three records, there is no telling."""
    sizes, ratios = np.array([np.std(window.observed) for window in windows]), np.ones(len(windows))
    for phase in {window.phase for window in windows}:
        group = np.array([window.phase == phase for window in windows])
        if group.sum() >= 3:
            ratios[group] = sizes[group] / np.median(sizes[group])
    return ratios


def _place(window: RayWindow) -> Hashable:
    return window.site, window.phase


def _rejection(window: RayWindow, reason: str) -> Rejection:
    return Rejection(window.record.channel, window.phase, reason)
