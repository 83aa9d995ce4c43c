"""slipbook.inversion.nnls beside SciPy's, on a synthetic slip problem and on a rank-deficient one."""

import tempfile

import numpy as np
import scipy.optimize
from common import timed
from scipy import sparse

from slipbook.catalog import Catalog, load_studies
from slipbook.inversion import nnls, plan
from slipbook.inversion.data.teleseismic.dataset import Teleseismic
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.solve.system import System
from slipbook.inversion.store import study_stations
from slipbook.physics.layout import neighbours

EVENT = "2007-04-01-solomon-islands"


def slip_problem(n_strike: int, n_dip: int) -> tuple[np.ndarray, np.ndarray]:
    """Noisy records at a study's stations, over a five-point Laplacian of each window and rake."""
    with tempfile.TemporaryDirectory() as folder, Catalog(f"{folder}/c.db", create=True) as catalog:
        load_studies(catalog)
        (settings,) = plan(catalog, EVENT, {"strike": 305, "n_strike": n_strike, "n_dip": n_dip})
        stations = study_stations(catalog, EVENT)
    fault = Fault(settings)
    x = patchy_rupture(fault, [(20, 0, 35, 1), (110, -10, 30, 0.8)], 1.6e21)
    data = Teleseismic.of(synthetic_records(settings, x, stations, noise=0.3), settings, [])
    system = System(fault, [data], [data.weights(None)], {})
    first, second = neighbours(fault.segments)
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(fault.shape[0],) * 2).toarray()
    laplacian = np.kron(4 * np.eye(len(links)) - links - links.T, np.eye(fault.shape[1] * fault.shape[2]))
    laplacian *= 2 * np.linalg.norm(system.matrix) / np.linalg.norm(laplacian)
    return np.vstack([system.matrix, laplacian]), np.concatenate([system.data, np.zeros(len(laplacian))])


def compare(name: str, matrix: np.ndarray, data: np.ndarray) -> None:
    ours_s, (ours, norm) = timed(lambda: nnls(matrix, data), 3)
    theirs_s, (theirs, their_norm) = timed(lambda: scipy.optimize.nnls(matrix, data, maxiter=30 * matrix.shape[1]))
    print(
        f"{name}, {matrix.shape[0]} x {matrix.shape[1]}, {np.count_nonzero(ours)} positive: "
        f"{ours_s:.2f} s against SciPy's "
        f"{theirs_s:.2f} s ({theirs_s / ours_s:.1f} times); solutions differ by "
        f"{np.abs(ours - theirs).max() / theirs.max():.0e}, "
        f"norms by {abs(norm - their_norm) / np.linalg.norm(data):.0e}"
    )


if __name__ == "__main__":
    for grid in ((18, 7), (23, 9)):
        compare("Smoothed slip", *slip_problem(*grid))
    random = np.random.default_rng(0)
    compare("Rank 300", random.normal(size=(1500, 300)) @ random.normal(size=(300, 800)), random.normal(size=1500))
