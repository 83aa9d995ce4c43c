"""Trials without a search, on planes that the user or a scaling law has laid out."""

import math

from ...physics.progress import Progress
from ..config.request import Request
from ..config.settings import Settings
from ..data.near_field.dataset import NearField
from ..estimate.agency import nodal_plane
from ..fault.finite import Fault
from ..fault.reshaping import coarser
from ..solve.smoothing import curve_point
from ..solve.system import System
from .data import Data
from .engine import first_trial, pilot_of, run_trial
from .trial import Trial
from .workers import blas_threads_for

_LOG_ODDS_PER_MISFIT = 14.0  # for each factor of e: real records have favoured the wrong plane by 14 % of the misfit
_MOST_DELAY_S, _DELAY_STEP = 5.0, 0.12  # of an origin time or a network's clock; in shortest periods
_DELAY_SUBFAULTS, _DELAY_WINDOWS, _DELAY_SMOOTHING = 300, 6, 2.0  # of the inversions that find it


def fixed_trials(request: Request, data: Data, progress: Progress) -> tuple[list[Trial], float, list[str]]:
    """Return a trial for each plane, the likelier first; the log odds that it is the fault; and the reasons for those.
    All use the data and the smoothing that the best fit chooses."""
    candidates = [_completed(start, request, data) for start in request.starts()]
    with blas_threads_for(Fault(candidates[0]).n_unknowns):
        if len(candidates) == 1:
            return [first_trial(candidates[0], data, progress)], math.inf, []
        usable = Data.of(data.sets(candidates[0], []), [])
        misfits = [
            curve_point(pilot_of(each, usable, {}))[1] for each in progress.track(candidates, "Fitting the planes")
        ]
        best = first_trial(candidates.pop(misfits.index(min(misfits))), data, progress)
        shared = best.settings.model_dump(include={"smoothing", "offset_errors"})
        trials = [best, run_trial(candidates[0].but(**shared), best.data)]
    planes = [nodal_plane(request.earthquake, trial.settings) for trial in trials]
    scores = [
        p.log_odds - _LOG_ODDS_PER_MISFIT * math.log(t.left_out_misfit) for p, t in zip(planes, trials, strict=True)
    ]
    if scores[1] > scores[0]:
        trials, planes = trials[::-1], planes[::-1]
    reasons = ["it lies along the slab"] if planes[0].on_slab else []
    reasons.append("held-out misfit {:.3f} against {:.3f}".format(*(trial.left_out_misfit for trial in trials)))
    return trials, abs(scores[0] - scores[1]), reasons


def _completed(start: Settings, request: Request, data: Data) -> Settings:
    """Return it with windows no longer than the records allow and with the near-field delay, if the user left those
    out."""
    start = data.within_records(start, request.keys)
    if data.motions and "near_delay_s" not in request.keys:
        with blas_threads_for(0):
            return start.but(near_delay_s=_best_delay_s(start, data))
    return start


def _best_delay_s(start: Settings, data: Data) -> float:
    keys = {"n_windows": min(_DELAY_WINDOWS, start.n_windows), "duration_s": None, "estimator": "least-squares"}
    coarse = Settings(**start.model_dump() | coarser(Fault(start), _DELAY_SUBFAULTS) | keys)
    near = NearField.of(data.motions, coarse, [])
    system = System(Fault(coarse), [near], [near.weights(None)], {})
    step_s, x, misfits = _DELAY_STEP / near.windows[0].high_hz, None, {}
    for steps in range(-int(_MOST_DELAY_S / step_s), int(_MOST_DELAY_S / step_s) + 1):
        system.take([NearField([window.shifted(steps * step_s) for window in near.windows], coarse)])
        x = system.solve(_DELAY_SMOOTHING, x)
        predicted = system.matrix @ x
        misfits[steps] = 1 - (2 * system.data - predicted) @ predicted / system.energy
    return round(step_s * min(misfits, key=misfits.__getitem__), 2)
