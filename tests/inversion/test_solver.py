import numpy as np
import pytest
import scipy.optimize

from slipbook.inversion import nnls
from slipbook.inversion.solve import solver


def smoothed(seed, n=300, weight=0.03):
    random = np.random.default_rng(seed)
    blur = np.exp(-((np.subtract.outer(np.linspace(0, 1, 120), np.linspace(0, 1, n)) / 0.05) ** 2))
    data = blur @ np.maximum(np.sin(np.linspace(0, 14, n)), 0) + random.normal(size=120)
    return np.vstack([blur, weight * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))]), np.append(data, np.zeros(n))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("weight", [3, 0.03])
@pytest.mark.parametrize("patience", [3, -1], ids=["pivoting", "descent"])
def test_scipys_solution_without_its_help(seed, weight, patience, monkeypatch):
    matrix, data = smoothed(seed, weight=weight)
    expected, norm = scipy.optimize.nnls(matrix, data, maxiter=10**5)
    monkeypatch.setattr(scipy.optimize, "nnls", None)
    monkeypatch.setattr(solver, "_PATIENCE", patience)
    x, ours = nnls(matrix, data)
    assert np.abs(x - expected).max() < 1e-6 * expected.max() and ours == pytest.approx(norm) and x.min() >= 0


@pytest.mark.parametrize(
    "case", ["low rank", "twin columns", "wide", "zero column", "zero", "graded", "tiny", "huge", "negative"]
)
def test_awkward_problems_end_at_the_optimum(case):
    random = np.random.default_rng(1)
    a, b = random.normal(size=(60, 40)), random.normal(size=60)
    a = {
        "low rank": a[:, :8] @ random.normal(size=(8, 40)),
        "twin columns": np.hstack([a[:, :20]] * 2),
        "wide": np.hstack([a, a**2]),
        "zero column": a * (np.arange(40) > 0),
        "zero": 0 * a,
        "graded": np.vander(np.linspace(0, 1, 60), 40),
        "tiny": a * 1e-100,
        "huge": a * 1e100,
        "negative": -np.abs(a) * np.sign(b)[:, None],
    }[case]
    x, norm = nnls(a, b)
    assert x.min() >= 0 and norm == pytest.approx(scipy.optimize.nnls(a, b, maxiter=10**5)[1], abs=1e-8)


def test_bad_arrays_raise_what_scipy_raises():
    for a, b in ((np.ones((3, 2)), np.ones(4)), (np.full((3, 2), np.nan), np.ones(3))):
        with pytest.raises(ValueError, match="nnls needs"):
            nnls(a, b)
