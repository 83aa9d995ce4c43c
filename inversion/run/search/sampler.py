"""Drawing from a posterior whose prior is a standard normal, with a population of Markov chains.

While the likelihood is being raised to its full power, members are resampled by their weights (sequential Monte Carlo).
A move is either a draw from the population's own Gaussian, or a step along the difference of two other members in some
of the coordinates (ter Braak 2006; Vrugt et al. 2009), which also jumps between modes.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from .space import Space

LogLikelihood = Callable[[Floats], float]

SEED = 0
_FEWEST_DRAWS = 48
_MOST_RISES = 60
_KEPT_SHARE = 0.55  # the effective share of the population that survives each rise of the power
_GAUSSIAN_SHARE = 0.35  # of the moves


@dataclass(frozen=True, eq=False)
class Population:
    points: Floats
    scores: Floats  # log likelihoods

    @classmethod
    def at(cls, points: Floats, likelihood: LogLikelihood) -> "Population":
        return cls(points, np.array([likelihood(point) for point in points]))

    @classmethod
    def joined(cls, parts: list["Population"]) -> "Population":
        return cls(np.concatenate([part.points for part in parts]), np.concatenate([part.scores for part in parts]))


def first_draws(space: Space, likelihood: LogLikelihood, count: int, random: np.random.Generator) -> Population:
    """So many possible ruptures from the prior."""
    points = random.normal(size=(20 * count, space.dimensions))
    possible = list(itertools.islice(filter(space.guess, points), count))
    if len(possible) < _FEWEST_DRAWS:
        raise SlipbookError(
            "No rupture fits between the ground and the fault's edges as they are given. Check depth_km, "
            "water_depth_km and the fault's size, or --set search=false."
        )
    return Population.at(np.array(possible), likelihood)


def anneal(
    start: Population, likelihood: LogLikelihood, size: int, steps: int, random: np.random.Generator, power: float = 0.0
) -> Population:
    """From a population that suits the likelihood to this power, to `size` members that suit the whole of it."""
    population = start
    for step in range(steps):
        rise = _bearable_rise(population.scores, 1 - power, _KEPT_SHARE * size)
        rise = max(rise, (1 - power) / (steps - step) ** 2)  # the full power is reached by the last step
        power += rise
        population = move(_resampled(population, rise, size, random), likelihood, random, power)
    return population


def temper(
    start: Population, likelihood: LogLikelihood, size: int, moves: int, random: np.random.Generator, power: float = 0.0
) -> Population:
    """Like `anneal`, but in as many steps as a sharp likelihood needs, each of so many moves."""
    population = start
    for step in range(_MOST_RISES):
        rise = _bearable_rise(population.scores, 1 - power, _KEPT_SHARE * size)
        power += max(rise, (1 - power) / (_MOST_RISES - step) ** 2)
        population, archive = _resampled(population, rise, size, random), population.points[-size:]
        for _ in range(moves):
            guide = np.vstack([population.points, archive]) if step else None
            population = move(population, likelihood, random, power, guide)
        if power > 1 - 1e-9:
            break
    return population


def sample(start: Population, likelihood: LogLikelihood, steps: int, random: np.random.Generator) -> list[Population]:
    """The population after each of so many moves."""
    history = [start]
    for _ in range(steps):
        history.append(move(history[-1], likelihood, random, archive=Population.joined(history[-6:]).points))
    return history[1:]


def move(
    population: Population,
    likelihood: LogLikelihood,
    random: np.random.Generator,
    power: float = 1.0,
    archive: Floats | None = None,
) -> Population:
    """One Metropolis step of every member. Proposals are shaped by `archive`, or else by the population."""
    points, scores = population.points.copy(), population.scores.copy()
    guide = population.points if archive is None else archive
    centre, covariance = guide.mean(axis=0), np.cov(guide.T)
    root = np.linalg.cholesky(0.85 * covariance + np.diag(0.25 * covariance.diagonal() + 1e-6))
    whiten = np.linalg.inv(root)
    for k, point in enumerate(points):
        if random.random() < _GAUSSIAN_SHARE:
            draw = random.normal(size=len(point))
            proposal = centre + root @ draw
            bias = (draw @ draw - np.sum((whiten @ (point - centre)) ** 2)) / 2
        else:
            proposal, bias = point + _difference_step(guide, root, random), 0.0
        score = likelihood(proposal)
        gain = power * (score - scores[k]) + (point @ point - proposal @ proposal) / 2 + bias
        if np.log(random.random()) < gain:
            points[k], scores[k] = proposal, score
    return Population(points, scores)


def _difference_step(guide: Floats, root: Floats, random: np.random.Generator) -> Floats:
    first, second = guide[random.integers(len(guide), size=2)]
    moving = random.random(len(first)) < random.choice([0.25, 0.5, 1.0])
    moving[random.integers(len(first))] = True
    length = min(1.0, 1.4 / np.sqrt(moving.sum()))
    return moving * length * (first - second + 0.3 * root @ random.normal(size=len(first)))


def _weights(scores: Floats, rise: float) -> Floats:
    weights = np.exp(rise * (np.nan_to_num(scores, neginf=-1e30) - scores.max())) * np.isfinite(scores)
    return weights / weights.sum()


def _bearable_rise(scores: Floats, most: float, kept: float) -> float:
    """The greatest rise of the power that leaves so many effective members."""
    rises = most * 0.8 ** np.arange(50)
    return float(next((rise for rise in rises if 1 / np.sum(_weights(scores, rise) ** 2) >= kept), rises[-1]))


def _resampled(population: Population, rise: float, size: int, random: np.random.Generator) -> Population:
    marks = (np.arange(size) + random.random()) / size
    cumulative = np.cumsum(_weights(population.scores, rise))
    chosen = np.searchsorted(cumulative / cumulative[-1], marks)
    return Population(population.points[chosen], population.scores[chosen])
