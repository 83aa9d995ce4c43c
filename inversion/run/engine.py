"""Trials from data and complete settings. Nothing here searches, grades or sees the database."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.offsets import OffsetFit
from ...physics.progress import SILENT, Progress
from ...physics.record import COMPONENTS, PHASES, RecordFit, Rejection
from ..config.settings import Settings
from ..data.base import Covariance, KnownGreens
from ..fault.finite import Fault
from ..solve.smoothing import choose_smoothing
from ..solve.solution import Solution, mean_misfit, pilots, screened, weighed
from .data import Data
from .trial import Trial


def run_trial(settings: Settings, data: Data, start: Floats | None = None) -> Trial:
    """Return the trial on data that an earlier one accepted. `start` is the solution of a similar trial."""
    return _finished(pilot_of(settings, data, {}, start), data.rejected)


def pilot_of(settings: Settings, data: Data, known: KnownGreens, start: Floats | None = None) -> Solution:
    return pilots([Fault(settings)], data.sets(settings), [known], start)[0]


def first_trial(settings: Settings, data: Data, progress: Progress = SILENT) -> Trial:
    """Return the trial on those of the data that pass screening. It is what `run_trial` gives on them."""
    rejected, known = list(data.rejected), {}
    sets = data.sets(settings, rejected)
    (pilot,), predictions = screened(pilots([Fault(settings)], sets, [known]), rejected)
    passed, keys = Data.of(pilot.system.sets, rejected), {}
    if settings.estimator == "least-squares":  # it takes the errors of static data from its settings
        pairs = zip(pilot.system.sets, predictions, strict=True)
        keys = _keys_of([each.covariance(prediction) for each, prediction in pairs if not each.timed])
    if keys or [each.measurements for each in sets] != [each.measurements for each in pilot.system.sets]:
        start = pilot.x
        del pilot  # before its successor takes as much memory again
        pilot = pilot_of(settings.but(**keys), passed, known, start)
    return _finished(pilot, rejected, progress)


def _finished(pilot: Solution, rejected: list[Rejection], progress: Progress = SILENT) -> Trial:
    """Solve at the given smoothing, or at the one that a rule chooses."""
    settings, curve = pilot.system.fault.settings, []
    if settings.estimator == "bayesian":
        solution = weighed(pilot)
        settings = settings.but(**_keys_of(solution.system.covariances))
    elif isinstance(settings.smoothing, str):
        solution, curve = choose_smoothing(pilot, settings.smoothing, progress)
    else:
        solution = pilot.at(settings.smoothing)
    return replace(_trial(solution, settings.but(smoothing=solution.smoothing), rejected), curve=curve)


def _trial(solution: Solution, settings: Settings, rejected: list[Rejection]) -> Trial:
    if not solution.x.any():
        suspect = "the records' polarity" if settings.timed else "the offsets' signs"
        raise SlipbookError(f"No slip with this mechanism fits the data. Check the rake and {suspect}.")
    system, predictions = solution.system, solution.predictions(singly=False)
    model, held_out = system.fault.slip_model(solution.x), solution.misfits([p.held_out for p in predictions])
    by_class: dict[type, list[Any]] = {}
    for each, prediction, covariance in zip(system.sets, predictions, system.covariances, strict=True):
        by_class.setdefault(type(each), []).extend(each.fits(prediction, covariance))
    fits = [fit for own in by_class.values() for fit in own]
    of_records = [fit for fit in fits if isinstance(fit, RecordFit)]
    return Trial(
        settings,
        model,
        [fit for fit in of_records if fit.record.phase in PHASES],
        mean_misfit(list(solution.misfits([prediction.fitted for prediction in predictions]).values())),
        mean_misfit(list(held_out.values())),
        rejected,
        solution=solution.x,
        offset_fits=[fit for fit in fits if isinstance(fit, OffsetFit)],
        left_out_misfits=held_out,
        near_fits=[fit for fit in of_records if fit.record.phase in COMPONENTS],
        checks=[
            each.checks(by_class[kind], held_out, model, settings)
            for kind, each in {type(e): e for e in system.sets}.items()
        ],
    )


def _keys_of(covariances: Sequence[Covariance]) -> dict[str, Any]:
    """Return the keys that record them. Each such key is a table, with an entry for each data set."""
    keys: dict[str, Any] = {}
    for covariance in covariances:
        for key, table in covariance.keys().items():
            keys[key] = keys.get(key, {}) | table
    return keys
