"""A whole run: the search, a trial on each nodal plane, the choice between them, and their intervals and grades."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...physics.progress import Progress
from ..config.earthquake import Earthquake
from ..config.settings import LENGTH_KEYS, Settings
from ..data.near_field.windows import highest_hz
from ..data.teleseismic.windows import recorded_lengths_s
from .data import Data
from .framing import framed_trials, weighed_trials
from .grading import Doubts, grade
from .resampling import resampled_models
from .search.beliefs import believe
from .search.intervals import intervals, intervals_of_models, too_wide, unbounded
from .search.outcome import Frame, Outcome
from .search.samples import PlaneSamples
from .search.stages import search
from .timing import time_planes
from .trial import Trial
from .workers import blas_threads_for

# Real records have favoured the wrong plane by 14 % of the left-out misfit, and synthetic ones by 30 % where the two
# planes had set-ups of their own. So after a search, that misfit only confirms or upsets what the search found.
_DECISIVE_LOG_ODDS, _DECISIVE_SEARCH_LOG_ODDS = 3.0, 2.5
_LOG_ODDS_PER_MISFIT = 12.0  # for each factor of e between the planes' left-out misfits
_BLUR_KM_HZ = 2.5  # near-field records blur slip over three quarters of their shortest shear wave
_FIRST_FRAME = Frame()


@dataclass(frozen=True, eq=False)
class Plane:
    """A trial, with the samples that set it up if there was a search, and the log odds that its plane is the fault."""

    trial: Trial
    samples: PlaneSamples | None
    log_odds: float
    on_slab: bool
    frame: Frame = _FIRST_FRAME
    timing_keys: Mapping[str, Any] = field(default_factory=dict)  # those that near-field records set


@dataclass(frozen=True, eq=False)
class Run:
    """`planes` has the likelier first."""

    earthquake: Earthquake
    planes: list[Plane]
    outcome: Outcome | None
    other_ruled_out: bool = False  # by the offsets, so that it has no trial

    @property
    def decided(self) -> bool:
        if len(self.planes) == 1:
            return True
        best, other = self.planes
        if (
            best.samples
            and other.samples
            and best.samples.log_odds - other.samples.log_odds < _DECISIVE_SEARCH_LOG_ODDS
        ):
            return False
        return best.log_odds - other.log_odds >= _DECISIVE_LOG_ODDS

    @property
    def reason(self) -> str:
        """Why the first trial stands for the run."""
        if self.other_ruled_out:
            return "the better nodal plane: the offsets rule out the other"
        if len(self.planes) == 1:
            return "the best trial so far"
        best, other = self.planes
        reasons = ["it lies along the slab"] if best.on_slab else []
        if best.samples and other.samples and best.samples.data_score > other.samples.data_score:
            reasons.append("the search favours it")
        ours, theirs = best.trial.left_out_misfit, other.trial.left_out_misfit
        reasons.append(f"left-out misfit {ours:.3f} against {theirs:.3f}, a margin of {1 - ours / theirs:.0%}")
        verdict = "the better nodal plane" if self.decided else "the likelier nodal plane, but undecided"
        return f"{verdict}: {'; '.join(reasons)}"

    def graded(self, trial: Trial, plane: Plane) -> Trial:
        """A trial on one of the planes, with its intervals and grade."""
        doubts = Doubts(None if self.decided else "nodal plane undecided")
        if self.decided and plane is not self.planes[0]:
            doubts = Doubts("the other nodal plane is the likelier")
        seen_closely = trial.offset_fits or trial.near_fits
        if trial.settings.search and seen_closely and (trial.settings.segments or plane.samples is None):
            blur_km = 0.0 if trial.offset_fits else _BLUR_KM_HZ / highest_hz(trial.settings)
            trial = replace(trial, intervals=intervals_of_models(trial.model, resampled_models(trial), blur_km))
            doubts = replace(doubts, unbounded=too_wide(trial.intervals))
        elif trial.settings.search and plane.samples is not None:
            others = [other.samples for other in self.planes if other is not plane and other.samples]
            trial = replace(trial, intervals=intervals(trial.model, plane.samples, others))
            doubts = replace(doubts, unbounded=unbounded(plane.samples, trial.intervals))
        return replace(trial, grade=grade(trial, self.earthquake, doubts))


def run_planes(
    earthquake: Earthquake, starts: list[Settings], given: Mapping[str, Any], data: Data, progress: Progress
) -> Run:
    if starts[0].search and (data.records or (data.offsets and not starts[0].segments)):
        with blas_threads_for(0):
            outcome = search(earthquake, starts, given, data, progress)
        trials, frames, keys = framed_trials(outcome, given, data, progress)
        planes = [
            Plane(trial, found, found.log_odds, found.space.belief.on_slab, frame, keys)
            for trial, found, frame in zip(trials, outcome.planes, frames, strict=True)
        ]
    else:
        outcome, planes = None, _planes_without_sketches(earthquake, starts, given, data, progress)
    planes = [
        replace(p, log_odds=p.log_odds - _LOG_ODDS_PER_MISFIT * math.log(p.trial.left_out_misfit)) for p in planes
    ]
    planes.sort(key=lambda plane: -plane.log_odds)
    return Run(earthquake, planes, outcome, other_ruled_out=len(planes) < len(starts))


def _planes_without_sketches(
    earthquake: Earthquake, starts: list[Settings], given: Mapping[str, Any], data: Data, progress: Progress
) -> list[Plane]:
    recorded_s = recorded_lengths_s(data.records, starts[0])
    candidates, keys = [_within_records(start, given, recorded_s) for start in starts], [{} for _ in starts]
    if data.motions:
        timing = time_planes(earthquake, candidates, given, data, progress)
        candidates, keys, data = timing.settings, timing.keys, timing.data
    trials = weighed_trials(candidates, given, data, progress)
    beliefs = [believe(earthquake, start, given) for start in starts]
    return [
        Plane(trial, None, belief.log_odds, belief.on_slab, timing_keys=found)
        for trial, belief, found in zip(trials, beliefs, keys, strict=True)
    ]


def _within_records(start: Settings, given: Mapping[str, Any], recorded_s: Mapping[str, float]) -> Settings:
    """With the windows that the user left out no longer than the records allow."""
    limits = {LENGTH_KEYS[phase]: float(math.ceil(length_s)) for phase, length_s in recorded_s.items()}
    return start.but(**{key: min(getattr(start, key), limit) for key, limit in limits.items() if key not in given})
