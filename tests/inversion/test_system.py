"""The linear system against dense textbook solutions, on a kind of data that it has never heard of."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import minimize, nnls

from slipbook.inversion.config import judgements as judged
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.base import Block, Greens
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.solve.least_squares import envelope, l1_penalties, roughness
from slipbook.inversion.solve.slip_prior import SlipPrior, correlation, mean_shape
from slipbook.inversion.solve.solution import pilots, screened, weighed
from slipbook.inversion.solve.system import System
from slipbook.physics import Mechanism
from slipbook.physics.record import Rejection

GRID = {"length_km": 40, "width_km": 12, "n_strike": 5, "n_dip": 2, "n_windows": 2, "rake_freedom_deg": 0}
SETTINGS = choose_settings(Earthquake(None, 10, 20, 15, 6.5), GRID | {"search": False}, Mechanism(30, 60, 90))
BAYESIAN = SETTINGS.but(estimator="bayesian", smoothing=1.0, prior_slip_m=1.0)
SMOOTHING = 0.7


@dataclass(frozen=True, eq=False)
class GaugeErrors:
    sigma: float
    common: np.ndarray | None = None  # (gauges, readings, errors)
    bias: np.ndarray | None = None

    def whiten(self, values):
        return [block / self.sigma for block in values]

    def colour(self, values):
        return [block * self.sigma for block in values]

    def mean(self):
        return None if self.bias is None else list(self.bias)

    def shared(self):
        return None if self.common is None else list(self.common)


@dataclass(frozen=True, eq=False)
class Gauges:
    """Invented readings, each gauge's with an unknown zero. Two gauges stand at each site."""

    names: np.ndarray
    rows: np.ndarray  # (gauges, readings, unknowns), or (gauges, readings, final slips) if they are not timed
    readings: np.ndarray
    zeros: np.ndarray
    timed: bool = True
    kind = "gauge"

    @property
    def measurements(self):
        return self.names.tolist()

    def blocks(self):
        observed = self.readings - self.zeros[:, None]
        return [Block(samples, name // 2, len(samples)) for samples, name in zip(observed, self.names, strict=True)]

    def greens(self, fault, known):
        return [Greens(rows) for rows in self.rows]

    def weights(self, earlier):
        return GaugeErrors(0.5)

    def covariance(self, prediction):
        if prediction is None:
            return self.weights(None)
        return GaugeErrors(np.std(self.readings - prediction.studentised, axis=1, ddof=1).mean())

    def aligned(self, predicted):
        return replace(self, zeros=np.mean(self.readings - predicted, axis=1))

    def screened(self, prediction):
        missed = np.std(self.readings - prediction.held_out, axis=1)
        if missed.max() < 3 * np.median(missed):
            return self, []
        kept, reason = missed < missed.max(), Rejection(str(self.names[missed.argmax()]), self.kind, "contradicted")
        return Gauges(self.names[kept], self.rows[kept], self.readings[kept], self.zeros[kept]), [reason]

    def energies(self, predicted, covariance):
        observed = np.array([block.observed for block in self.blocks()])
        return np.sum(np.square([observed - predicted, observed]), axis=2).T / covariance.sigma**2


def gauges(x, count=8, readings=12, noise=0.0, seed=1):
    random = np.random.default_rng(seed)
    rows = random.normal(size=(count, readings, len(x)))
    return Gauges(np.arange(count), rows, rows @ x + noise * random.normal(size=(count, readings)), np.zeros(count))


SLIP_M = 5 + np.random.default_rng(0).random(20)


def least_squares_system(fault, data):
    return System(fault, [data], [data.weights(None)], {})


def stacked(fault, data, first=0):
    """Return the weighted gauges from this one on, above the roughness at a smoothing of 0.1."""
    rough = roughness(fault, 2).toarray()
    penalty = np.linalg.cholesky(0.1**2 * np.sum((2 * data.rows) ** 2) / rough.trace() * rough).T
    matrix = np.vstack([*2 * data.rows[first:], penalty / np.repeat(envelope(fault), 2)])
    return matrix, np.concatenate([*2 * data.readings[first:], np.zeros(len(penalty))])


def test_least_squares_solves_and_holds_out_as_scipy_does():
    fault, data = Fault(SETTINGS), gauges(SLIP_M)
    system = least_squares_system(fault, data)
    x = system.solve(0.1)
    np.testing.assert_allclose(x, nnls(*stacked(fault, data))[0], atol=1e-8)
    assert system.groups() == [[0, 1], [2, 3], [4, 5], [6, 7]]
    without = nnls(*stacked(fault, data, first=2))[0]
    np.testing.assert_allclose(system.samples(system.held_out(0.1, x, system.groups()))[0][0], data.rows[0] @ without)


def test_slip_under_an_l1_penalty_is_the_minimum_that_a_general_optimiser_finds():
    fault, items = Fault(SETTINGS.but(outline_km=(-6, 6, -20, 20), slip_price=0.3)), gauges(SLIP_M)
    matrix, data = stacked(fault, items)
    penalties = l1_penalties(fault) * np.sqrt(np.sum((2 * items.rows) ** 2) / 20) * np.linalg.norm(data)

    def cost(x):
        return np.sum((matrix @ x - data) ** 2) / 2 + penalties @ x, (matrix @ x - data) @ matrix + penalties

    best = minimize(cost, np.ones(20), jac=True, bounds=[(0, None)] * 20, options={"ftol": 1e-15}).x
    x = least_squares_system(fault, items).solve(0.1)
    np.testing.assert_allclose(x, best, atol=1e-4)
    slip = x.reshape(2, 5, 2).sum(axis=(0, 2))
    assert slip[2] > 10 and not slip[[0, 4]].any()


def test_nuisance_terms_are_fitted():
    zeros, data = np.array([400.0, 0, -300, 0, 0, 200, 0, 0]), gauges(SLIP_M)
    (pilot,) = pilots([Fault(SETTINGS)], [replace(data, readings=data.readings + zeros[:, None])], [{}])
    assert pilot.system.sets[0].zeros == pytest.approx(zeros, abs=25)
    np.testing.assert_allclose(pilot.x, pilot.system.solve(pilot.smoothing))


def test_an_invented_kind_of_data_is_aligned_screened_weighed_and_solved():
    data = gauges(SLIP_M, count=12, readings=30, noise=0.2)
    data.readings[3] *= -1
    data.readings[6] += 8
    rejected = []
    (pilot,), _ = screened(pilots([Fault(BAYESIAN.but(prior_slip_m=10.0))], [data], [{}]), rejected)
    solution = weighed(pilot)
    (kept,), (errors,) = solution.system.sets, solution.system.covariances
    assert [item.channel for item in rejected] == ["3"] and 3 not in kept.measurements
    assert kept.zeros == pytest.approx(8 * (kept.names == 6), abs=0.2) and errors.sigma == pytest.approx(0.2, rel=0.15)
    assert solution.x == pytest.approx(SLIP_M, abs=0.06)
    assert 0 < solution.misfits(solution.fitted())["gauge"] < solution.misfits(solution.held_out())["gauge"] < 1e-3


def precision_of(fault, smoothing):
    matrix = np.zeros((fault.n_unknowns, fault.n_unknowns))
    SlipPrior(fault).add_to(matrix, smoothing, None)
    return matrix


def test_the_solution_under_the_slip_prior_is_that_of_kriging_with_a_free_level():
    fault = Fault(BAYESIAN.but(n_windows=1))
    settings, mesh, data = fault.settings, fault.mesh, gauges(10 * SLIP_M[:10], count=2, readings=3, noise=1)
    mean = mean_shape(mesh, mesh.extent, settings.prior_peak_place, settings.prior_peak_width)
    prior = np.outer(mean, mean) * correlation(mesh, mesh.extent) * (judged.SLIP_VARIATION / SMOOTHING) ** 2
    rows, readings = np.vstack(data.rows), data.readings.ravel()
    weights = np.linalg.inv(rows @ prior @ rows.T + 3**2 * np.eye(6))
    level = (rows @ mean) @ weights @ readings / ((rows @ mean) @ weights @ (rows @ mean))
    expected = level * mean + prior @ rows.T @ weights @ (readings - level * rows @ mean)
    assert expected.min() > 0
    np.testing.assert_allclose(System(fault, [data], [GaugeErrors(3)], {}).solve(SMOOTHING), expected, rtol=1e-8)


@pytest.mark.parametrize("keys", [{}, {"rake_freedom_deg": 30, "n_strike": 11, "outline_km": (-8, 12, -3, 4)}])
def test_the_slip_prior_leaves_free_only_the_level_of_forward_slip(keys):
    fault = Fault(BAYESIAN.but(**keys))
    precision = precision_of(fault, 1.0)
    values, vectors = np.linalg.eigh(precision)
    np.testing.assert_allclose(precision, precision.T, atol=1e-10 * values[-1])
    assert abs(values[0]) < 1e-6 * values[1] and abs(np.sign(vectors[:, 0]).sum()) == fault.n_unknowns
    SlipPrior(fault).add_to(precision, 3.0, 1.0)
    np.testing.assert_allclose(precision, 9 * precision_of(fault, 1.0), atol=1e-10 * values[-1])


class Dense:
    """Six timed gauges with a bias and shared errors, and two static ones with others, as whole matrices."""

    def __init__(self, slip_m):
        random, self.fault = np.random.default_rng(2), Fault(BAYESIAN)
        timed = gauges(slip_m, count=6, readings=8, noise=2)
        static = replace(gauges(self.fault.final_slip_m(slip_m), count=2, readings=8, noise=1, seed=3), timed=False)
        common, bias = 2 * random.normal(size=(8, 8, 5)), random.normal(size=(6, 8))
        common[:6, :, 3:] = common[6:, :, :3] = 0
        errors = [GaugeErrors(2, common[:6, :, :3], bias), GaugeErrors(1, common[6:, :, 3:])]
        self.system = System(self.fault, [timed, static], errors, {})
        self.rows = np.vstack([*timed.rows, *np.repeat(static.rows, 2, axis=2)])
        self.readings = np.concatenate([*timed.readings - bias, *static.readings])
        self.variances, self.common = np.repeat([4.0] * 6 + [1.0] * 2, 8), np.vstack(common)

    def normal_equations(self, counts):
        counts = np.repeat(counts, 8)
        used = counts > 0
        covariance = np.diag(self.variances[used] / counts[used]) + self.common[used] @ self.common[used].T
        weighted = np.linalg.solve(covariance, self.rows[used]).T
        return weighted @ self.rows[used] + precision_of(self.fault, SMOOTHING), weighted @ self.readings[used]

    def solve(self, counts=(1,) * 8):
        hessian, target = self.normal_equations(counts)
        root = np.linalg.cholesky(hessian)
        return nnls(root.T, np.linalg.solve(root, target))[0]


@pytest.mark.parametrize("is_bound", [False, True])
def test_with_shared_errors_it_solves_and_reweights_as_generalised_least_squares_does(is_bound):
    dense = Dense(SLIP_M - 15 * (np.arange(20) % 5 == 0) if is_bound else 10 * SLIP_M)
    dense.system.solve(5.0)  # so that the smoothing must be changed in place
    x = dense.system.solve(SMOOTHING)
    assert (x == 0).any() == is_bound
    np.testing.assert_allclose(x, dense.solve(), atol=1e-7)
    counts = np.array([0, 3, 1, 2, 0, 1, 2, 0.5])
    np.testing.assert_allclose(dense.system.solve_reweighted(SMOOTHING, counts, x), dense.solve(counts), atol=1e-7)


def test_with_shared_errors_a_held_out_group_is_predicted_as_by_solving_without_it():
    dense = Dense(10 * SLIP_M)
    system = dense.system
    timed, static = system.samples(system.held_out(SMOOTHING, system.solve(SMOOTHING), system.groups()))
    assert system.groups() == [[0, 1], [2, 3], [4, 5], [6, 7]]
    for group in system.groups():
        again = (dense.rows @ dense.solve(1.0 * ~np.isin(range(8), group))).reshape(8, 8)
        np.testing.assert_allclose(np.array(timed + static)[group], again[group], atol=1e-6)


def test_where_the_bound_is_idle_draws_have_the_posteriors_mean_and_covariance():
    dense, random = Dense(10 * SLIP_M), np.random.default_rng(0)
    draws = np.array([dense.system.draw(SMOOTHING, random) for _ in range(3000)])
    white = (draws - dense.solve()) @ np.linalg.cholesky(dense.normal_equations(np.ones(8))[0])
    assert draws.min() > 0 and np.abs(white.mean(axis=0)).max() < 0.08
    assert np.abs(np.linalg.eigvalsh(np.cov(white.T)) - 1).max() < 0.2  # sampling alone gives 0.17


@pytest.mark.parametrize("freedom_deg", [0, 20, 60])
@pytest.mark.parametrize("keys", [{}, {"rake": -175.0}, {"data": ["gnss"], "n_windows": 1}])
def test_a_slip_model_gives_back_its_unknowns(freedom_deg, keys):
    fault = Fault(SETTINGS.but(rake_freedom_deg=freedom_deg, **keys))
    x = np.maximum(np.random.default_rng(0).normal(size=fault.n_unknowns), 0)
    np.testing.assert_allclose(fault.solution_of(fault.slip_model(x)), x, rtol=1e-9)  # zeros stay zeros
    assert Fault(SETTINGS.but(n_strike=6)).solution_of(fault.slip_model(x)) is None
