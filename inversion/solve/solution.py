"""Solving for slip on one fault: first with assumed errors, to find time shifts and outliers, and then with the errors
that this pilot solution shows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...physics.arrays import Floats
from ...physics.record import Rejection
from ..data.base import Covariance, DataSet, KnownGreens, Prediction
from ..fault.finite import Fault
from . import least_squares
from .system import System, Values

_SHIFT_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns `x` of a system at one smoothing."""

    system: System
    smoothing: float
    x: Floats

    def fitted(self) -> Values:
        return self.system.samples(self.system.matrix @ self.x)

    def held_out(self) -> Values:
        """Return each group of blocks as all the others predict it."""
        return self.system.samples(self.system.held_out(self.smoothing, self.x, self.system.groups()))

    def predictions(self, *, singly: bool) -> list[Prediction]:
        """Return that of each data set. Blocks are held out `singly` to find their errors, and by groups otherwise."""
        system, fitted = self.system, self.fitted()
        if singly:
            groups = [[k] for k in range(len(system.rows))]
            held_out, studentised = (
                system.samples(system.held_out(self.smoothing, self.x, groups, p)) for p in (1, 0.5)
            )
        else:
            held_out, studentised = self.held_out(), fitted
        return [Prediction(system.fault, self.x, *values) for values in zip(fitted, held_out, studentised, strict=True)]

    def misfits(self, predicted: Values) -> dict[str, float]:
        """Return weighted residual energy over weighted data energy, for each kind of data.

        Static blocks add as norms, which are then squared. Otherwise a few of them would decide everything, at a bend
        or a landslide that no model of planes fits.
        """
        sums: dict[tuple[str, int], Floats] = {}
        for each, covariance, values in zip(self.system.sets, self.system.covariances, predicted, strict=True):
            name = each.kind, 1 if each.timed else 2
            sums[name] = sums.get(name, 0.0) + np.sum(each.energies(values, covariance) ** (1 / name[1]), axis=0)
        return {kind: float(residual / data) ** power for (kind, power), (residual, data) in sums.items()}

    def at(self, smoothing: float) -> "Solution":
        return Solution(self.system, smoothing, self.system.solve(smoothing, self.x))


def mean_misfit(misfits: Sequence[float]) -> float:
    """Return their geometric mean, in which a tenth off any kind's counts the same."""
    return math.prod(misfits) ** (1 / len(misfits))


def pilots(
    faults: Sequence[Fault], data: Sequence[DataSet], known: Sequence[KnownGreens], start: Floats | None = None
) -> list[Solution]:
    """Fit the time shifts and the slip in turn. The shifts suit the mean prediction of the faults, and favour none."""
    settings = faults[0].settings
    if settings.estimator == "bayesian":
        covariances = [each.covariance(None) for each in data]
    else:
        covariances = least_squares.weights(data)
    solutions = []
    for fault, greens in zip(faults, known, strict=True):
        system, smoothing = System(fault, data, covariances, greens), _pilot_smoothing(fault)
        usable = start is not None and len(start) == fault.n_unknowns
        solutions.append(Solution(system, smoothing, system.solve(smoothing, start if usable else None)))
    for _ in range(_SHIFT_ROUNDS):
        predicted = _mean([solution.fitted() for solution in solutions])
        before, data = list(data), [each.aligned(values) for each, values in zip(data, predicted, strict=True)]
        if data == before:
            break
        for solution in solutions:
            solution.system.take(data)
        solutions = [solution.at(solution.smoothing) for solution in solutions]
    return solutions


def screened(
    solutions: list[Solution], rejected: list[Rejection], odds: Sequence[float] | None = None
) -> tuple[list[Solution], list[Prediction]]:
    """Leave out what the other data contradict, the worst first. Return the pilots of what is left, and their mean
    prediction, weighted by their `odds`. The reasons are added to `rejected`."""
    while True:
        predictions, before = _mean_predictions(solutions, odds), solutions[0].system.sets
        data, reasons = zip(*(each.screened(p) for each, p in zip(before, predictions, strict=True)), strict=True)
        rejected += [reason for some in reasons for reason in some]
        if all(new.measurements == old.measurements for new, old in zip(data, before, strict=True)):
            return solutions, predictions
        faults, known = zip(*((s.system.fault, s.system.known) for s in solutions), strict=True)
        start = solutions[0].x
        solutions.clear()  # before their successors take as much memory again
        solutions = pilots(faults, data, known, start)


def _mean_predictions(solutions: Sequence[Solution], odds: Sequence[float] | None) -> list[Prediction]:
    """Return the first solution's predictions, with the samples averaged over all."""
    every = [solution.predictions(singly=True) for solution in solutions]
    means = {
        name: _mean([[getattr(prediction, name) for prediction in own] for own in every], odds)
        for name in ("fitted", "held_out", "studentised")
    }
    return [replace(first, **{name: mean[k] for name, mean in means.items()}) for k, first in enumerate(every[0])]


def estimated_covariances(data: Sequence[DataSet], predictions: Sequence[Prediction]) -> list[Covariance]:
    return [each.covariance(prediction) for each, prediction in zip(data, predictions, strict=True)]


def weighed(pilot: Solution) -> Solution:
    """Return the Bayesian solution, with the errors that the pilot shows. Those allow for further time shifts, which
    are then made, so that the fits show them."""
    system = pilot.system
    covariances = estimated_covariances(system.sets, pilot.predictions(singly=True))
    solution = replace(pilot, system=System(system.fault, system.sets, covariances, system.known)).at(pilot.smoothing)
    solution.system.sets = [each.aligned(values) for each, values in zip(system.sets, solution.fitted(), strict=True)]
    return solution


def _pilot_smoothing(fault: Fault) -> float:
    if fault.settings.estimator == "bayesian":
        return float(fault.settings.smoothing)
    return least_squares.TIMED_SMOOTHING if fault.settings.timed else least_squares.STATIC_SMOOTHING


def _mean(several: Sequence[Values], weights: Sequence[float] | None = None) -> Values:
    return [
        [np.average(blocks, 0, weights) for blocks in zip(*sets, strict=True)] for sets in zip(*several, strict=True)
    ]
