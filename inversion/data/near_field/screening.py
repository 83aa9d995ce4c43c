"""Leaving out near-field stations that the others contradict, and those that a dense network can spare."""

import cmath
import math
from itertools import islice

import numpy as np

from ....physics.arrays import Floats
from ....physics.geodesy import EARTH_RADIUS_KM
from ....physics.record import Rejection
from ..coverage import farthest_first
from ..waveforms.window import Window
from .windows import rejection

_FEWEST = 5  # stations that can outvote one
_MOST_STATIONS = 48  # more add cost, and little that a flat crust can use
# A defect is named only if undoing it turns so poor a correlation into so good a one. Many sound stations fit poorly.
_POOR, _GOOD = 0.3, 0.75
_MUCH_BETTER = 0.15  # of one less the correlation; a lasting offset correlates well at any time
_LEAST_TURN_DEG = 50.0
_CLOCK_SHIFTS, _LEAST_CLOCK_S = 6.0, 10.0  # errors of the clock are sought to so many times a station's bound
_MISSCALED = 6.0  # sediments and nodes make up to about four


def spread_out(windows: list[Window], most: int = _MOST_STATIONS) -> tuple[list[Window], list[Rejection]]:
    """Distances are compared in their square roots, so that more stations are kept near the source."""
    places = np.array(
        [cmath.rect(EARTH_RADIUS_KM * math.radians(w.distance_deg), math.radians(w.azimuth_deg)) for w in windows]
    )
    drawn_in = (places / np.sqrt(np.abs(places) + 1)).astype(complex)
    kept = set(islice(farthest_first(drawn_in), most))
    if len(windows) <= most:
        return windows, []
    reason = f"not needed: {most} stations are used, spread as evenly as can be"
    spare = [rejection(window.records, reason) for k, window in enumerate(windows) if k not in kept]
    return [windows[k] for k in sorted(kept)], spare


def worst_contradicted(windows: list[Window], predicted: list[Floats]) -> tuple[Window, str] | None:
    """The station that most plainly disagrees with what all the others predict for it, if any does, and how."""
    if len(windows) < _FEWEST:
        return None
    verdicts = [
        (*verdict, k) for k, pair in enumerate(zip(windows, predicted, strict=True)) for verdict in _verdicts(*pair)
    ]
    if not verdicts:
        return None
    _, reason, k = max(verdicts)
    return windows[k], reason


def _verdicts(window: Window, predicted: Floats) -> list[tuple[float, str]]:
    """Return each defect that would explain it, after the correlation that undoing it gives."""
    found, now = [], _correlation(window.observed, predicted)
    ratio = float(np.linalg.norm(window.observed) / (np.linalg.norm(predicted) + 1e-300))
    if now > _POOR and not 1 / _MISSCALED < ratio < _MISSCALED:
        found.append((now, f"amplitude {ratio:.2g} times what the other stations predict: wrong gain or unit"))
    bound_s = max(_CLOCK_SHIFTS * window.max_shift_s, _LEAST_CLOCK_S)
    shift_s, then = window.best_shift(predicted, window.shifts_within(bound_s))
    late_s = shift_s - window.shift_s
    much_better = abs(late_s) > 2 * window.max_shift_s and 1 - then < _MUCH_BETTER * (1 - now)
    if then > _GOOD and (now < _POOR or much_better):
        found.append((then, f"mistimed: it is {abs(late_s):.1f} s {'late' if late_s > 0 else 'early'}"))
    if [record.phase for record in window.records[:2]] == ["E", "N"]:
        found += _turned(window, predicted)
    return found


def _turned(window: Window, predicted: Floats) -> list[tuple[float, str]]:
    """Horizontal motion is taken as complex numbers, which a turn multiplies by a phase."""
    parts = (np.split(samples, len(window.traces)) for samples in (window.observed, predicted))
    seen, made = (east + 1j * north for east, north, *_ in parts)
    scale = np.linalg.norm(seen) * np.linalg.norm(made) + 1e-300
    match, mirrored = complex(np.vdot(made, seen) / scale), float(abs(np.vdot(made, seen.conj())) / scale)
    turn_deg = math.degrees(math.atan2(match.imag, match.real))
    if match.real > _POOR or max(abs(match), mirrored) < _GOOD:
        return []
    if abs(match) >= mirrored and abs(turn_deg) > _LEAST_TURN_DEG:
        return [(abs(match), f"turned: its sensor's north points about {round(turn_deg, -1) % 360:.0f} degrees east")]
    return [(mirrored, "turned: its horizontal components are swapped, or one is reversed")]


def _correlation(first: Floats, second: Floats) -> float:
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))
