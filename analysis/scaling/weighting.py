"""Weighted fits, for many resamplings at once (see estimators.py).

A point's weight is the inverse of

    variance = sigma_y^2 + (slope * sigma_x)^2 + intrinsic^2

where `intrinsic` is the scatter that the points would have if they were measured without error. It is the value that
makes the weighted sum of squared residuals equal to its degrees of freedom (the estimator of Paule and Mandel), or
zero if the errors alone explain the residuals. The line and the weights depend on each other, and are found in turns.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Floats
from . import estimators

_MOST_TURNS = 30  # a straight line settles in about five; a break can hop between two places for ever
_SETTLED = 1e-7
_LEAST_VARIANCE = 1e-12  # keeps the weights finite for points that lie exactly on a level line


@dataclass(frozen=True, eq=False)
class MemberErrors:
    """The standard errors of each point, taken to be independent."""

    x: Floats
    y: Floats

    def variances(self, parameters: Floats, x: Floats) -> Floats:
        """What the errors add to each point's variance about each curve. `parameters` are as for `evaluate`."""
        return np.maximum(self.y**2 + (estimators.slope_at(parameters, x) * self.x) ** 2, _LEAST_VARIANCE)


@dataclass(frozen=True, eq=False)
class Weighted:
    """The weighted form of an estimator that has `n_free` free parameters."""

    estimator: Callable[..., Floats]
    errors: MemberErrors
    n_free: int

    def __call__(self, x: Floats, y: Floats, counts: Floats) -> Floats:
        curves = self.estimator(x, y, counts)
        moving = np.flatnonzero(np.isfinite(curves).all(axis=1))
        for _ in range(_MOST_TURNS):
            if not len(moving):
                break
            before = curves[moving]
            weights, _ = self.weights(before, x, y, counts[moving])
            after = self.estimator(x, y, counts[moving], weights=weights / weights.mean(axis=1, keepdims=True))
            curves[moving] = after
            moving = moving[np.abs(after - before).max(axis=1) > _SETTLED]
        return curves

    def weights(self, curves: Floats, x: Floats, y: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The points' weights about each curve, and each curve's intrinsic scatter."""
        squares = counts * (y - estimators.evaluate(curves[:, None], x)) ** 2
        measured = self.errors.variances(curves[:, None], x)
        intrinsic = _intrinsic_variance(squares, measured, counts.sum(axis=1) - self.n_free)
        return 1 / (measured + intrinsic[:, None]), np.sqrt(intrinsic)


def _intrinsic_variance(squares: Floats, measured: Floats, freedom: Floats) -> Floats:
    """Newton's method on 1 / chi-square. That is concave, so the steps climb from zero and never overshoot."""
    variance = np.zeros(len(squares))
    for _ in range(_MOST_TURNS):
        weights = 1 / (measured + variance[:, None])
        chi_square = np.sum(squares * weights, axis=1)
        too_large = chi_square > freedom * (1 + _SETTLED)
        if not too_large.any():
            break
        fall = np.sum(squares * weights**2, axis=1)[too_large]
        variance[too_large] += (chi_square * (chi_square / freedom - 1))[too_large] / fall
    return variance
