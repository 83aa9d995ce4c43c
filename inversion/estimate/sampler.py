"""Drawing from a posterior with a population of Markov chains, until they have converged.

The population is carried from a wide Gaussian to the posterior by sequential Monte Carlo (Del Moral, Doucet and Jasra
2006). Each chain then goes on by Metropolis steps of two sorts: autoregressive steps about the Gaussian of the recent
samples (Cotter et al. 2013), and steps along the difference of two such samples in some of the coordinates (ter Braak
and Vrugt 2008), which also jump between modes. The two halves of the population are resampled apart, and each is
guided by the samples of the other: chains that were guided by their own would shrink together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ...physics.arrays import Booleans, Floats

LogDensity = Callable[[Floats], Floats]  # of each row, up to a constant; minus infinity where it cannot be

_KEPT_SHARE = 0.5  # the effective share of the population that survives each step toward the posterior
_MOST_STAGES = 80
_ACCEPTANCE = 0.3  # that the length of the autoregressive steps is tuned to
_DIFFERENCE_SHARE = 0.25  # of the steps
_MEMORY, _ANNEALING_MEMORY = 30, 5  # earlier populations that proposals are shaped by
_CHECK_EVERY = 8  # steps
_MOST_DRIFT = 0.25  # standard deviations between the means of the earlier and the later samples


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: Floats
    root: Floats  # the lower Cholesky factor of the covariance

    @classmethod
    def of(cls, points: Floats, wider: float = 1.0) -> "Gaussian":
        covariance = np.cov(points.T)
        return cls(
            points.mean(axis=0), wider * np.linalg.cholesky(covariance + np.diag(0.02 * covariance.diagonal() + 1e-12))
        )

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return self.mean + random.normal(size=(count, len(self.mean))) @ self.root.T

    def log_density(self, points: Floats) -> Floats:
        white = np.linalg.solve(self.root, (points - self.mean).T)
        return (
            -np.sum(white**2, axis=0) / 2 - np.log(self.root.diagonal()).sum() - len(white) * math.log(2 * math.pi) / 2
        )


class Chains:
    """The population after each of its steps at the posterior: `points` has the shape (steps, chains, coordinates)."""

    def __init__(self, density: LogDensity, start: Gaussian, count: int, random: np.random.Generator) -> None:
        self._density, self._start, self._random, self._stride = density, start, random, 0.7
        self._now = start.draw(2 * count, random)
        self._logs = density(self._now)
        if not all(np.isfinite(half).any() for half in np.split(self._logs, 2)):
            raise NothingPossibleError
        self._recent, power = [], 0.0
        for stage in range(_MOST_STAGES):
            gains = self._logs - start.log_density(self._now)
            rise = max(_bearable_rise(gains, 1 - power, count), (1 - power) / (_MOST_STAGES - stage) ** 2)
            power, halves = min(power + rise, 1.0), enumerate(np.split(gains, 2))
            chosen = np.concatenate([k * len(own) + _resampled(own, rise, count // 2, random) for k, own in halves])
            self._now, self._logs = self._now[chosen], self._logs[chosen]
            self._recent = [*self._recent[-_ANNEALING_MEMORY:], self._now]
            for _ in range(2 if self._stride > 0.45 else 4):  # short steps show that the density is far from Gaussian
                self._step(power)
            if power > 1 - 1e-9:
                break
        self._history = [(self._now, self._logs)]

    @property
    def points(self) -> Floats:
        """The first quarter of the steps are left out."""
        return np.array([points for points, _ in self._history[len(self._history) // 4 :]])

    @property
    def samples(self) -> Floats:
        return self.points.reshape(-1, self._now.shape[1])

    @property
    def logs(self) -> Floats:
        """Of the density at each of the samples."""
        return np.concatenate([logs for _, logs in self._history[len(self._history) // 4 :]])

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self._step(1.0)
            self._history.append((self._now, self._logs))

    def converge(
        self, watched: Callable[[Floats], Floats], effective: float, most_steps: int, error: float = 0.0
    ) -> bool:
        """Go on until `has_converged` holds for the watched quantities of the samples. Return whether it does."""
        while len(self._history) <= most_steps:
            self.advance(_CHECK_EVERY)
            points = self.points
            if has_converged(
                watched(points.reshape(-1, points.shape[2])).reshape(*points.shape[:2], -1), effective, error
            ):
                return True
        return False

    def log_evidence(self) -> float:
        """Return the logarithm of the density's integral, by bridge sampling (Meng and Wong 1996)."""
        points, logs = self.samples, self.logs
        gaussian = Gaussian.of(points)
        drawn = gaussian.draw(2 * len(self._now), self._random)
        ours, theirs = logs - gaussian.log_density(points), self._density(drawn) - gaussian.log_density(drawn)
        found = float(np.median(ours))
        if np.isfinite(theirs).any():
            for _ in range(30):
                above = logsumexp(theirs - np.logaddexp(theirs, found), b=1 / len(theirs))
                found = float(np.subtract(above, logsumexp(-np.logaddexp(ours, found), b=1 / len(ours))))
        return found

    def _step(self, power: float) -> None:
        """Take one Metropolis step of every chain, at the density start^(1 - power) * posterior^power."""
        now, random = self._now, self._random
        guides = np.split(np.array(self._recent), 2, axis=1)[::-1]
        halves = (
            self._proposals(own, guide.reshape(-1, now.shape[1]))
            for own, guide in zip(np.split(now, 2), guides, strict=True)
        )
        proposed, bias, by_difference = map(np.concatenate, zip(*halves, strict=True))
        logs = self._density(proposed)
        gains = power * (logs - self._logs) + bias
        if power < 1:
            gains += (1 - power) * (self._start.log_density(proposed) - self._start.log_density(now))
        accepted = np.log(random.random(len(now))) < gains
        self._stride = min(self._stride * math.exp(1.5 * (accepted[~by_difference].mean() - _ACCEPTANCE)), 1.0)
        self._now, self._logs = np.where(accepted[:, None], proposed, now), np.where(accepted, logs, self._logs)
        self._recent = [*self._recent[-_MEMORY:], self._now]

    def _proposals(self, now: Floats, recent: Floats) -> tuple[Floats, Floats, Booleans]:
        """Return proposals that are shaped by recent samples, the logarithm of their Hastings ratios, and which of them
        are steps along a difference."""
        random, guide, count = self._random, Gaussian.of(recent), len(now)
        strides = np.minimum(self._stride * np.exp(0.5 * random.normal(size=(count, 1))), 1.0)
        proposed = guide.mean + np.sqrt(1 - strides**2) * (now - guide.mean)
        proposed += strides * (guide.draw(count, random) - guide.mean)
        bias = guide.log_density(now) - guide.log_density(proposed)

        by_difference = random.random(count) < _DIFFERENCE_SHARE
        moving = random.random(now.shape) < random.choice([0.15, 0.4], size=(count, 1))
        moving[np.arange(count), random.integers(now.shape[1], size=count)] = True
        first, second = recent[random.integers(len(recent), size=(2, count))]
        steps = moving * (first - second) * np.minimum(1.0, 1.2 / np.sqrt(moving.sum(axis=1, keepdims=True)))
        return (
            np.where(by_difference[:, None], now + steps, proposed),
            np.where(by_difference, 0.0, bias),
            by_difference,
        )


class NothingPossibleError(Exception):
    """No draw from the start has any density."""


def has_converged(values: Floats, effective: float, error: float = 0.0) -> bool:
    """Return whether each quantity of values (steps, chains, quantities) has so many effective samples, and has the
    same mean in the earlier and the later half of the steps.

    The effective number is the count of chains times the variance of all samples, over that of the chains' means. An
    `error` that the quantities have anyway adds to that variance, so a narrow posterior needs fewer steps.
    """
    variance, half = values.var(axis=(0, 1)) + error**2, len(values) // 2
    enough = values.shape[1] * variance >= effective * values.mean(axis=0).var(axis=0, ddof=1)
    drift = values[:half].mean(axis=(0, 1)) - values[half:].mean(axis=(0, 1))
    return bool(np.all((enough & (drift**2 <= _MOST_DRIFT**2 * variance)) | (variance < 1e-12)))


def _weights(gains: Floats, rise: float) -> Floats:
    weights = np.exp(rise * (gains - gains.max()))
    return weights / weights.sum()


def _bearable_rise(gains: Floats, most: float, count: int) -> float:
    """Return the greatest rise of the power that leaves enough effective members for so many chains."""
    kept = _KEPT_SHARE * min(count, np.isfinite(gains).sum())
    rises = most * 0.8 ** np.arange(60)
    return float(next((rise for rise in rises if 1 / np.sum(_weights(gains, rise) ** 2) >= kept), rises[-1]))


def _resampled(gains: Floats, rise: float, count: int, random: np.random.Generator) -> np.ndarray:
    cumulative = np.cumsum(_weights(gains, rise))
    return np.searchsorted(cumulative / cumulative[-1], (np.arange(count) + random.random()) / count)
