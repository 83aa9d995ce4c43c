"""What a trial finds from the data besides slip: nuisance terms, the smoothing weight and the price of slip."""

from dataclasses import dataclass

from ...physics.arrays import Floats
from ...physics.progress import Progress
from ..config.settings import Settings
from ..solve.smoothing import STATIC_SMOOTHING
from ..solve.system import System

PILOT_SMOOTHING = 2.0  # firm enough that slip cannot absorb one record's error

_LADDER = tuple(2.0**k for k in range(-9, 8))
_LEAST_FOR_RECORDS = 0.0625
_AS_GOOD = 0.02  # of the left-out misfit
_AS_GOOD_STATIC = 0.05  # of it times the share that is explained, since noise that no model fits is no yardstick
# Stations predict each other's coda too. Inside an outline only rough slip can explain it, and would be chosen.
_LEAST_IN_OUTLINE = 0.5
_A_BUMP = 1.3  # with few offsets the left-out misfit may rise by this much, and then fall again
_SHIFT_ROUNDS = 3
_PRICE_FACTORS = tuple(2 ** (k / 2) for k in range(9))


@dataclass(frozen=True)
class CurvePoint:
    smoothing: float
    misfit: float
    left_out_misfit: float
    abic: float | None
    moment_nm: float


def pilot_smoothing(settings: Settings) -> float:
    return PILOT_SMOOTHING if settings.timed else STATIC_SMOOTHING


def align(system: System, start: Floats | None = None) -> Floats:
    """Fit the nuisance terms and the slip in turn. Returns the pilot solution."""
    smoothing = pilot_smoothing(system.fault.settings)
    x = system.solve(smoothing, start)
    for _ in range(_SHIFT_ROUNDS):
        before, predicted = system.observations, system.traces(system.matrix @ x)
        system.observations = [item.adjusted(trace) for item, trace in zip(before, predicted, strict=True)]
        if system.observations == before:
            break
        x = system.solve(smoothing, x)
    return x


def choose_smoothing(
    system: System, rule: str, pilot: Floats, progress: Progress
) -> tuple[CurvePoint, Floats, list[CurvePoint]]:
    """Walk from the pilot weight by factors of two. Returns the chosen point, its solution, and the curve.

    ABIC takes its least value. The left-out misfit is flat near its least, so the smoothest model that is about as
    good is taken.
    """
    settings, lowest = system.fault.settings, 0
    if settings.timed:
        lowest = _LADDER.index(_LEAST_IN_OUTLINE if settings.outline_km else _LEAST_FOR_RECORDS)
    solutions: dict[int, Floats] = {}
    curve: dict[int, CurvePoint] = {}
    scores: dict[int, float] = {}
    wanted = [chosen := _LADDER.index(pilot_smoothing(settings))]
    while wanted:
        progress.update("Choosing the smoothing", len(curve), None)
        k = wanted[0]
        solutions[k] = system.solve(_LADDER[k], solutions.get(k - 1, solutions.get(k + 1, pilot)))
        curve[k], scores[k] = _scored(system, _LADDER[k], solutions[k], rule == "abic")
        chosen = best = min(scores, key=scores.__getitem__)
        falling = True
        if rule != "abic":
            as_good = _AS_GOOD if settings.timed else _AS_GOOD_STATIC * max(1 - scores[best], 0.05)
            chosen = max(j for j in scores if scores[j] <= (1 + as_good) * scores[best])
            falling = best + 1 not in scores or scores[best + 1] > (1 + as_good / 2) * scores[best]
        next_steps = [best - falling, chosen + 1]
        if rule != "abic" and not settings.timed and scores[max(scores)] < _A_BUMP * scores[best]:
            next_steps.append(max(scores) + 1)
        wanted = [j for j in next_steps if j not in curve and lowest <= j < len(_LADDER)]
    progress.update("Choosing the smoothing", len(curve), len(curve))
    return curve[chosen], solutions[chosen], [curve[k] for k in sorted(curve)]


def choose_price(system: System, smoothing: float, x: Floats) -> float:
    """The highest price of slip at which left-out stations are predicted about as well as at any.

    Near-field records hardly see slip that is deep, far or slow. It cannot be negative, so it gathers there to fit what
    a flat crust cannot, and adds to the moment.
    """
    scores = {}
    for factor in _PRICE_FACTORS:
        system.price_factor = factor
        x = system.solve(smoothing, x)
        scores[factor] = system.misfit(system.left_out(smoothing, x, system.groups()))
        if scores[factor] > (1 + _AS_GOOD) * min(scores.values()):
            del scores[factor]
            break
    system.price_factor = 1.0
    return round(max(scores) * system.fault.settings.slip_price, 3)


def assess(system: System, smoothing: float, x: Floats) -> CurvePoint:
    return _scored(system, smoothing, x, with_abic=False)[0]


def _scored(system: System, smoothing: float, x: Floats, with_abic: bool) -> tuple[CurvePoint, float]:
    """With the score to be made least. Offsets beside records have a smoothing of their own, and so no say."""
    left_out = system.left_out(smoothing, x, system.groups())
    point = CurvePoint(
        smoothing,
        system.misfit(system.matrix @ x),
        system.misfit(left_out),
        system.abic(smoothing, x) if with_abic else None,
        system.fault.slip_model(x).moment_nm,
    )
    return point, system.misfit(left_out, leading=True) if point.abic is None else point.abic
