"""A whole run: the search, a trial on each nodal plane, the choice between them, and their intervals and grades."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...physics.progress import Progress
from ...physics.record import Record, Rejection
from ..problem.fault import Fault
from ..setup.earthquake import Earthquake
from ..setup.settings import LENGTH_KEYS, Settings
from ..teleseismic.windows import recorded_lengths_s
from .engine import compare_planes, run_trial, screened_windows
from .grading import Doubts, grade, sides_reached
from .search.beliefs import believe
from .search.intervals import intervals, unbounded
from .search.outcome import Frame, Outcome
from .search.rounds import PlaneSamples, search
from .trial import Trial
from .workers import blas_threads_for

# Real records have favoured the wrong plane by 14 % of the left-out misfit, and synthetic ones by 30 % where the two
# planes had set-ups of their own. So after a search, that misfit only confirms or upsets what the search found.
_DECISIVE_LOG_ODDS, _DECISIVE_SEARCH_LOG_ODDS = 3.0, 2.5
_LOG_ODDS_PER_MISFIT = 12.0  # for each factor of e between the planes' left-out misfits
_FIRST_FRAME = Frame()
_CLEARLY_BETTER = 0.05  # of the left-out misfit; coda alone gained under 4 % on benchmarks/recovery.py
_GROWTHS = 2  # times that a plane's margins are doubled before slip is left at its edge


@dataclass(frozen=True, eq=False)
class Plane:
    """A trial, with the samples that set it up if there was a search, and the log odds that its plane is the fault."""

    trial: Trial
    samples: PlaneSamples | None
    log_odds: float
    on_slab: bool
    frame: Frame = _FIRST_FRAME


@dataclass(frozen=True, eq=False)
class Run:
    """`planes` has the likelier first."""

    earthquake: Earthquake
    planes: list[Plane]
    outcome: Outcome | None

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
        if len(self.planes) == 1:
            return "the best trial so far"
        best, other = self.planes
        reasons = ["it lies along the slab"] if best.on_slab else []
        if best.samples and other.samples and best.samples.score > other.samples.score:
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
        if plane.samples is not None and trial.settings.search:
            others = [other.samples for other in self.planes if other is not plane and other.samples]
            trial = replace(trial, intervals=intervals(trial.model, plane.samples, others))
            doubts = replace(doubts, unbounded=unbounded(plane.samples, trial.intervals))
        return replace(trial, grade=grade(trial, self.earthquake, doubts))


def run_planes(
    earthquake: Earthquake,
    starts: list[Settings],
    given: Mapping[str, Any],
    records: list[Record],
    rejected: list[Rejection],
    progress: Progress,
) -> Run:
    recorded_s = recorded_lengths_s(records, starts[0])
    if starts[0].search:
        with blas_threads_for(0):
            outcome = Outcome(earthquake, search(earthquake, starts, given, records, progress), recorded_s)
        trials, frames = _framed_trials(outcome, given, records, rejected, progress)
        planes = [
            Plane(trial, found, found.log_odds, found.space.belief.on_slab, frame)
            for trial, found, frame in zip(trials, outcome.planes, frames, strict=True)
        ]
    else:
        outcome, candidates = None, [_within_records(start, given, recorded_s) for start in starts]
        trials = _trials(candidates, records, rejected, progress)
        beliefs = [believe(earthquake, start, given) for start in starts]
        planes = [Plane(trial, None, b.log_odds, b.on_slab) for trial, b in zip(trials, beliefs, strict=True)]
    planes = [
        replace(p, log_odds=p.log_odds - _LOG_ODDS_PER_MISFIT * math.log(p.trial.left_out_misfit)) for p in planes
    ]
    return Run(earthquake, sorted(planes, key=lambda plane: -plane.log_odds), outcome)


def _framed_trials(
    outcome: Outcome, given: Mapping[str, Any], records: list[Record], rejected: list[Rejection], progress: Progress
) -> tuple[list[Trial], list[Frame]]:
    """On outlines that suit the records, and on planes that are grown until the likeliest one's slip dies out inside
    it, as far as the user left those free."""
    frames, keys, curve = [_FIRST_FRAME] * len(outcome.planes), given, None
    if "outline_km" not in given:
        (first,) = _trials([outcome.settings(outcome.planes[0], given, _FIRST_FRAME)], records, rejected, progress)
        keys, curve = {**given, "smoothing": first.settings.smoothing}, first.curve
        frames = _better_frames(outcome, keys, first)
    free = set() if given.get("segments") else {name for name in ("length", "width") if f"{name}_km" not in given}
    growths = 0
    while True:
        candidates = [outcome.settings(plane, keys, frame) for plane, frame in zip(outcome.planes, frames, strict=True)]
        best, *others = _trials(candidates, records, rejected, progress)
        if growths == _GROWTHS or not sides_reached(best) & free:
            return [replace(best, curve=curve or best.curve), *others], frames
        frames, growths = [replace(frame, margin=2 * frame.margin) for frame in frames], growths + 1


def _better_frames(outcome: Outcome, keys: Mapping[str, Any], first: Trial) -> list[Frame]:
    """For each plane. A sketch can miss a weak, far patch, so a longer outline is taken if it clearly predicts
    left-out stations better. Otherwise the likeliest plane's outline is fitted to the size that the search found."""
    longer = outcome.settings(outcome.planes[0], keys, _FIRST_FRAME.extended())
    with blas_threads_for(Fault(longer).n_unknowns):
        probe = run_trial(longer, screened_windows([fit.record for fit in first.fits], longer))
    if probe.left_out_misfit < (1 - _CLEARLY_BETTER) * first.left_out_misfit:
        return [_FIRST_FRAME.extended()] * len(outcome.planes)
    return [_FIRST_FRAME.refitted(first.model, outcome.planes[0])] + [_FIRST_FRAME] * (len(outcome.planes) - 1)


def _trials(
    candidates: list[Settings], records: list[Record], rejected: list[Rejection], progress: Progress
) -> list[Trial]:
    with blas_threads_for(Fault(candidates[0]).n_unknowns):
        return compare_planes(candidates, records, list(rejected), progress)


def _within_records(start: Settings, given: Mapping[str, Any], recorded_s: Mapping[str, float]) -> Settings:
    """With the windows that the user left out no longer than the records allow."""
    limits = {LENGTH_KEYS[phase]: float(math.ceil(length_s)) for phase, length_s in recorded_s.items()}
    return start.but(**{key: min(getattr(start, key), limit) for key, limit in limits.items() if key not in given})
