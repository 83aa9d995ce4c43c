"""The sampler, on posteriors that have a closed form."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from slipbook.inversion.estimate.sampler import Chains, Gaussian, NothingPossibleError, has_converged

MEAN, SPREADS = np.array([1.0, -2, 0.5, 3, 0]), np.array([0.1, 0.3, 1, 2, 0.02])
COVARIANCE = np.outer(SPREADS, SPREADS) * 0.9 ** np.abs(np.subtract.outer(range(5), range(5)))


def correlated(points):
    return multivariate_normal(MEAN, COVARIANCE).logpdf(points) + 7.0


def two_modes(points):
    """Their weights are 3 and 1, and half of each is forbidden."""
    modes = np.logaddexp(np.log(3) + norm(-1.5, 0.2).logpdf(points[:, 0]), norm(1.5, 0.3).logpdf(points[:, 0]))
    return np.where(points[:, 1] > 0, modes + norm.logpdf(points[:, 1:]).sum(axis=1), -np.inf)


def chains_of(density, dimensions, seed):
    return Chains(density, Gaussian(np.zeros(dimensions), 2 * np.eye(dimensions)), 144, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(3))
def test_it_converges_on_a_correlated_gaussian_and_finds_its_integral(seed):
    chains = chains_of(correlated, 5, seed)
    assert chains.converge(lambda points: points, 2000, 400)
    white = np.linalg.solve(np.linalg.cholesky(COVARIANCE), (chains.samples - MEAN).T)
    assert np.abs(white.mean(axis=1)).max() < 0.1
    assert np.linalg.eigvalsh(np.cov(white)) == pytest.approx(1, abs=0.2)
    assert chains.log_evidence() == pytest.approx(7.0, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_it_weighs_two_modes_and_keeps_out_of_a_forbidden_region(seed):
    chains = chains_of(two_modes, 3, seed)
    chains.advance(200)
    first, second, _ = chains.samples.T
    assert np.mean(first < 0) == pytest.approx(0.75, abs=0.05)
    assert (first[first < 0].std(), first[first > 0].std()) == pytest.approx((0.2, 0.3), rel=0.1)
    assert second.min() > 0 and second.mean() == pytest.approx(np.sqrt(2 / np.pi), abs=0.05)
    assert chains.log_evidence() == pytest.approx(np.log(2), abs=0.25)


def test_the_seed_decides_the_samples():
    first, again, other = (chains_of(correlated, 5, seed).samples for seed in (0, 0, 1))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_it_says_so_when_its_steps_run_out_or_nothing_is_possible():
    assert not chains_of(correlated, 5, 0).converge(lambda points: points, 1e6, 20)
    with pytest.raises(NothingPossibleError):
        chains_of(lambda points: np.full(len(points), -np.inf), 2, 0)


def test_chains_that_are_stuck_or_drifting_in_any_quantity_have_not_converged():
    mixed = np.random.default_rng(0).normal(size=(40, 100, 3))
    stuck, drifting, held = mixed.copy(), mixed.copy(), mixed.copy()
    stuck[..., 1] = mixed[0, :, 1] + 0.1 * mixed[..., 1]
    drifting[..., 2] += np.linspace(0, 2, 40)[:, None]
    held[..., 0] = 5.0
    assert [has_converged(values, 400) for values in (mixed, held, stuck, drifting)] == [True, True, False, False]
    assert not has_converged(mixed, 8000)  # there are only 4,000 samples
