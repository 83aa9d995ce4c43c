"""The curve of misfit against the smoothing weight, and the choice of that weight."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import softmax

from ...physics.progress import Progress
from ..config import judgements as judged
from .solution import Solution, mean_misfit

_LADDER = tuple(2.0**k for k in range(-9, 8))
_BAYESIAN_LADDER = tuple(2.0**k for k in range(2, -5, -1))
_LEAST_FOR_WAVEFORMS = 0.0625
_AS_GOOD = 0.02  # of the held-out misfit
_A_BUMP = 1.3  # with few static data the held-out misfit may rise by this much, and then fall again


@dataclass(frozen=True)
class CurvePoint:
    smoothing: float
    misfit: float
    left_out_misfit: float
    abic: float | None
    moment_nm: float


def curve_point(solution: Solution, *, with_abic: bool = False) -> tuple[CurvePoint, float]:
    """Return it with the score to be made least. Static data beside waveforms have their own smoothing, and no say."""
    system, held_out = solution.system, solution.misfits(solution.held_out())
    point = _point(solution, held_out, system.abic(solution.smoothing, solution.x) if with_abic else None)
    leading = [held_out[each.kind] for each in system.sets if each.timed] or list(held_out.values())
    return point, mean_misfit(leading) if point.abic is None else point.abic


def _point(solution: Solution, held_out: dict[str, float], abic: float | None) -> CurvePoint:
    misfits = (mean_misfit(list(kinds.values())) for kinds in (solution.misfits(solution.fitted()), held_out))
    return CurvePoint(solution.smoothing, *misfits, abic, solution.system.fault.slip_model(solution.x).moment_nm)


def averaged_smoothing(solution: Solution) -> tuple[float, list[CurvePoint]]:
    """Return the mean of the weights that the data allow, and the curve. Unlike the best weight, it cannot jump.

    A weight is as probable as its prior and its predictions make it: each held-out group counts as two independent
    values, whose variance is the held-out misfit of its kind of data.
    """
    system, curve, logs = solution.system, [], []
    groups = Counter(each.kind for each in system.sets for _ in {block.group for block in each.blocks()})
    for smoothing in _BAYESIAN_LADDER:
        solution = solution.at(smoothing)
        held_out = solution.misfits(solution.held_out())
        curve.insert(0, _point(solution, held_out, None))
        logs.insert(0, -sum(count * math.log(held_out[kind]) for kind, count in groups.items()))
    ladder = np.log([point.smoothing for point in curve])
    grid = np.linspace(ladder[0], ladder[-1], 100)
    weights = softmax(PchipInterpolator(ladder, logs)(grid) - 0.5 * (grid / judged.SLIP_SMOOTHING_SPREAD) ** 2)
    return math.exp(weights @ grid), curve


def choose_smoothing(pilot: Solution, rule: str, progress: Progress) -> tuple[Solution, list[CurvePoint]]:
    """For least squares, walk from the pilot's weight by factors of two. Return the chosen solution, and the curve.

    ABIC takes its least value. The held-out misfit is flat near its least, so the smoothest model that is about as
    good is taken.
    """
    is_timed = pilot.system.fault.settings.timed
    lowest = _LADDER.index(_LEAST_FOR_WAVEFORMS) if is_timed else 0
    solutions: dict[int, Solution] = {}
    curve: dict[int, CurvePoint] = {}
    scores: dict[int, float] = {}
    wanted = [chosen := _LADDER.index(pilot.smoothing)]
    while wanted:
        progress.update("Choosing the smoothing", len(curve), None)
        k = wanted[0]
        solutions[k] = solutions.get(k - 1, solutions.get(k + 1, pilot)).at(_LADDER[k])
        curve[k], scores[k] = curve_point(solutions[k], with_abic=rule == "abic")
        chosen = best = min(scores, key=scores.__getitem__)
        falling = True
        if rule != "abic":
            chosen = max(j for j in scores if scores[j] <= (1 + _AS_GOOD) * scores[best])
            falling = best + 1 not in scores or scores[best + 1] > (1 + _AS_GOOD / 2) * scores[best]
        next_steps = [best - falling, chosen + 1]
        if rule != "abic" and not is_timed and scores[max(scores)] < _A_BUMP * scores[best]:
            next_steps.append(max(scores) + 1)
        wanted = [j for j in next_steps if j not in curve and lowest <= j < len(_LADDER)]
    progress.update("Choosing the smoothing", len(curve), len(curve))
    return solutions[chosen], [curve[k] for k in sorted(curve)]
