"""From a search to its trials: outlines that suit the data, on planes that are large enough."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...physics.progress import Progress
from ..problem.fault import Fault
from ..setup.settings import Settings
from .data import Data
from .engine import compare_planes, run_trial
from .grading import sides_reached
from .search.outcome import Frame, Outcome
from .trial import Trial
from .weighing import reweighed, screened
from .workers import blas_threads_for

_CLEARLY_BETTER = 0.05  # of the left-out misfit; coda alone gained under 4 % on benchmarks/recovery.py
_GROWTHS = 2  # times that a plane's margins are doubled before slip is left at its edge


def framed_trials(
    outcome: Outcome, given: Mapping[str, Any], data: Data, progress: Progress
) -> tuple[list[Trial], list[Frame]]:
    """The planes are grown until the likeliest one's slip dies out inside it, as far as the user left them free."""
    frames, keys, curve = [outcome.first_frame] * len(outcome.planes), given, None
    if "outline_km" not in given or data.offsets:
        (first,) = trials_on([outcome.settings(outcome.planes[0], given, frames[0])], data, progress)
        keys, data = {**given, **reweighed(first, given)}, screened(data, first)
        if data.records:  # without them, choosing again costs little
            keys["smoothing"], curve = first.settings.smoothing, first.curve
        if "outline_km" not in given:
            frames = _better_frames(outcome, given, first)
    free = set() if given.get("segments") else {name for name in ("length", "width") if f"{name}_km" not in given}
    growths = 0
    while True:
        candidates = [outcome.settings(plane, keys, frame) for plane, frame in zip(outcome.planes, frames, strict=True)]
        best, *others = trials_on(candidates, data, progress)
        if growths == _GROWTHS or not sides_reached(best) & free:
            return [replace(best, curve=curve or best.curve), *others], frames
        frames, growths = [replace(frame, margin=2 * frame.margin) for frame in frames], growths + 1


def _better_frames(outcome: Outcome, given: Mapping[str, Any], first: Trial) -> list[Frame]:
    """For each plane. A sketch can miss a weak, far patch, so a longer outline is taken if it clearly predicts
    left-out data better. Otherwise, where only records see it, the likeliest plane's outline is fitted to the size that
    the search found."""
    frames = [outcome.first_frame] * len(outcome.planes)
    keys = {**given, "smoothing": first.settings.smoothing}
    longer = outcome.settings(outcome.planes[0], keys, frames[0].extended())
    with blas_threads_for(Fault(longer).n_unknowns):
        probe = run_trial(longer, first.data)
    if probe.left_out_misfit < (1 - _CLEARLY_BETTER) * first.left_out_misfit:
        return [frame.extended() for frame in frames]
    if first.offset_fits:
        return frames
    return [frames[0].refitted(first.model, outcome.planes[0]), *frames[1:]]


def weighed_trials(candidates: list[Settings], given: Mapping[str, Any], data: Data, progress: Progress) -> list[Trial]:
    """On planes that need no search. Offsets are fitted twice, the first time to find their errors."""
    trials = trials_on(candidates, data, progress)
    if not data.offsets:
        return trials
    first = min(trials, key=lambda trial: trial.left_out_misfit)
    keys = reweighed(first, given)
    return trials_on([settings.but(**keys) for settings in candidates], screened(data, first), progress)


def trials_on(candidates: list[Settings], data: Data, progress: Progress) -> list[Trial]:
    with blas_threads_for(Fault(candidates[0]).n_unknowns):
        return compare_planes(candidates, data, progress)
