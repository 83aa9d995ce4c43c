"""What the earthquake and all the sets together say of each set's signs and size.

All share one pattern of slip, held near the catalog's mechanism and place. Each has its own amount, so its unit does
not matter, and that amount then measures the unit. Rectangles find some planes; on each, smooth slip is fitted to the
readings in question. A variant is judged by its best fit, with the other sets read in whatever way suits that best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .....physics.arrays import Floats
from ....config.earthquake import Earthquake
from ....data.geodesy.rectangle import MANY_PLACES, best_fits, families
from ....data.geodesy.rectangle.misfit import Fit, Misfit, Sample
from ....data.geodesy.rectangle.shapes import DIP, RAKE, STRIKE, Family
from .slip import Choice, Grid, Slipped, kernels
from .variants import Variant

_HOPELESS = 15.0  # a plane so far behind the best does not catch up by reading one set in another way
_SAME_SHAPE = 0.3  # in standard deviations
_DOUBT = 3.0  # planes within about this cost of the best all speak of the moment
_SEEN, _CLEARLY_SEEN = 0.3, 0.6  # shares explained. Slip can be bent to explain some of mere noise
_SEEN_WITH_OTHERS = 0.45  # is clear where other sets hold the slip in place
CLEAR = 2.5  # a lead in log probability, beyond the odds against a defect: 12 to 1
# Where one plane is too simple for the rupture, a wrong reading can fit better than a right one. So a reading that
# explains a fair share is overturned only by a lead that grows with what the best leaves unexplained in all the sets.
_FAIR, _USUALLY_LEFT, _LEAD_PER_SHARE = 0.4, 0.03, 80.0
_LEAST_GAIN = 6.0  # in log likelihood, which two or three stations cannot reach


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the fits say of one set. All but the first two fields are for its likeliest variant."""

    costs: dict[Variant, float]  # with the odds against each; 0 for the likeliest
    contradicted: frozenset[Variant]
    explained: float
    clear: bool  # the earthquake stands out from the noise
    log_moment: float  # log10 of N m, if its numbers are metres
    moment_errors: Floats  # of that, from each independent error of the plane
    rms: float  # of its numbers, less any ramp

    @property
    def seen(self) -> bool:
        return self.explained >= _SEEN


class _Readings:
    """The ways to read the sets."""

    def __init__(self, samples: Sequence[Sample], variants: Sequence[Sequence[Variant]]) -> None:
        self.samples = samples
        pairs = zip(samples, variants, strict=True)
        self.looks = [np.array([v.sign * s.direction @ v.turn for v in ways]) for s, ways in pairs]
        self.odds = [np.array([v.odds_against for v in ways]) for ways in variants]
        # To doubt only the sign of a track is to keep to the first two of its variants.
        self.plain = [sum(v.name == ways[0].name for v in ways) for ways in variants]

    def costs(self, family: Family, shape: Floats) -> list[Floats]:
        """Return the cost of each variant of each set, for one rectangle."""
        costs = []
        for s, looks, odds in zip(self.samples, self.looks, self.odds, strict=True):
            predicted = kernels(family.cells(shape), family.slip(shape), s, looks)[:, :, 0]
            explained = np.maximum(predicted @ s.data, 0) ** 2 / (np.sum(predicted**2, axis=1) + 1e-30)
            costs.append(s.cost(1 - explained) + odds)
        return costs

    def misfit(self, choice: Choice) -> Misfit:
        return Misfit(self.samples, [looks[k] for looks, k in zip(self.looks, choice, strict=True)], "positive")

    def opposite(self, choice: Choice) -> Choice:
        """Return the reading with every sign reversed that can be."""
        pairs = zip(self.looks, choice, strict=True)
        return tuple(int(np.abs(looks + looks[k]).sum(axis=(1, 2)).argmin()) for looks, k in pairs)

    def neighbours(self, choice: Choice) -> list[Choice]:
        return [(*choice[:i], k, *choice[i + 1 :]) for i, odds in enumerate(self.odds) for k in range(len(odds))]


class _Plane(NamedTuple):
    rectangle: Fit
    grid: Grid
    fits: dict[Choice, Slipped]  # their costs include the odds against each reading

    def best(self) -> Choice:
        return min(self.fits, key=lambda choice: self.fits[choice].cost)

    def cost(self) -> float:
        return self.fits[self.best()].cost

    def add(self, choices: Sequence[Choice], readings: _Readings) -> None:
        for choice in choices:
            if choice not in self.fits:
                fit = self.grid.fit(choice)
                odds = sum(each[k] for each, k in zip(readings.odds, choice, strict=True))
                self.fits[choice] = fit._replace(cost=fit.cost + float(odds))


def weigh(samples: Sequence[Sample], variants: Sequence[Sequence[Variant]], earthquake: Earthquake) -> list[Evidence]:
    readings, rectangles, planes = _Readings(samples, variants), [], []
    for family, starts in _starts(readings, earthquake).items():
        rectangles += _rectangles(readings, family, starts)
    choices = list(dict.fromkeys(choice for _, choice in rectangles))
    for fit, shape in _plane_shapes([fit for fit, _ in rectangles]):
        planes.append(_Plane(fit, Grid(fit.family, shape, samples, readings.looks), {}))
        planes[-1].add(choices, readings)
    for plane in sorted(planes, key=_Plane.cost):
        choice = None
        while choice != plane.best() and plane.cost() < min(map(_Plane.cost, planes)) + _HOPELESS:
            choice = plane.best()
            plane.add(readings.neighbours(choice), readings)
    return [_evidence(k, samples[k], variants[k], planes) for k in range(len(samples))]


def _starts(readings: _Readings, earthquake: Earthquake) -> dict[Family, list[Floats]]:
    if earthquake.mechanism is not None:
        return {family: family.starts(MANY_PLACES) for family in families(earthquake)}
    stated = [replace(s, direction=looks[0]) for s, looks in zip(readings.samples, readings.looks, strict=True)]
    fit = best_fits(stated, earthquake, "signed")[0]
    # Without a mechanism, slip either way is as likely.
    return {family: [shape] for family, shape in (fit.family.about_rake(fit.shape, turn) for turn in (0.0, 180.0))}


def _rectangles(readings: _Readings, family: Family, starts: list[Floats]) -> list[tuple[Fit, Choice]]:
    """Fit rectangles to the best reading with the vectors as stated, to the best of all, and to its opposite.

    Each variant of a lone GNSS table gets one, since stations near the fault fit no rectangle that is slightly off.
    """
    tables = [(shape, readings.costs(family, shape)) for shape in starts]
    fits: dict[Choice, Fit] = {}

    def add(choice: Choice) -> None:
        if choice not in fits:
            start = min(tables, key=lambda table: _total(*table, choice))[0]
            fits[choice] = readings.misfit(choice).fit(family, start)
            tables.append((fits[choice].shape, readings.costs(family, fits[choice].shape)))

    add(_best_choice(tables, readings.plain))
    best = _best_choice(tables, [len(odds) for odds in readings.odds])
    is_lone_table = readings.plain == [1]  # a track has two plain variants, one for each sign
    for choice in readings.neighbours(best) if is_lone_table else (best, readings.opposite(best)):
        add(choice)
    return [(fit, choice) for choice, fit in fits.items()]


def _total(shape: Floats, costs: list[Floats], choice: Choice) -> float:
    return float(shape @ shape / 2 + sum(each[k] for each, k in zip(costs, choice, strict=True)))


def _best_choice(tables: list[tuple[Floats, list[Floats]]], among: list[int]) -> Choice:
    """Return the reading of least cost. `among` says how many of each set's first variants are tried."""
    found = []
    for shape, costs in tables:
        choice = tuple(int(each[:count].argmin()) for each, count in zip(costs, among, strict=True))
        found.append((_total(shape, costs, choice), choice))
    return min(found)[1]


def _plane_shapes(fits: list[Fit]) -> list[tuple[Fit, Floats]]:
    """Return each rectangle, and the same with the catalog's angles, since uniform slip bends them."""
    found: list[tuple[Fit, Floats]] = []
    for fit in sorted(fits, key=lambda fit: fit.cost):
        unbent = fit.shape.copy()
        unbent[[STRIKE, DIP, RAKE]] = 0
        for shape in (fit.shape, unbent):
            others = [known for other, known in found if other.family is fit.family]
            if all(np.abs(shape - known).max() > _SAME_SHAPE for known in others):
                found.append((fit, shape))
    return found


def _evidence(index: int, s: Sample, variants: Sequence[Variant], planes: list[_Plane]) -> Evidence:
    best = min(planes, key=_Plane.cost)
    fit = best.fits[best.best()]
    explained = 1 - fit.unexplained
    supported = bool(np.any(np.delete(explained, index) >= _CLEARLY_SEEN))
    enough = _SEEN_WITH_OTHERS if supported else _CLEARLY_SEEN
    clear = bool(explained[index] >= enough and -s.cost(fit.unexplained[index]) >= _LEAST_GAIN)
    left = float(np.mean(fit.unexplained[explained >= _SEEN])) if clear else 1.0
    caution = _LEAD_PER_SHARE * max(left - _USUALLY_LEFT, 0)

    costs, contradicted = {}, set()
    for k, variant in enumerate(variants):
        fits = [each for plane in planes for choice, each in plane.fits.items() if choice[index] == k]
        its_best = min(fits, key=lambda each: each.cost)
        costs[variant] = its_best.cost - fit.cost
        if clear and costs[variant] >= CLEAR + caution * (1 - its_best.unexplained[index] >= _FAIR):
            contradicted.add(variant)
    log_moment, errors = _moment(index, best, planes)
    return Evidence(costs, frozenset(contradicted), float(explained[index]), clear, log_moment, errors, s.rms)


def _moment(index: int, best: _Plane, planes: list[_Plane]) -> tuple[float, Floats]:
    """Return the mean log moment of the planes that fit, and its errors: the best rectangle's, and their scatter."""
    choice = best.best()
    alike = [plane.fits[choice] for plane in planes if choice in plane.fits]
    weights = np.exp(-np.array([fit.cost - best.cost() for fit in alike]) / _DOUBT)
    of_best = best.fits[choice].log_moments[index]
    moments = np.clip([fit.log_moments[index] for fit in alike], of_best - 1, of_best + 1)
    mean = float(np.average(moments, weights=weights))
    return mean, np.append(best.rectangle.moment_errors[index], np.sqrt(weights / weights.sum()) * (moments - mean))
