"""One regression with its uncertainties. x and y are already logarithms or magnitudes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...physics import SlipbookError
from ...physics.arrays import Floats
from . import estimators

FitMethod = Literal["least-squares", "orthogonal", "robust", "fixed-slope", "two-slope"]

CONFIDENCE = 0.95
FEWEST_POINTS = 4
_MOST_FOLDS = 500
_BLOCK = 2**22  # counts held at once


@dataclass(frozen=True)
class FitOptions:
    """`error_ratio` is the standard error of y over that of x, for an orthogonal fit. `slope` is the fixed one; the
    default is the self-similar slope. `bootstrap` is the number of resamplings, 0 for none."""

    method: FitMethod = "least-squares"
    error_ratio: float = 1.0
    slope: float | None = None
    bootstrap: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.method not in get_args(FitMethod):
            raise SlipbookError(f"There is no method '{self.method}'. Choose from {', '.join(get_args(FitMethod))}.")
        if not (0 < self.error_ratio < np.inf and 0 <= self.bootstrap <= 10**6 and self.seed >= 0):
            raise SlipbookError(
                "The error ratio must be positive, the bootstrap 0 to 1,000,000 draws, and the seed not negative."
            )


@dataclass(frozen=True)
class Fit:
    """`parameters` are intercept and slope, then for two slopes the second slope and the x of the break.

    `sigma` is the scatter in y. `intervals` are the 95 % bootstrap intervals of the parameters. `slope_p` is the
    probability of a slope this far from `tested_slope` if that were true.
    """

    method: str
    n: int
    parameters: list[float]
    covariance: list[list[float]]
    sigma: float
    r2: float | None
    freedom: int
    intervals: list[list[float]] | None
    tested_slope: float | None
    slope_p: float | None
    left_out_bias: float
    left_out_sigma: float

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))

    def predict(self, x: ArrayLike) -> Floats:
        return estimators.evaluate(np.array(self.parameters), np.asarray(x, dtype=float))

    def half_band(self, x: ArrayLike, *, of_mean: bool = False) -> Floats:
        """Half the width of the 95 % band that holds a new event or, `of_mean`, the line itself."""
        slopes = estimators.jacobian(np.array(self.parameters), np.asarray(x, dtype=float))
        variance = np.einsum("...i,ij,...j", slopes, self.covariance, slopes) + (0 if of_mean else self.sigma**2)
        return _student(self.freedom) * np.sqrt(np.maximum(variance, 0))


def fit_line(x: Floats, y: Floats, options: FitOptions, expected_slope: float | None = None) -> Fit:
    """Least squares and the robust fit, with their errors, are those of statsmodels."""
    from scipy.special import stdtr
    from statsmodels.regression.linear_model import OLS

    n, method = len(x), options.method
    if n < (fewest := 2 * FEWEST_POINTS if method == "two-slope" else FEWEST_POINTS):
        raise SlipbookError(f"too few events ({n}); a fit needs at least {fewest}")
    if np.ptp(x) < 1e-5:
        raise SlipbookError(f"all {n} events have the same x")
    tested = expected_slope if options.slope is None else options.slope
    design = np.column_stack([np.ones(n), x])
    plain: Any = OLS(y, design).fit()
    estimator, parameters, covariance = estimators.least_squares, plain.params, plain.cov_params()
    if method == "robust" and plain.scale > 1e-20:
        from statsmodels.robust.robust_linear_model import RLM

        huber: Any = RLM(y, design).fit()
        estimator, parameters = partial(estimators.robust, scale=max(huber.scale, 1e-9)), huber.params
        covariance = np.nan_to_num(huber.cov_params())
    elif method not in ("least-squares", "robust"):
        estimator = _estimator(options, tested)
        parameters = estimator(x, y, np.ones((1, n)))[0]
        if not np.isfinite(parameters).all():
            raise SlipbookError("the events have too few different values of x for this method")

    folds = np.arange(n) % min(n, _MOST_FOLDS)
    left_out = _in_blocks(estimator, x, y, folds.max() + 1, lambda rows: (folds != rows[:, None]) * 1.0)
    errors = y - estimators.evaluate(left_out[folds], x)
    residual, freedom = y - estimators.evaluate(parameters, x), n - (1 if method == "fixed-slope" else len(parameters))
    sigma = float(np.sqrt(residual @ residual / freedom))
    if method == "orthogonal":  # the jackknife, since errors in x make the linearised covariance too small
        covariance = (len(left_out) - 1) * np.cov(left_out[np.isfinite(left_out).all(axis=1)].T, bias=True)
    elif method == "fixed-slope":
        covariance = np.diag([sigma**2 / n, 0])
    elif method == "two-slope":
        slopes = estimators.jacobian(parameters, x)
        covariance = sigma**2 * np.linalg.pinv(slopes.T @ slopes, rcond=1e-14)

    free_slope, error = (
        (plain.params[1], plain.bse[1]) if method == "fixed-slope" else (parameters[1], np.sqrt(abs(covariance[1, 1])))
    )
    slope_p = (
        None
        if tested is None or error < 1e-12
        else float(2 * stdtr(n - len(parameters), -abs(free_slope - tested) / error))
    )
    r2 = float(1 - residual @ residual / np.sum((y - y.mean()) ** 2)) if np.ptp(y) else None
    intervals = _bootstrap(estimator, x, y, options, freedom) if options.bootstrap else None
    bias, scatter = float(np.nanmean(errors)), float(np.nanstd(errors, ddof=1))
    return Fit(
        method,
        n,
        parameters.tolist(),
        covariance.tolist(),
        sigma,
        r2,
        freedom,
        intervals,
        tested,
        slope_p,
        bias,
        scatter,
    )


def _estimator(options: FitOptions, slope: float | None) -> Callable[..., Floats]:
    if options.method == "orthogonal":
        return partial(estimators.orthogonal, error_ratio=options.error_ratio)
    if options.method == "two-slope":
        return estimators.two_slopes
    if slope is None:
        raise SlipbookError("these columns have no self-similar slope; give one with --slope")
    return partial(estimators.fixed_slope, slope=slope)


def _bootstrap(
    estimator: Callable[..., Floats], x: Floats, y: Floats, options: FitOptions, freedom: int
) -> list[list[float]] | None:
    """Expanded percentile intervals (Hesterberg 2015): the plain ones are too narrow for a few dozen events."""
    from scipy.special import ndtr

    random, n = np.random.default_rng(options.seed), len(x)

    def counts(rows: np.ndarray) -> Floats:
        picks = random.integers(n, size=(len(rows), n)) + n * np.arange(len(rows))[:, None]
        return np.bincount(picks.ravel(), minlength=len(rows) * n).reshape(-1, n) * 1.0

    draws = _in_blocks(estimator, x, y, options.bootstrap, counts)
    draws, tail = draws[np.isfinite(draws).all(axis=1)], ndtr(-np.sqrt(n / freedom) * _student(freedom))
    return np.quantile(draws, [tail, 1 - tail], axis=0).T.tolist() if len(draws) else None


def _in_blocks(
    estimator: Callable[..., Floats], x: Floats, y: Floats, total: int, counts: Callable[[np.ndarray], Floats]
) -> Floats:
    blocks = np.array_split(np.arange(total), min(total, 1 + total * len(x) // _BLOCK))
    return np.concatenate([estimator(x, y, counts(rows)) for rows in blocks])


def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
