"""What the data can and cannot tell of a trial's slip. All tests keep the trial's smoothing and time shifts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...physics import SlipbookError, source_parameters
from ...physics.arrays import Booleans, Floats
from ...physics.progress import Progress
from ..data.waveforms.dataset import Waveforms
from ..fault.finite import Fault
from ..solve.memory import memory_needed
from ..solve.solution import weighed
from ..solve.system import System
from .engine import pilot_of
from .trial import Trial
from .workers import run_jobs

if TYPE_CHECKING:
    import pandas as pd


_SPREAD = ("moment_nm", "mw", "length_km", "width_km", "area_km2", "mean_slip_m", "peak_slip_m", "stress_drop_mpa")


@dataclass(frozen=True, eq=False)
class Resolution:
    """`summary` has the two scores and the bootstrap spread of the source parameters (low and high are 5 and 95 %).
    `subfaults` has the checkerboard, which is synthetic, and the spread of slip. `records` has each record's fit when
    its station is held out."""

    summary: "pd.DataFrame"
    subfaults: "pd.DataFrame"
    records: "pd.DataFrame"


def assess_resolution(
    trial: Trial, resamples: int, checker_cells: int | None, seed: int, scheduler: str | None, progress: Progress
) -> Resolution:
    import pandas as pd

    settings, random, system = trial.settings, np.random.default_rng(seed), _system_of(trial)
    groups, fault, smoothing = system.groups(), system.fault, float(settings.smoothing)
    if len(groups) < 3:
        raise SlipbookError(
            f"Holding stations out needs at least three that are not in one cluster, and this trial has {len(groups)}."
        )
    x = system.solve(smoothing)
    checker = _checkerboard(fault, x, checker_cells or max(2, round(max(settings.n_strike, settings.n_dip) / 5)))
    recovered = system.solve(
        smoothing,
        x,
        _with_noise(system, x, checker, random),
    )
    given, found = (fault.slip_model(unknowns).slip_m for unknowns in (checker, recovered))

    windows = [window for each in system.sets if isinstance(each, Waveforms) for window in each.windows]
    stations = [group for group in groups if group[0] < len(windows)]  # waveforms come first
    each_left_out = 1 - _members(system)[: len(stations)]
    jobs = [*each_left_out, *_resampled_counts(system, resamples, random)]
    results = run_jobs(_solve, (system, smoothing, x), jobs, scheduler, memory_needed(*system.matrix.shape[::-1]))
    solutions = list(progress.track(results, "Resampling stations", len(jobs)))

    fits, scores = [*trial.fits, *trial.near_fits], {}
    for group, solution in zip(stations, solutions, strict=False):
        predicted = [block for each in system.samples(system.matrix @ solution) for block in each]
        scores |= {fit.record: fit.variance_reduction for k in group for fit in windows[k].fits(predicted[k])}
    left_out = np.array([scores[fit.record] for fit in fits])
    records = pd.DataFrame(
        [
            (fit.record.channel, fit.record.phase, fit.variance_reduction, value)
            for fit, value in zip(fits, left_out, strict=True)
        ],
        columns=["channel", "phase", "variance_reduction", "left_out_variance_reduction"],
    )
    rows = [
        {"quantity": f"left_out_vr_{fit.offsets.name}", "value": fit.left_out_variance_reduction, "n": len(fit.offsets)}
        for fit in trial.offset_fits
    ]
    if fits:
        rows.insert(0, {"quantity": "left_out_variance_reduction", "value": left_out.mean(), "n": len(left_out)})
    tested = np.array([given, found])[:, _tested(fault)]
    if np.ptp(tested, axis=1).all():
        rows.append(
            {
                "quantity": "checkerboard_correlation",
                "value": np.corrcoef(tested[0], tested[1])[0, 1],
                "n": tested.shape[1],
            }
        )
    subfaults = pd.DataFrame(
        {"subfault": np.arange(1, len(given) + 1), "checker_input_m": given, "checker_recovered_m": found}
    )
    if models := [fault.slip_model(solution) for solution in solutions[len(stations) :] if solution.any()]:
        own, drawn = source_parameters(trial.model), list(map(source_parameters, models))
        rows += [
            {
                "quantity": name,
                "value": getattr(own, name),
                "n": len(drawn),
                **_spread([getattr(p, name) for p in drawn]),
            }
            for name in _SPREAD
        ]
        subfaults = subfaults.assign(
            **{f"{name}_m": values for name, values in _spread([model.slip_m for model in models]).items()}
        )
    return Resolution(
        pd.DataFrame(rows, columns=["quantity", "value", "mean", "std", "low", "high", "n"]), subfaults, records
    )


def _system_of(trial: Trial) -> System:
    """Return it with the time shifts and the errors that the trial found."""
    pilot = pilot_of(trial.settings, trial.data, {}, Fault(trial.settings).solution_of(trial.model))
    return (weighed(pilot) if trial.settings.estimator == "bayesian" else pilot).system


def _members(system: System) -> Floats:
    """Return a row for each group, with 1 for its blocks."""
    return np.array([np.isin(range(len(system.rows)), group) for group in system.groups()], dtype=float)


def _resampled_counts(system: System, count: int, random: np.random.Generator) -> Floats:
    """Return a row for each bootstrap sample, of how often it has each block."""
    members = _members(system)
    return random.multinomial(len(members), np.full(len(members), 1 / len(members)), size=count) @ members


def _solve(shared: tuple[System, float, Floats], counts: Floats) -> Floats:
    system, smoothing, start = shared
    return system.solve_reweighted(smoothing, counts, start)


def _tested(fault: Fault) -> Booleans:
    """Return the subfaults that a checkerboard covers. The Bayesian estimator expects no slip beyond the extent."""
    mesh, settings = fault.mesh, fault.settings
    if settings.estimator != "bayesian" or not settings.outline_km:
        return np.ones(len(mesh.along_km), dtype=bool)
    start, end, top, bottom = settings.outline_km
    return (start < mesh.along_km) & (mesh.along_km < end) & (top < mesh.down_km) & (mesh.down_km < bottom)


def _checkerboard(fault: Fault, x: Floats, cells: int) -> Floats:
    """Squares of slip with the trial's total, and its mean rake, all in the first time window."""
    squares = np.concatenate([((np.indices(s.shape) // cells).sum(axis=0) % 2 == 0).ravel() for s in fault.segments])
    squares &= _tested(fault)
    return np.einsum(
        "s,c,w->scw", squares / squares.sum(), x.reshape(fault.shape).sum(axis=(0, 2)), np.eye(fault.shape[2])[0]
    ).ravel()


def _with_noise(system: System, x: Floats, checker: Floats, random: np.random.Generator) -> Floats:
    """The checkerboard's records, with noise like the trial's residual (its terms take random signs) and in the same
    proportion to the signal."""
    signal, residual = system.matrix @ checker, system.data - system.matrix @ x
    return signal + random.choice([-1, 1], len(residual)) * residual * np.linalg.norm(signal) / np.linalg.norm(
        system.data
    )


def _spread(values: list) -> dict[str, Floats]:
    low, high = np.percentile(values, [5, 95], axis=0)
    return {"mean": np.mean(values, axis=0), "std": np.std(values, axis=0, ddof=1), "low": low, "high": high}
