"""What offsets tell when they are fitted alone: their errors, their bad points, and the smoothing that suits them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...physics.offsets import OffsetFit
from ..config.settings import Settings
from ..data.geodesy.errors import USUAL, Errors, estimate_errors
from ..data.geodesy.screening import off_the_trace, unexplained, without
from ..fault.mesh import Fault
from .data import Data
from .engine import NoSlipError, run_trial
from .trial import Trial
from .workers import blas_threads_for

# Records share their errors, such as coda, far more than offsets do once those are whitened. The searches allow for
# that by about this ratio of variances.
_RECORDS_SHARED = 3.0
_MOST_ABSORBED = 2.0  # slip absorbs some noise, but is not taken to have hidden more than this factor of it


@dataclass(frozen=True, eq=False)
class Weighing:
    """`keys` are those of the run file that it settles, `data` are all that pass, and `trial` is of offsets alone."""

    keys: dict[str, Any]
    data: Data
    trial: Trial | None


def weigh(candidates: list[Settings], given: Mapping[str, Any], data: Data) -> Weighing:
    """On the set-up that predicts the offsets best. Beside records, they may be noise that no slip fits."""
    try:
        return _weigh(candidates, given, data)
    except NoSlipError:
        if not data.timed:
            raise
        return Weighing({}, data, None)


def _weigh(candidates: list[Settings], given: Mapping[str, Any], data: Data) -> Weighing:
    first = min((static_trial(settings, data) for settings in candidates), key=lambda trial: trial.left_out_misfit)
    passed = _screened(data, first) if first.settings.screen else data
    if len(passed.rejected) > len(data.rejected):
        first = static_trial(first.settings, passed, first)
    keys = error_keys(first, given)
    trial = static_trial(first.settings.but(smoothing=candidates[0].untimed().smoothing, **keys), passed, first)
    if data.timed:
        keys["offset_smoothing"] = trial.settings.smoothing
    return Weighing(keys, passed, trial)


def static_trial(settings: Settings, data: Data, similar: Trial | None = None) -> Trial:
    static = settings.untimed()
    with blas_threads_for(Fault(static).n_unknowns):
        return run_trial(static, Data(offsets=data.offsets), similar and similar.solution)


def error_keys(first: Trial, given: Mapping[str, Any]) -> dict[str, Any]:
    """The key `offset_errors`, as far as the user left it free."""
    errors = {fit.offsets.name: tuple(_errors(fit, first)) for fit in first.offset_fits}
    return {"offset_errors": errors | given.get("offset_errors", {})}


def geodesy_weight(records_misfit: float) -> float:
    """That which makes a standard error count the same in the offsets and in records with this misfit."""
    return round(math.sqrt(_RECORDS_SHARED * max(records_misfit, 0.01)), 2)


def _screened(data: Data, first: Trial) -> Data:
    """Less the GNSS stations that this trial leaves unexplained, and the InSAR points on its trace."""
    bad = [item for fit in first.offset_fits for item in unexplained(fit)]
    sets, at_surface = [], Fault(first.settings).at_surface()
    for offsets in without(data.offsets, [item.channel for item in bad]):
        if offsets.kind == "insar":
            offsets, left_out = off_the_trace(offsets, first.model, at_surface)
            bad += left_out
        sets.append(offsets)
    return replace(data, offsets=sets, rejected=data.rejected + bad)


def _errors(fit: OffsetFit, trial: Trial) -> Errors:
    """A residual understates an error by as much as that of a left-out block overstates it, so it is raised to their
    geometric mean."""
    offsets, settings = fit.offsets, trial.settings
    energies = (1 - fit.left_out_variance_reduction) / max(1 - fit.variance_reduction, 1e-12)
    absorbed = min(max(energies, 1.0) ** 0.25, _MOST_ABSORBED)
    before = Errors(*settings.offset_errors.get(offsets.name, USUAL[offsets.kind]))
    return estimate_errors(offsets, fit.predicted_m, absorbed * fit.residual_m, settings.insar_ramp, before)
