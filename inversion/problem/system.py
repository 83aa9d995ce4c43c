"""The weighted, smoothed least-squares problem of one trial."""

import math

import numpy as np

from ...physics.arrays import Booleans, Floats
from ..setup.settings import Settings
from ..teleseismic.kernel import kernel
from ..teleseismic.windows import Window, for_record
from .fault import Fault
from .memory import check_memory
from .smoothing import roughness
from .solver import Pivoting, cholesky, forward, gram_matrix

LEAST_SMOOTHING = 1e-3  # what 0 stands for: with none at all the solution is not unique
_NEGLIGIBLE = 1e-3  # of the largest singular value of a record's synthetics
_WEIGHT_FLOOR = 0.3  # of the median size, so that a record near a node cannot take over


class System:
    """min |W(Gx - d)|^2 + w^2 |Lx|^2 over x >= 0, where w = smoothing * sqrt(sum G^2 / sum L^2).

    Synthetics are smoother than their sampling, so each record's rows of `matrix` and `data` are not its samples but
    their coefficients in a short orthonormal basis that spans the synthetics.
    """

    def __init__(self, fault: Fault, windows: list[Window]) -> None:
        check_memory(fault.n_unknowns, sum(len(window.times_s) for window in windows))
        self.fault, self.windows, self.weights = fault, windows, record_weights(windows, fault.settings)
        self._bases, blocks = zip(
            *(
                _compressed(kernel(fault, window) * weight)
                for window, weight in zip(windows, self.weights, strict=True)
            ),
            strict=True,
        )
        ends = np.cumsum([len(block) for block in blocks]).tolist()
        self.rows = [slice(end - len(block), end) for end, block in zip(ends, blocks, strict=True)]
        self.matrix = np.concatenate(blocks)
        del blocks
        self._hessian = gram_matrix(self.matrix)
        self._roughness = roughness(fault).tocoo()
        self._entries = self._roughness.row, self._roughness.col
        self._unsmoothed = self._hessian[self._entries]
        self._unit = np.trace(self._hessian) / self._roughness.trace()
        self._smoothing, self._solver = math.nan, Pivoting(self._hessian)
        self._leverage: tuple[Booleans, Floats] | None = None  # the free unknowns, and G inv(L') for them

    @property
    def data(self) -> Floats:
        return np.concatenate(
            [
                weight * window.observed @ basis
                for weight, window, basis in zip(self.weights, self.windows, self._bases, strict=True)
            ]
        )

    def solve(self, smoothing: float, start: Floats | None = None, data: Floats | None = None) -> Floats:
        self._smooth(smoothing)
        return self._solver.solve((self.data if data is None else data) @ self.matrix, start)

    def solve_reweighted(self, smoothing: float, counts: Floats, start: Floats) -> Floats:
        """The solution if each record were used so many times (0 leaves it out), with the same absolute smoothing."""
        self._smooth(smoothing)
        repeats = np.repeat(counts, [rows.stop - rows.start for rows in self.rows])
        hessian = self._hessian.copy()
        for sign in (-1, 1):
            if (rows := sign * (repeats - 1) > 0).any():
                hessian += sign * gram_matrix(self.matrix[rows] * np.sqrt(np.abs(repeats[rows, None] - 1)))
        return Pivoting(hessian).solve((repeats * self.data) @ self.matrix, start)

    def traces(self, weighted: Floats) -> list[Floats]:
        """A vector like `data`, such as `matrix @ x`, as records in their own units."""
        return [
            basis @ weighted[rows] / weight
            for rows, weight, basis in zip(self.rows, self.weights, self._bases, strict=True)
        ]

    def misfit(self, predicted: Floats) -> float:
        """Weighted residual energy over weighted data energy, of all samples."""
        return 1 - float((2 * self.data - predicted) @ predicted) / self._energy()

    def _energy(self) -> float:
        return float(
            sum(
                weight**2 * window.observed @ window.observed
                for weight, window in zip(self.weights, self.windows, strict=True)
            )
        )

    def stations(self) -> list[list[int]]:
        """The windows of each station."""
        groups: dict[tuple[str, str], list[int]] = {}
        for k, window in enumerate(self.windows):
            groups.setdefault((window.record.station.network, window.record.station.code), []).append(k)
        return list(groups.values())

    def left_out(self, smoothing: float, x: Floats, groups: list[list[int]]) -> Floats:
        """Each group of windows as the others predict it, holding fixed which unknowns are zero.

        With that set fixed the problem is linear, and a group's left-out residual is inv(I - H) times its own, H being
        its block of the hat matrix.
        """
        self._smooth(smoothing)
        predicted, data = self.matrix @ x, self.data
        if (free := x > 0).any():
            if self._leverage is None or not np.array_equal(free, self._leverage[0]):
                self._leverage = None  # freed first, for memory
                self._leverage = free, forward(self._solver.factor(free), self.matrix.compress(free, axis=1))
            leverage = self._leverage[1]
            for group in groups:
                rows = np.r_[tuple(self.rows[k] for k in group)]
                hat = gram_matrix(leverage[rows].T)
                predicted[rows] = data[rows] - np.linalg.solve(np.eye(len(rows)) - hat, data[rows] - predicted[rows])
        return predicted

    def abic(self, smoothing: float, x: Floats, n_independent: float) -> float:
        """Akaike's Bayesian information criterion (Yabuki and Matsu'ura 1992), up to a constant."""
        weight2 = self._smooth(smoothing)
        cost = self.misfit(self.matrix @ x) * self._energy() + weight2 * x @ (self._roughness @ x)
        log_determinant = 2 * np.log(cholesky(self._hessian.copy()).diagonal()).sum()
        return float(n_independent * math.log(cost) - len(x) * math.log(weight2) + log_determinant)

    def _smooth(self, smoothing: float) -> float:
        """Set the smoothing in place, since a second matrix of this size may not fit in memory."""
        weight2 = float(max(smoothing, LEAST_SMOOTHING) ** 2 * self._unit)
        if smoothing != self._smoothing:
            self._hessian[self._entries] = self._unsmoothed + weight2 * self._roughness.data
            self._smoothing, self._solver, self._leverage = smoothing, Pivoting(self._hessian), None
        return weight2


def _compressed(block: Floats) -> tuple[Floats, Floats]:
    """The leading left singular vectors, found from a spread of the columns, and the block in their terms."""
    columns = np.random.default_rng(0).permutation(block.shape[1])[: 4 * len(block)]
    powers, vectors = np.linalg.eigh(gram_matrix(block[:, columns].T))
    basis = vectors[:, powers >= _NEGLIGIBLE**2 * powers[-1]]
    return basis, basis.T @ block


def record_weights(windows: list[Window], settings: Settings) -> Floats:
    measures = {"energy": np.linalg.norm, "peak": lambda samples: np.abs(samples).max(), "none": lambda _: 1.0}
    sizes = np.array([measures[settings.weighting](window.observed) for window in windows])
    is_sh = np.array([window.phase == "SH" for window in windows])
    for group in (is_sh, ~is_sh):
        if group.any():
            sizes[group] = np.maximum(sizes[group], _WEIGHT_FLOOR * np.median(sizes[group]))
    given = np.array([for_record(settings.weights, window.record) or 1.0 for window in windows])
    return given * np.where(is_sh, settings.sh_weight, 1.0) / sizes
