"""Weighted fits, against statsmodels, SciPy and simulated catalogs."""

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares
from statsmodels.regression.linear_model import WLS
from statsmodels.stats.meta_analysis import combine_effects

from slipbook.analysis import FitOptions
from slipbook.analysis.scaling.fitting import fit_line
from slipbook.analysis.scaling.weighting import MemberErrors


def simulated(random, n=40, intrinsic=0.1, curve=lambda x: -5 + x / 3):
    """log10 length on log10 moment, with errors that differ fifteenfold from event to event."""
    errors = MemberErrors(x=random.uniform(0.03, 0.15, n), y=np.exp(random.uniform(np.log(0.03), np.log(0.45), n)))
    x = random.uniform(18, 22.5, n)
    y = curve(x) + random.normal(0, intrinsic, n)
    return random.normal(x, errors.x), random.normal(y, errors.y), errors


X, Y, ERRORS = simulated(np.random.default_rng(3))


def test_least_squares_is_statsmodels_wls_at_the_scatter_that_makes_chi_square_its_freedom():
    fit = fit_line(X, Y, FitOptions(), 0.3, ERRORS)

    def wls(intrinsic):
        variances = ERRORS.y**2 + (fit.parameters[1] * ERRORS.x) ** 2 + intrinsic**2
        return WLS(Y, np.column_stack([np.ones(len(X)), X]), weights=1 / variances).fit()

    intrinsic = brentq(lambda value: wls(value).scale - 1, 0, 1)
    theirs = wls(intrinsic)
    assert (*fit.parameters, *fit.errors, fit.r2, fit.intrinsic_sigma, fit.slope_p) == pytest.approx(
        (*theirs.params, *theirs.bse, theirs.rsquared, intrinsic, float(theirs.t_test("x1 = 0.3").pvalue)), rel=1e-5
    )
    assert fit.slope_p == fit_line(X, Y, FitOptions("fixed-slope"), 0.3, ERRORS).slope_p


def test_a_fixed_slope_is_the_random_effects_mean_of_statsmodels():
    fit = fit_line(X, Y, FitOptions("fixed-slope"), 1 / 3, ERRORS)
    theirs = combine_effects(Y - X / 3, ERRORS.y**2 + (ERRORS.x / 3) ** 2, method_re="pm", atol=1e-10)
    assert (fit.parameters[0], fit.errors[0], fit.intrinsic_sigma**2) == pytest.approx(
        (theirs.mean_effect_re, theirs.sd_eff_w_re, theirs.tau2), rel=1e-5
    )


def test_two_slopes_are_scipys_with_x_errors_through_the_local_slope():
    x, y, errors = simulated(np.random.default_rng(4), 80, 0.05, lambda x: np.minimum(x - 20.5, 0))
    fit = fit_line(x, y, FitOptions("two-slope", bootstrap=50), None, errors)
    _, first, second, knot = fit.parameters
    sigmas = np.sqrt(errors.y**2 + (np.where(x > knot, second, first) * errors.x) ** 2 + fit.intrinsic_sigma**2)

    def misfits(p):
        return (y - p[0] - p[1] * np.minimum(x, knot) - p[2] * np.maximum(x - knot, 0)) / sigmas

    theirs = least_squares(misfits, [0, 0, 0])
    assert fit.parameters[:3] == pytest.approx(theirs.x, abs=1e-4) and 2 * theirs.cost == pytest.approx(76)
    assert np.all(np.abs(np.subtract(fit.parameters[1:], [1, 0, 20.5])) < 3 * fit.errors[1:])


@pytest.mark.parametrize("method", ["least-squares", "fixed-slope", "two-slope"])
@pytest.mark.parametrize("sigma", [0.05, 5.0])
def test_equal_errors_give_the_plain_fit(method, sigma):
    errors = MemberErrors(np.zeros(len(X)), np.full(len(X), sigma))
    plain, weighted = (fit_line(X, Y, FitOptions(method, bootstrap=50), 1 / 3, given) for given in (None, errors))
    for name in ("parameters", "errors", "intervals", "sigma", "r2", "left_out_sigma"):
        np.testing.assert_allclose(getattr(weighted, name), getattr(plain, name), rtol=1e-6, err_msg=name)
    assert weighted.intrinsic_sigma == pytest.approx(np.sqrt(max(plain.sigma**2 - sigma**2, 0)))


def test_points_on_a_level_line_with_errors_in_x_alone():
    fit = fit_line(X, np.ones(len(X)), FitOptions(), 0, MemberErrors(ERRORS.x, np.zeros(len(X))))
    assert (*fit.parameters, *fit.errors, fit.intrinsic_sigma) == pytest.approx((1, 0, 0, 0, 0), abs=1e-9)


@pytest.mark.parametrize("intrinsic", [0.0, 0.1, 0.25])
def test_intervals_cover_95_percent_and_the_slope_is_as_good_as_with_the_true_weights(intrinsic):
    random, hits, slopes, scatters = np.random.default_rng(7), [], [], []
    for seed in range(400):
        x, y, errors = simulated(random, 31, intrinsic)
        known = MemberErrors(errors.x[1:], errors.y[1:])
        fit = fit_line(x[1:], y[1:], FitOptions(bootstrap=200, seed=seed), 1 / 3, known)
        low, high = fit.intervals[1]
        hits.append([low < 1 / 3 < high, fit.slope_p > 0.05, abs(y[0] - fit.predict(x[0])) < fit.half_band(x[0])])
        true_sigmas = np.sqrt(known.y**2 + (known.x / 3) ** 2 + intrinsic**2)
        slopes.append([fit.parameters[1], *(np.polyfit(x[1:], y[1:], 1, w=w)[0] for w in (1 / true_sigmas, None))])
        scatters.append(fit.intrinsic_sigma)
    np.testing.assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.033)  # three standard errors
    weighted_error, ideal_error, plain_error = np.sqrt(np.mean((np.array(slopes) - 1 / 3) ** 2, axis=0))
    assert weighted_error < min(1.1 * ideal_error, plain_error)
    assert np.median(scatters) == pytest.approx(intrinsic, abs=0.015)
