"""One regression with its uncertainties. x and y are already logarithms or magnitudes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...physics import SlipbookError
from ...physics.arrays import Floats
from . import estimators
from .curves import in_blocks, least_squares_curve, n_free, orthogonal_curve, robust_curve
from .weighting import MemberErrors

FitMethod = Literal["least-squares", "orthogonal", "robust", "fixed-slope", "two-slope"]

# An orthogonal fit has its own account of the errors, and a robust one discounts the very residuals that the intrinsic
# scatter is estimated from.
WEIGHTED_METHODS = ("least-squares", "fixed-slope", "two-slope")

CONFIDENCE = 0.95
FEWEST_POINTS = 4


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
    probability of a slope this far from `tested_slope` if that were true. Only a weighted fit has `intrinsic_sigma`,
    the part of the scatter that its members' errors do not explain.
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
    intrinsic_sigma: float | None = None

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


def fit_line(
    x: Floats, y: Floats, options: FitOptions, expected_slope: float | None = None, errors: MemberErrors | None = None
) -> Fit:
    """With `errors` the fit is weighted, and its method must be one of WEIGHTED_METHODS."""
    from scipy.special import stdtr

    n, method = len(x), options.method
    if n < (fewest := 2 * FEWEST_POINTS if method == "two-slope" else FEWEST_POINTS):
        raise SlipbookError(f"too few events ({n}); a fit needs at least {fewest}")
    if np.ptp(x) < 1e-5:
        raise SlipbookError(f"all {n} events have the same x")
    tested = expected_slope if options.slope is None else options.slope
    if method == "robust":
        curve = robust_curve(x, y)
    elif method == "orthogonal":
        curve = orthogonal_curve(x, y, options.error_ratio)
    else:
        curve = least_squares_curve(x, y, method, tested, errors)

    free = least_squares_curve(x, y, "least-squares", None, errors) if method == "fixed-slope" else curve
    slope_error, slope_p = np.sqrt(abs(free.covariance[1, 1])), None
    if tested is not None and slope_error >= 1e-12:
        slope_p = float(2 * stdtr(n - len(free.parameters), -abs(free.parameters[1] - tested) / slope_error))

    residual, freedom = y - estimators.evaluate(curve.parameters, x), n - n_free(method)
    about_the_mean = y - np.average(y, weights=curve.weights)
    left_out_errors = curve.left_out_errors(x, y)
    return Fit(
        method=method,
        n=n,
        parameters=curve.parameters.tolist(),
        covariance=curve.covariance.tolist(),
        sigma=float(np.sqrt(residual @ residual / freedom)),
        r2=float(1 - curve.weights @ residual**2 / (curve.weights @ about_the_mean**2)) if np.ptp(y) else None,
        freedom=freedom,
        intervals=_bootstrap(curve.estimator, x, y, options, freedom) if options.bootstrap else None,
        tested_slope=tested,
        slope_p=slope_p,
        left_out_bias=float(np.nanmean(left_out_errors)),
        left_out_sigma=float(np.nanstd(left_out_errors, ddof=1)),
        intrinsic_sigma=curve.intrinsic_sigma,
    )


def _bootstrap(
    estimator: Callable[..., Floats], x: Floats, y: Floats, options: FitOptions, freedom: int
) -> list[list[float]] | None:
    """Expanded percentile intervals (Hesterberg 2015): the plain ones are too narrow for a few dozen events."""
    from scipy.special import ndtr

    random, n = np.random.default_rng(options.seed), len(x)

    def counts(rows: np.ndarray) -> Floats:
        picks = random.integers(n, size=(len(rows), n)) + n * np.arange(len(rows))[:, None]
        return np.bincount(picks.ravel(), minlength=len(rows) * n).reshape(-1, n) * 1.0

    draws = in_blocks(estimator, x, y, options.bootstrap, counts)
    draws, tail = draws[np.isfinite(draws).all(axis=1)], ndtr(-np.sqrt(n / freedom) * _student(freedom))
    return np.quantile(draws, [tail, 1 - tail], axis=0).T.tolist() if len(draws) else None


def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
