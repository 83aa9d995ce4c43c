"""The search among offsets: where on each nodal plane a rupture fits them, and what their errors are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....physics import moment_from_mw, mw_from_moment
from ....physics.arrays import Floats
from ....physics.offsets import Offsets
from ....physics.progress import Progress
from ...data.geodesy.errors import USUAL, Errors, estimate_errors
from ...data.geodesy.kernel import in_frame, layers_for_offsets
from ...data.geodesy.sketching import SPREADS, SketchedOffsets, added_columns, columns
from ...estimate.evidence import Evidence, evidence
from ...estimate.sketch import Guess, sketch_of
from .beliefs import CatalogBelief
from .sampler import SEED, Population, first_draws, sample, temper
from .samples import PlaneSamples
from .space import Space

# As for the records, the evidence is far too sure at full power. This makes the intervals hold on recovery.py.
POWER = 0.4
_FIRST_SHARE = 0.25  # of the displacement is allowed as error, until there is a residual
_MEMBERS, _FIRST_DRAWS = 48, 400
_STEPS, _STEPS_ALONE, _FEW_STEPS = 24, 70, 6
_HOPELESS = 15.0  # log odds against a plane, beyond which a few steps do
_STEP = "Placing the rupture"


@dataclass(frozen=True, eq=False)
class OffsetScorer:
    """Called with a point of the space, it gives the log likelihood. The catalog's centroid counts only if the offsets
    are `alone`, since a search among the records would count it again."""

    space: Space
    data: SketchedOffsets
    catalog: CatalogBelief
    alone: bool

    def __call__(self, point: Floats) -> float:
        guess = self.space.guess(point)
        if guess is None:
            return -math.inf
        found = self.fitted(guess)
        score = POWER * found.log_probability + self.space.log_prior(guess)
        if self.alone:
            moments = sketch_of(guess, None).moments(found.amounts, self.space.crust)
            score += self.catalog.log_probability(moments, guess.outline.area_km2)
        return score

    def fitted(self, guess: Guess) -> Evidence:
        mean_m = None
        if self.catalog.mw is not None:
            rigidity_pa = self.space.crust.rigidity_pa(guess.centre_km[2])
            mean_m = float(moment_from_mw(self.catalog.mw) / (rigidity_pa * guess.outline.area_km2 * 1e6))
        return evidence(*self.data.normal_equations(guess), self.data.energy, SPREADS, mean_m)

    def mw(self, guess: Guess) -> float:
        return mw_from_moment(sketch_of(guess, None).moments(self.fitted(guess).amounts, self.space.crust).moment_nm)


def locate(
    spaces: Sequence[Space], catalog: CatalogBelief, given: Mapping[str, Any], sets: list[Offsets], progress: Progress
) -> tuple[list[PlaneSamples], dict[str, Errors]]:
    """The ruptures that fit the offsets about equally well on each plane, the likeliest plane first, and the errors of
    each set. A plane's `space` is narrowed to its ruptures, for a search among the records to start from."""
    random, start = np.random.default_rng(SEED), spaces[0].start
    held = {name: Errors(*errors) for name, errors in given.get("offset_errors", {}).items()}
    errors = {offsets.name: USUAL[offsets.kind]._replace(share=_FIRST_SHARE) for offsets in sets} | held
    catalog = replace(catalog, time_s=None)

    def scorers_for(seen: list[Offsets], errors: dict[str, Errors]) -> list[OffsetScorer]:
        data = SketchedOffsets(seen, errors, start.insar_ramp, start.hypocentre)
        return [OffsetScorer(space, data, catalog, alone=not start.timed) for space in spaces]

    progress.update(_STEP, 0, 3)
    scorers, moves = scorers_for(sets, errors), 1 if start.timed else 3
    drawn = [first_draws(scorer.space, scorer, _FIRST_DRAWS, random) for scorer in scorers]
    populations = [temper(*pair, _MEMBERS, moves, random) for pair in zip(drawn, scorers, strict=True)]

    progress.update(_STEP, 1, 3)
    odds = np.array([p.scores.mean() + space.log_odds for p, space in zip(populations, spaces, strict=True)])
    best = int(odds.argmax())
    seen = _without_layers(scorers[best], populations[best], sets)
    errors = _errors(scorers_for(seen, errors)[best], populations[best], seen, errors) | held

    progress.update(_STEP, 2, 3)
    scorers, hopeful = scorers_for(seen, errors), odds > odds[best] - _HOPELESS
    for k in np.flatnonzero(hopeful):
        population = Population.at(populations[k].points, scorers[k])
        populations[k] = temper(population, scorers[k], _MEMBERS, moves, random, power=0.2)
    seen, found = _without_layers(scorers[best], populations[best], sets), []
    for scorer, population, has_hope in zip(scorers_for(seen, errors), populations, hopeful, strict=True):
        steps = (_STEPS if start.timed else _STEPS_ALONE) if has_hope else _FEW_STEPS
        history = sample(Population.at(population.points, scorer), scorer, steps, random)
        found.append(_samples(scorer, history[steps // 3 :]))
    progress.update(_STEP, 3, 3)
    return sorted(found, key=lambda samples: -samples.log_odds), errors


def _best(scorer: OffsetScorer, population: Population) -> tuple[Guess, Floats]:
    """The best rupture, and the amounts of its modes of slip."""
    guess = scorer.space.guess(population.points[population.scores.argmax()])
    assert guess is not None
    return guess, scorer.fitted(guess).amounts


def _without_layers(scorer: OffsetScorer, population: Population, sets: list[Offsets]) -> list[Offsets]:
    """The offsets as a half-space would have them: less what the layers add to those of the best rupture so far.

    Sketches lie in a half-space, and would else be too shallow. Ruptures that fit about equally well gain about the
    same from the layers.
    """
    start = scorer.space.start
    crust = layers_for_offsets(start)
    if crust is None:
        return sets
    (guess, amounts), seen = _best(scorer, population), []
    for offsets in sets:
        added_m = amounts @ added_columns(guess, *in_frame(offsets, start.hypocentre), crust)
        seen.append(replace(offsets, displacement_m=offsets.displacement_m - added_m))
    return seen


def _errors(
    scorer: OffsetScorer, population: Population, sets: list[Offsets], before: dict[str, Errors]
) -> dict[str, Errors]:
    """From what the best rupture leaves of each whole set."""
    (guess, amounts), start, errors = _best(scorer, population), scorer.space.start, {}
    for offsets in sets:
        predicted_m = amounts @ columns(guess, *in_frame(offsets, start.hypocentre))
        residual_m = offsets.displacement_m - predicted_m
        errors[offsets.name] = estimate_errors(offsets, predicted_m, residual_m, start.insar_ramp, before[offsets.name])
    return errors


def _samples(scorer: OffsetScorer, history: list[Population]) -> PlaneSamples:
    every = Population.joined(history)
    guesses = scorer.space.guesses(Population.joined(history[:: max(len(history) // 6, 1)]).points)
    magnitudes = {guess: scorer.mw(guess) for guess in set(guesses)}
    return PlaneSamples(
        scorer.space.narrowed(every.points, float(every.scores.mean())),
        guesses,
        mw=np.array([magnitudes[guess] for guess in guesses]),
        score=0.0,
    )
