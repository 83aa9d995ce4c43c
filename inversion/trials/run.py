"""A whole run: the search, a trial on each nodal plane, the choice between them, and their intervals and grades."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...physics.progress import Progress
from ...physics.record import Record, Rejection
from ..problem.fault import Fault
from ..setup.earthquake import Earthquake
from ..setup.settings import Settings
from ..teleseismic.windows import recorded_lengths_s
from .engine import compare_planes
from .grading import Doubts, grade, sides_reached
from .search.beliefs import believe
from .search.intervals import intervals, unbounded
from .search.outcome import MARGIN, Outcome
from .search.rounds import PlaneSamples, search
from .trial import Trial
from .workers import blas_threads_for

# Real records have favoured the wrong plane by 14 % of the left-out misfit, and synthetic ones by 30 % where the two
# planes had set-ups of their own. So after a search, that misfit only confirms or upsets what the search found.
_DECISIVE_LOG_ODDS, _DECISIVE_SEARCH_LOG_ODDS = 3.0, 2.5
_LOG_ODDS_PER_MISFIT = 12.0  # for each factor of e between the planes' left-out misfits
_GROWTHS = 2  # times that a plane's margins are doubled before slip is left at its edge


@dataclass(frozen=True, eq=False)
class Plane:
    """A trial, with the samples that set it up if there was a search, and the log odds that its plane is the fault."""

    trial: Trial
    samples: PlaneSamples | None
    log_odds: float
    on_slab: bool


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
        trials = _grown_trials(outcome, given, records, rejected, progress)
        pairs = zip(trials, outcome.planes, strict=True)
        planes = [Plane(trial, found, found.log_odds, found.space.belief.on_slab) for trial, found in pairs]
    else:
        outcome, candidates = None, [_within_records(start, given, recorded_s) for start in starts]
        trials = _trials(candidates, records, rejected, progress)
        beliefs = [believe(earthquake, start, given) for start in starts]
        planes = [Plane(trial, None, b.log_odds, b.on_slab) for trial, b in zip(trials, beliefs, strict=True)]
    planes = [
        replace(p, log_odds=p.log_odds - _LOG_ODDS_PER_MISFIT * math.log(p.trial.left_out_misfit)) for p in planes
    ]
    return Run(earthquake, sorted(planes, key=lambda plane: -plane.log_odds), outcome)


def _grown_trials(
    outcome: Outcome, given: Mapping[str, Any], records: list[Record], rejected: list[Rejection], progress: Progress
) -> list[Trial]:
    """On planes that are grown until the likeliest one's slip dies out inside it, as far as the user left them free."""
    free = set() if given.get("segments") else {name for name in ("length", "width") if f"{name}_km" not in given}
    margin = MARGIN
    while True:
        candidates = [outcome.settings(samples, given, margin) for samples in outcome.planes]
        trials = _trials(candidates, records, rejected, progress)
        if not sides_reached(trials[0]) & free or margin >= MARGIN * 2**_GROWTHS:
            return trials
        margin *= 2


def _trials(
    candidates: list[Settings], records: list[Record], rejected: list[Rejection], progress: Progress
) -> list[Trial]:
    with blas_threads_for(Fault(candidates[0]).n_unknowns):
        return compare_planes(candidates, records, list(rejected), progress)


def _within_records(start: Settings, given: Mapping[str, Any], recorded_s: Mapping[str, float]) -> Settings:
    """With the windows that the user left out no longer than the records allow."""
    limits = {f"{phase.lower()}_length_s": float(math.ceil(length_s)) for phase, length_s in recorded_s.items()}
    return start.but(**{key: min(getattr(start, key), limit) for key, limit in limits.items() if key not in given})
