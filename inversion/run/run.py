"""A whole run: a graded trial on each nodal plane that is in question, and the choice between them."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

from ...physics import Mechanism
from ...physics.mechanism import is_nearer
from ...physics.progress import Progress
from ..config import judgements as judged
from ..config.earthquake import Earthquake
from ..config.request import Request
from ..config.settings import Settings
from ..data.base import DataSet
from ..data.coverage import azimuthal_gap_deg
from ..estimate.ensemble import draw_ensemble, holding, intervals
from ..estimate.grade import OTHER_PLANE, UNDECIDED, caveats_of, grade, inherited_caveats, no_better
from ..estimate.search import PlaneSamples, Search, search
from ..estimate.set_up import FINE
from ..fault.finite import Fault
from ..fault.reshaping import grounded
from .data import Data
from .engine import first_trial, run_trial
from .fixed import fixed_trials
from .trial import Trial
from .workers import blas_threads_for, core_count

_LATEST = 1.15  # of the usual duration: least squares penalises slip after this


@dataclass(frozen=True, eq=False)
class Run:
    """`trials` has the likelier plane first, and `reason` says why that one stands for the run."""

    trials: list[Trial]
    reason: str = "the best trial so far"
    decided: bool = True

    def nearest(self, plane: Mechanism) -> Trial:
        """Return the trial on the nodal plane that this plane is the nearer to."""
        planes = [Mechanism(t.settings.strike, t.settings.dip, t.settings.rake) for t in self.trials]
        return next(
            (trial for trial, own in zip(self.trials, planes, strict=True) if is_nearer(own, plane)), self.trials[0]
        )


def run_planes(request: Request, data: Data, progress: Progress) -> Run:
    """Return the run of a request that no earlier trial has set up."""
    if not request.starts()[0].search:
        trials, log_odds, reasons = fixed_trials(request, data, progress)
        return _run(trials, request.earthquake, log_odds, reasons)
    request = request.free()
    with blas_threads_for(0), ThreadPoolExecutor(core_count()) as threads:
        sets = data.sets(data.within_records(request.starts()[0], request.keys), [])
        found = search(request, sets, threads, progress)
        settings = [_central_settings(found, plane, sets) for plane in found.planes]
        lead = threads.submit(_central_trials, settings, data)
        members = draw_ensemble(found, threads, progress)
        progress.update("Solving for the central model", 0, 1)
        curve = found.smoothing_curve() if settings[0].estimator == "bayesian" else None
        trials = lead.result()
        trials[0] = replace(trials[0], curve=curve or trials[0].curve)
        progress.update("Solving for the central model", 1, 1)
    ensemble, best = [member.model for member in members], found.planes[0]
    for k, plane in enumerate(found.planes):
        spans = holding(intervals(members, plane), trials[k].model)
        trials[k] = replace(trials[k], ensemble=ensemble, intervals=spans)
    caveats = [caveats_of(found, plane, trial.intervals) for plane, trial in zip(found.planes, trials, strict=True)]
    log_odds = math.log(best.probability / max(1 - best.probability, 1e-300))
    reasons = ["it lies along the slab"] if best.prior.nodal.on_slab else []
    reasons.append("a probability of " + (f"{best.probability:.2f}" if best.probability < 0.995 else "over 0.99"))
    if not found.likeliest_fits_best:
        log_odds = 0.0
        reasons.append("but ruptures on the other plane fit better")
    return _run(trials, request.earthquake, log_odds, reasons, caveats)


def derived_run(request: Request, data: Data, parent: Trial | None, progress: Progress) -> Run:
    """Return the run of a request whose estimates an earlier trial made, and the user may have changed. Its model is
    that of those keys. Its ensemble is the `parent`'s or, if no stored trial has these data, drawn anew."""
    keys = dict(request.keys)
    if "hypocentre_down_dip_km" in request.estimates:
        keys |= grounded(keys, follows_ground=False)
    settings = Request(request.earthquake, keys).starts()[0]
    with blas_threads_for(Fault(settings).n_unknowns):
        trial = run_trial(settings, parent.data) if parent else first_trial(settings, data, progress)
    parent = parent or run_planes(request, data, progress).nearest(
        Mechanism(settings.strike, settings.dip, settings.rake)
    )
    return Run([inheriting(trial, parent, request.earthquake)])


def graded(trial: Trial, earthquake: Earthquake, caveats: Sequence[str]) -> Trial:
    found = grade(
        Fault(trial.settings), trial.model, earthquake, trial.checks, caveats, has_intervals=bool(trial.intervals)
    )
    gap_deg = round(azimuthal_gap_deg(fit.azimuth_deg for fit in trial.fits), 1) if trial.fits else None
    return replace(trial, grade=replace(found, azimuthal_gap_deg=gap_deg))


def inheriting(trial: Trial, parent: Trial, earthquake: Earthquake) -> Trial:
    """Return a trial that was set up from another and has no new evidence, so that it is no better and no surer."""
    assert parent.grade is not None
    if trial.settings.search:
        trial = replace(trial, ensemble=parent.ensemble, intervals=holding(parent.intervals, trial.model))
    trial = graded(trial, earthquake, inherited_caveats(parent.grade))
    assert trial.grade is not None
    return replace(trial, grade=no_better(trial.grade, parent.grade))


def _run(
    trials: list[Trial],
    earthquake: Earthquake,
    log_odds: float,
    reasons: list[str],
    caveats: Sequence[list[str]] = ([], []),
) -> Run:
    if len(trials) == 1:
        return Run([graded(trials[0], earthquake, caveats[0])])
    decided = log_odds >= math.log(judged.DECISIVE / (1 - judged.DECISIVE))
    of_planes = ([], [OTHER_PLANE]) if decided else ([UNDECIDED], [UNDECIDED])
    trials = [
        graded(trial, earthquake, own + more) for trial, own, more in zip(trials, caveats, of_planes, strict=True)
    ]
    verdict = "the better nodal plane" if decided else "the likelier nodal plane, but undecided"
    return Run(trials, f"{verdict}: {'; '.join(reasons)}", decided)


def _central_settings(found: Search, plane: PlaneSamples, sets: Sequence[DataSet]) -> Settings:
    """Return the set-up of a plane's central rupture. The band and the windows are the same on both planes."""
    start, draw, timing = plane.prior.start, plane.central(), found.planes[0].timing()
    keys: dict[str, Any] = {}
    for each, sampled in zip(sets, found.data, strict=True):
        own = each.keys(timing, sampled)
        keys |= own | {"half_width_s": max(own.get("half_width_s", 0), keys.get("half_width_s", 0))}
    keys |= draw.keys(FINE, keys.pop("half_width_s"))
    if start.estimator == "least-squares":
        del keys["smoothing"]
        keys |= {"duration_s": round(_LATEST * draw.duration_s, 1)} if start.timed else {}
        keys |= {} if plane.prior.is_plane else {"outline_km": None}
    return found.request.settings(keys)


def _central_trials(settings: list[Settings], data: Data) -> list[Trial]:
    """Both planes get the data that pass screening on the likelier."""
    best = first_trial(settings[0], data)
    return [best, *(run_trial(other, best.data) for other in settings[1:])]
