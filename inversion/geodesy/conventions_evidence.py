"""What the earthquake and all the sets together say of each set's signs and size.

All share one rectangle, held near the catalog's mechanism and place. Each has its own amount of slip, so its unit does
not matter, and that slip then measures the unit. A variant is judged by the best rectangle that is found for it, with
the other sets read in whatever way suits that rectangle best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from ..setup.earthquake import Earthquake
from .conventions_variants import Variant
from .rectangle import MANY_PLACES, best_fits, families
from .rectangle_misfit import Misfit, Sample
from .rectangle_shapes import Family

_WORK, _FEWEST_FITS, _MOST_FITS = 6000, 10, 24  # fits times points, which bounds the time
_HOPELESS = 25.0  # a variant so far behind a fitted rectangle does not catch up by moving it
_SEEN, _CLEARLY_SEEN = 0.25, 0.55  # shares explained. A rectangle can be bent to explain some of mere noise
_LEAST_GAIN = 6.0  # in log likelihood, which two or three stations cannot reach


@dataclass(frozen=True, eq=False)
class Evidence:
    """On one set. All but `costs` is for the variant that is likeliest."""

    costs: dict[Variant, float]  # with the odds against each; 0 for the likeliest
    explained: float
    gain: float  # in log likelihood, over no earthquake
    log_moment: float  # log10 of N m, if its numbers are metres
    moment_errors: Floats  # of that, from each independent error of the rectangle
    rms: float  # of its numbers, less any ramp

    @property
    def seen(self) -> bool:
        return self.explained >= _SEEN

    @property
    def clear(self) -> bool:
        return self.explained >= _CLEARLY_SEEN and self.gain >= _LEAST_GAIN


class _Scored(NamedTuple):
    family: Family
    shape: Floats
    cost: float  # with each set read in its best way
    extra: list[Floats]  # for each set, what each of its variants adds to that

    def choice(self) -> tuple[int, ...]:
        return tuple(int(extra.argmin()) for extra in self.extra)


class _Search:
    def __init__(self, samples: Sequence[Sample], variants: Sequence[Sequence[Variant]]) -> None:
        self.samples, self.variants = samples, variants
        self.scored: list[_Scored] = []
        self.fitted: set[tuple[Family, tuple[int, ...]]] = set()
        # The directions of every variant of each set, and a way to have all three components of the ground's motion.
        self._looks = [
            np.array([v.sign * s.direction @ v.turn for v in ways]) for s, ways in zip(samples, variants, strict=True)
        ]
        self._odds = [np.array([v.odds_against for v in ways]) for ways in variants]
        self._axes = [Misfit(samples, [0 * s.direction + axis for s in samples], "positive") for axis in np.eye(3)]
        self._ends = np.cumsum([len(s.data) for s in samples])[:-1]

    def misfit(self, choice: tuple[int, ...]) -> Misfit:
        return Misfit(self.samples, [looks[k] for looks, k in zip(self._looks, choice, strict=True)], "positive")

    def score(self, family: Family, shape: Floats) -> None:
        motion = np.column_stack([axis.responses(family, shape) @ family.slip(shape) for axis in self._axes])
        costs = []
        for s, looks, odds, part in zip(
            self.samples, self._looks, self._odds, np.split(motion, self._ends), strict=True
        ):
            predicted = np.einsum("vij,ij->vi", looks, part) @ s.cleaning
            explained = np.maximum(predicted @ s.data, 0) ** 2 / (np.sum(predicted**2, axis=1) + 1e-30)
            costs.append(s.cost(1 - explained) + odds)
        total = float(shape @ shape / 2 + sum(each.min() for each in costs))
        self.scored.append(_Scored(family, shape, total, [each - each.min() for each in costs]))

    def fit(self, family: Family, choice: tuple[int, ...]) -> None:
        """From the rectangle that suits this reading of the sets best so far."""
        if (family, choice) not in self.fitted:
            self.fitted.add((family, choice))
            start = min(
                (each for each in self.scored if each.family is family),
                key=lambda each: each.cost + sum(extra[k] for extra, k in zip(each.extra, choice, strict=True)),
            )
            self.score(family, self.misfit(choice).descend(family, start.shape).shape)

    def best(self, family: Family | None = None) -> _Scored:
        return min((each for each in self.scored if family in (None, each.family)), key=lambda each: each.cost)

    def most_promising(self) -> tuple[Family, tuple[int, ...]] | None:
        """Of the readings not yet fitted that are at most one variant from the best for some rectangle."""
        found, limit = None, self.best().cost + _HOPELESS
        for each in self.scored:
            choice = each.choice()
            for index, extra in enumerate(each.extra):
                for k in np.flatnonzero(each.cost + extra < limit).tolist():
                    rival = each.family, (*choice[:index], k, *choice[index + 1 :])
                    if rival not in self.fitted and each.cost + extra[k] < limit:
                        found, limit = rival, each.cost + extra[k]
        return found

    def reversed(self, choice: tuple[int, ...]) -> tuple[int, ...]:
        """With every sign turned that can be."""
        return tuple(
            int(np.abs(looks + looks[k]).sum(axis=(1, 2)).argmin())
            for looks, k in zip(self._looks, choice, strict=True)
        )


def weigh(samples: Sequence[Sample], variants: Sequence[Sequence[Variant]], earthquake: Earthquake) -> list[Evidence]:
    search = _Search(samples, variants)
    for family, shape in _starts(samples, variants, earthquake):
        search.score(family, shape)
    planes = list(dict.fromkeys(each.family for each in search.scored))
    for family in planes:
        search.fit(family, search.best(family).choice())
    opposite = search.reversed(search.best().choice())
    for family in planes:
        search.fit(family, opposite)
    for _ in range(int(np.clip(_WORK / sum(len(s.data) for s in samples), _FEWEST_FITS, _MOST_FITS))):
        rival = search.most_promising()
        if rival is None:
            break
        search.fit(*rival)

    best = search.best()
    fit, evidence = search.misfit(best.choice()).descend(best.family, best.shape, 0), []
    for k, (s, ways) in enumerate(zip(samples, variants, strict=True)):
        costs = np.min([each.cost + each.extra[k] for each in search.scored], axis=0) - best.cost
        evidence.append(
            Evidence(
                costs=dict(zip(ways, costs.tolist(), strict=True)),
                explained=1 - float(fit.unexplained[k]),
                gain=-float(s.cost(fit.unexplained[k])),
                log_moment=float(np.log10(fit.slips_m[k] * fit.family.moment_nm(fit.shape) + 1e-30)),
                moment_errors=fit.moment_errors[k],
                rms=s.rms,
            )
        )
    return evidence


def _starts(
    samples: Sequence[Sample], variants: Sequence[Sequence[Variant]], earthquake: Earthquake
) -> list[tuple[Family, Floats]]:
    if earthquake.mechanism is not None:
        return [(family, shape) for family in families(earthquake) for shape in family.starts(MANY_PLACES)]
    # Without a mechanism, slip either way on a plane is as likely.
    stated = [replace(s, direction=s.direction @ ways[0].turn) for s, ways in zip(samples, variants, strict=True)]
    fits = best_fits(stated, earthquake, "signed")[:2]
    return [fit.family.about_rake(fit.shape, turn) for fit in fits for turn in (0.0, 180.0)]
