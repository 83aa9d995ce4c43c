"""The curve that each method fits to all the points, with the covariance of its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...physics import SlipbookError
from ...physics.arrays import Floats
from . import estimators
from .weighting import MemberErrors, Weighted

_MOST_FOLDS = 500
_SINGULAR = 1e-7  # relative singular value: a break between two equal slopes has no place, and so no error
_BLOCK = 2**22  # counts held at once


@dataclass(frozen=True, eq=False)
class Curve:
    """The estimate from all the points, and the estimator that repeats it on resamplings."""

    estimator: Callable[..., Floats]
    parameters: Floats
    covariance: Floats
    weights: Floats
    intrinsic_sigma: float | None = None

    def left_out_errors(self, x: Floats, y: Floats) -> Floats:
        """Each point's residual from the curve that is fitted without it."""
        return y - estimators.evaluate(_left_out(self.estimator, x, y)[_folds(len(x))], x)


def n_free(method: str) -> int:
    return {"fixed-slope": 1, "two-slope": 4}.get(method, 2)


def least_squares_curve(x: Floats, y: Floats, method: str, slope: float | None, errors: MemberErrors | None) -> Curve:
    """With a free slope, a fixed one or two. The covariance is the linearised one, scaled by the residuals."""
    estimator: Callable[..., Floats] = estimators.two_slopes if method == "two-slope" else estimators.least_squares
    if method == "fixed-slope":
        if slope is None:
            raise SlipbookError("these columns have no self-similar slope; give one with --slope")
        estimator = partial(estimators.fixed_slope, slope=slope)
    if errors is not None:
        estimator = Weighted(estimator, errors, n_free(method))
    parameters, weights, intrinsic_sigma = _estimate(estimator, x, y), np.ones(len(x)), None
    if isinstance(estimator, Weighted):
        (weights,), (intrinsic,) = estimator.weights(parameters[None], x, y, np.ones((1, len(x))))
        intrinsic_sigma = float(intrinsic)

    scale = weights @ (y - estimators.evaluate(parameters, x)) ** 2 / (len(x) - n_free(method))
    if method == "fixed-slope":
        covariance = np.diag([scale / weights.sum(), 0])
    else:
        inverse = np.linalg.pinv(np.sqrt(weights)[:, None] * estimators.jacobian(parameters, x), rcond=_SINGULAR)
        covariance = scale * inverse @ inverse.T
    return Curve(estimator, parameters, covariance, weights, intrinsic_sigma)


def robust_curve(x: Floats, y: Floats) -> Curve:
    """Huber's fit, with its errors, by statsmodels. Points that lie on a line give it no scale, and need none."""
    from statsmodels.robust.robust_linear_model import RLM

    plain = least_squares_curve(x, y, "least-squares", None, None)
    if np.var(y - estimators.evaluate(plain.parameters, x), ddof=2) <= 1e-20:
        return plain
    huber: Any = RLM(y, np.column_stack([np.ones(len(x)), x])).fit()
    estimator = partial(estimators.robust, scale=max(huber.scale, 1e-9))
    return Curve(estimator, huber.params, np.nan_to_num(huber.cov_params()), np.ones(len(x)))


def orthogonal_curve(x: Floats, y: Floats, error_ratio: float) -> Curve:
    """The covariance is the jackknife's, since errors in x make the linearised one too small."""
    estimator = partial(estimators.orthogonal, error_ratio=error_ratio)
    parameters, left_out = _estimate(estimator, x, y), _left_out(estimator, x, y)
    covariance = (len(left_out) - 1) * np.cov(left_out[np.isfinite(left_out).all(axis=1)].T, bias=True)
    return Curve(estimator, parameters, covariance, np.ones(len(x)))


def _estimate(estimator: Callable[..., Floats], x: Floats, y: Floats) -> Floats:
    parameters = estimator(x, y, np.ones((1, len(x))))[0]
    if not np.isfinite(parameters).all():
        raise SlipbookError("the events have too few different values of x for this method")
    return parameters


def _folds(n: int) -> np.ndarray:
    return np.arange(n) % min(n, _MOST_FOLDS)


def _left_out(estimator: Callable[..., Floats], x: Floats, y: Floats) -> Floats:
    """The parameters without each fold in turn."""
    folds = _folds(len(x))
    return in_blocks(estimator, x, y, folds.max() + 1, lambda rows: (folds != rows[:, None]) * 1.0)


def in_blocks(
    estimator: Callable[..., Floats], x: Floats, y: Floats, total: int, counts: Callable[[np.ndarray], Floats]
) -> Floats:
    blocks = np.array_split(np.arange(total), min(total, 1 + total * len(x) // _BLOCK))
    return np.concatenate([estimator(x, y, counts(rows)) for rows in blocks])
