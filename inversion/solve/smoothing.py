"""The curve of misfit against the smoothing weight, and the choice of that weight for least squares."""

from dataclasses import dataclass

from ...physics.progress import Progress
from .solution import Solution, mean_misfit

_LADDER = tuple(2.0**k for k in range(-9, 8))
_ABOUT = (0.25, 0.5, 1.0, 2.0, 4.0)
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
    point = CurvePoint(
        solution.smoothing,
        mean_misfit(list(solution.misfits(solution.fitted()).values())),
        mean_misfit(list(held_out.values())),
        system.abic(solution.smoothing, solution.x) if with_abic else None,
        system.fault.slip_model(solution.x).moment_nm,
    )
    leading = [held_out[each.kind] for each in system.sets if each.timed] or list(held_out.values())
    return point, mean_misfit(leading) if point.abic is None else point.abic


def curve_about(solution: Solution) -> list[CurvePoint]:
    """Return the curve about a weight that was sampled. It is only shown: held-out data have neighbours that share
    their errors, and so ask for rougher slip than the posterior does."""
    return [curve_point(solution.at(factor * solution.smoothing))[0] for factor in _ABOUT]


def choose_smoothing(pilot: Solution, rule: str, progress: Progress) -> tuple[Solution, list[CurvePoint]]:
    """Walk from the pilot's weight by factors of two. Return the chosen solution, and the curve.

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
