"""The linear system, on a kind of data that it has never heard of."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import minimize, nnls

from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.run.tuning import PILOT_SMOOTHING, align
from slipbook.inversion.solve.smoothing import envelope, roughness, slip_prices
from slipbook.inversion.solve.system import System
from slipbook.physics import Mechanism
from support import ROOT

GRID = {"length_km": 40, "width_km": 12, "n_strike": 5, "n_dip": 2, "n_windows": 2, "rake_freedom_deg": 0}
SETTINGS = choose_settings(Earthquake(None, 10, 20, 15, 6.5), GRID, Mechanism(30, 60, 90))


@dataclass(frozen=True, eq=False)
class Gauge:
    """Invented readings with an unknown zero."""

    rows: np.ndarray
    readings: np.ndarray
    group: int
    weight: float = 2.0
    zero: float = 0.0
    n_independent: float = 12
    kind: str = "gauge"
    timed: bool = True

    @property
    def observed(self):
        return self.readings - self.zero

    def kernel(self, fault):
        return self.rows

    def adjusted(self, predicted):
        return replace(self, zero=np.mean(self.readings - predicted))

    def fit(self, predicted):
        return self.observed - predicted


def gauges(zeros):
    random = np.random.default_rng(1)
    x, rows = 5 + random.random(20), random.normal(size=(len(zeros), 12, 20))
    return [Gauge(g, g @ x + zero, k // 2) for k, (g, zero) in enumerate(zip(rows, zeros, strict=True))]


def stacked(fault, items, weight2):
    penalty = np.linalg.cholesky(weight2 * roughness(fault).toarray()).T / envelope(fault)
    matrix = np.vstack([item.weight * item.rows for item in items] + [penalty])
    return matrix, np.concatenate([item.weight * item.observed for item in items] + [np.zeros(len(penalty))])


def test_it_solves_and_leaves_out_as_scipy_does():
    fault, items = Fault(SETTINGS), gauges([0.0] * 8)
    system = System(fault, items)
    weight2 = 0.1**2 * sum(np.sum((item.weight * item.rows) ** 2) for item in items) / roughness(fault).trace()
    x = system.solve(0.1)
    np.testing.assert_allclose(x, nnls(*stacked(fault, items, weight2))[0], atol=1e-8)
    assert system.groups() == [[0, 1], [2, 3], [4, 5], [6, 7]]
    without = nnls(*stacked(fault, items[2:], weight2))[0]
    np.testing.assert_allclose(system.traces(system.left_out(0.1, x, system.groups()))[0], items[0].rows @ without)


def test_nuisance_terms_are_fitted():
    zeros = [400.0, 0, -300, 0, 0, 200, 0, 0]
    system = System(Fault(SETTINGS), gauges(zeros))
    x = align(system)
    assert [item.zero for item in system.observations] == pytest.approx(zeros, abs=25)
    np.testing.assert_allclose(x, system.solve(PILOT_SMOOTHING))


def test_priced_slip_is_the_minimum_that_a_general_optimiser_finds():
    fault, items = Fault(SETTINGS.but(outline_km=(-6, 6, -20, 20), slip_price=0.3)), gauges([0.0] * 8)
    power = sum(np.sum((item.weight * item.rows) ** 2) for item in items)
    matrix, data = stacked(fault, items, 0.1**2 * power / roughness(fault).trace())
    prices = slip_prices(fault) * np.sqrt(power / 20) * np.linalg.norm(data)

    def cost(x):
        return np.sum((matrix @ x - data) ** 2) / 2 + prices @ x, (matrix @ x - data) @ matrix + prices

    best = minimize(cost, np.ones(20), jac=True, bounds=[(0, None)] * 20, options={"ftol": 1e-15}).x
    x = System(fault, items).solve(0.1)
    np.testing.assert_allclose(x, best, atol=1e-4)
    slip = x.reshape(2, 5, 2).sum(axis=(0, 2))
    assert slip[2] > 10 and not slip[[0, 4]].any()


def test_the_problem_knows_no_kind_of_data():
    for path in (ROOT / "inversion" / "solve").glob("*.py"):
        assert "teleseismic" not in path.read_text(encoding="utf-8"), path


@pytest.mark.parametrize("freedom_deg", [0, 20, 60])
@pytest.mark.parametrize("keys", [{}, {"rake": -175.0}, {"data": ["gnss"], "n_windows": 1}])
def test_a_slip_model_gives_back_its_unknowns(freedom_deg, keys):
    fault = Fault(SETTINGS.but(rake_freedom_deg=freedom_deg, **keys))
    x = np.maximum(np.random.default_rng(0).normal(size=fault.n_unknowns), 0)
    np.testing.assert_allclose(fault.solution_of(fault.slip_model(x)), x, rtol=1e-9)  # zeros stay zeros
    assert Fault(SETTINGS.but(n_strike=6)).solution_of(fault.slip_model(x)) is None
