"""From a search to its trials: outlines that suit the data, on planes that are large enough."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...physics.progress import Progress
from ..config.settings import Settings
from ..fault.mesh import Fault
from .data import Data
from .engine import Pilot, compare_planes, run_trial, screened_windows
from .grading import sides_reached
from .search.outcome import Frame, Outcome
from .timing import time_planes
from .trial import Trial
from .weighing import geodesy_weight, static_trial, weigh
from .workers import blas_threads_for

_CLEARLY_BETTER = 0.05  # of the left-out misfit; coda alone gained under 4 % on benchmarks/recovery.py
_CLEARLY_BETTER_OFFSETS = 0.15  # far slip gains a little by standing in for the layers and for afterslip
_NO_WORSE = 0.03
_BOUNDED_SPAN = 2.0  # offsets that give the length within this factor show for themselves where slip ends
_GROWTHS = 2  # times that a plane's margins are doubled before slip is left at its edge


def framed_trials(
    outcome: Outcome, given: Mapping[str, Any], data: Data, progress: Progress
) -> tuple[list[Trial], list[Frame], dict[str, Any]]:
    """With their frames, and the keys that near-field records set. The planes are grown until the likeliest one's slip
    dies out inside it, as far as the user left them free."""
    frames, curve, static = [outcome.first_frame] * len(outcome.planes), None, None
    timing_keys, records_misfit = {}, outcome.planes[0].records_misfit
    if data.motions:
        start = outcome.settings(outcome.planes[0], given, frames[0])
        timing = time_planes(outcome.earthquake, [start], given, data, progress)
        timing_keys, data = timing.keys[0], timing.data
        records_misfit = records_misfit if data.records else timing.misfit
    keys = {**given, **timing_keys}
    if data.offsets:
        weighing = weigh([outcome.settings(outcome.planes[0], keys, frames[0])], given, data)
        keys, data, static = keys | weighing.keys, weighing.data, weighing.trial
        if data.timed:
            keys.setdefault("geodesy_weight", geodesy_weight(records_misfit))
    settings = outcome.settings(outcome.planes[0], keys, frames[0])
    if settings.outline_km and "outline_km" not in given:
        if static and outcome.led_by_offsets:
            frames = [_geodetic_frame(outcome, keys, static), *frames[1:]]
        else:
            (first,) = trials_on([settings], data, progress)
            keys, curve = {**keys, "smoothing": first.settings.smoothing}, first.curve
            frames = _better_frames(outcome, keys, first)
    free = set() if given.get("segments") else {name for name in ("length", "width") if f"{name}_km" not in given}
    growths = 0
    while True:
        candidates = [outcome.settings(plane, keys, frame) for plane, frame in zip(outcome.planes, frames, strict=True)]
        best, *others = trials_on(candidates, data, progress)
        if growths == _GROWTHS or not sides_reached(best) & free:
            return [replace(best, curve=curve or best.curve), *others], frames, timing_keys
        frames, growths = [replace(frame, margin=2 * frame.margin) for frame in frames], growths + 1


def _better_frames(outcome: Outcome, keys: Mapping[str, Any], first: Trial) -> list[Frame]:
    """For each plane. A sketch can miss a weak, far patch, so a longer outline is taken if it clearly predicts
    left-out data better. Otherwise the likeliest plane's outline is fitted to the size that the search found."""
    frames = [outcome.first_frame] * len(outcome.planes)
    longer = outcome.settings(outcome.planes[0], keys, frames[0].extended())
    with blas_threads_for(Fault(longer).n_unknowns):
        probe = run_trial(longer, first.data)
    if probe.left_out_misfit < (1 - _CLEARLY_BETTER) * first.left_out_misfit:
        return [frame.extended() for frame in frames]
    return [frames[0].refitted(first.model, outcome.planes[0]), *frames[1:]]


def _geodetic_frame(outcome: Outcome, keys: Mapping[str, Any], first: Trial) -> Frame:
    """Likewise for the likeliest plane, as left-out offsets judge it. They may ask for a wider outline too. Slip that
    they do not bound spreads, and is drawn in to the search's size unless they object."""

    def misfit(frame: Frame) -> float:
        settings = outcome.settings(outcome.planes[0], keys, frame).untimed().but(smoothing=first.settings.smoothing)
        return static_trial(settings, first.data).left_out_misfit

    frame, least = outcome.first_frame, first.left_out_misfit
    for enlarged in (Frame.extended, Frame.widened):
        found = misfit(enlarged(frame))
        if found < (1 - _CLEARLY_BETTER_OFFSETS) * least:
            frame, least = enlarged(frame), found
    if frame != outcome.first_frame or outcome.planes[0].space.seen_span < _BOUNDED_SPAN:
        return frame
    refitted = frame.refitted(first.model, outcome.planes[0])
    smaller = replace(frame, longer=min(frame.longer, refitted.longer), wider=min(frame.wider, refitted.wider))
    return smaller if smaller != frame and misfit(smaller) < (1 + _NO_WORSE) * least else frame


def weighed_trials(candidates: list[Settings], given: Mapping[str, Any], data: Data, progress: Progress) -> list[Trial]:
    """On planes that need no search. Offsets and records are first fitted apart, to find their errors."""
    if not data.offsets:
        free_price = candidates[0].search and data.kinds == ["near-field"] and "slip_price" not in given
        return trials_on(candidates, data, progress, free_price=free_price)
    weighing = weigh(candidates, given, data)
    keys = dict(weighing.keys)
    if data.timed and "geodesy_weight" not in given:
        with blas_threads_for(Fault(candidates[0]).n_unknowns):
            timed = replace(data, offsets=[])
            misfits = [Pilot.of(s, screened_windows(data.records, s), timed).left_out_misfit for s in candidates]
        keys["geodesy_weight"] = geodesy_weight(min(misfits))
    return trials_on([settings.but(**keys) for settings in candidates], weighing.data, progress)


def trials_on(candidates: list[Settings], data: Data, progress: Progress, *, free_price: bool = False) -> list[Trial]:
    with blas_threads_for(Fault(candidates[0]).n_unknowns):
        return compare_planes(candidates, data, progress, free_price=free_price)
