"""The weighted, smoothed least-squares problem of one trial."""

import math
from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

import numpy as np

from ...physics.arrays import Booleans, Floats
from ..data.base import Observation
from ..fault.mesh import Fault
from .memory import check_memory
from .smoothing import STATIC_SMOOTHING, Penalty
from .solver import Pivoting, cholesky, forward, gram_matrix

Kind = TypeVar("Kind", bound=Observation)

_NEGLIGIBLE = 1e-3  # of the largest singular value of an observation's synthetics


class System(Generic[Kind]):
    """min |W(Gx - d)|^2 + w^2 |Lx|^2 + 2 p'x over x >= 0, where w = smoothing * sqrt(sum G^2 / sum L^2) and p is the
    price of slip. Where data are both timed and static, each sort has a w and p of its own, the static ones on final
    slip alone: they can be so much more exact that one weight would smooth the history of slip away.

    Synthetics are smoother than their sampling, so an observation's rows of `matrix` and `data` are not its samples but
    their coefficients in a short orthonormal basis that spans the synthetics.
    """

    def __init__(self, fault: Fault, observations: Sequence[Kind]) -> None:
        check_memory(fault.n_unknowns, sum(len(item.observed) for item in observations))
        self.fault, self.observations = fault, list(observations)
        self._bases, blocks = zip(
            *(_compressed(item.kernel(fault) * item.weight) for item in observations), strict=True
        )
        ends = np.cumsum([len(block) for block in blocks]).tolist()
        self.rows = [slice(end - len(block), end) for end, block in zip(ends, blocks, strict=True)]
        self.matrix = np.concatenate([_for_all_windows(block, fault) for block in blocks])
        del blocks
        counts = [rows.stop - rows.start for rows in self.rows]
        timed = np.repeat([item.timed for item in observations], counts)
        self._leading = timed if timed.any() else ~timed
        leading = self.matrix if self._leading.all() else self.matrix[self._leading]
        self._hessian = gram_matrix(leading)
        del leading
        self._penalty, self._final_penalty = Penalty(fault, np.trace(self._hessian)), None
        if not self._leading.all():
            self._final_penalty = self._add_static(self.matrix[~self._leading, :: fault.shape[2]])
        self._entries = self._penalty.roughness.row, self._penalty.roughness.col
        self._unsmoothed = self._hessian[self._entries]
        self._smoothing, self._solver = math.nan, Pivoting(self._hessian)
        self.price_factor = 1.0  # multiplies the settings' price, to try another
        self._leverage: tuple[Booleans, Floats] | None = None  # the free unknowns, and G inv(L') for them

    def _add_static(self, kernel: Floats) -> Penalty:
        """Add the normal equations of static rows, with their own smoothing of final slip."""
        settings, count = self.fault.settings, kernel.shape[1]
        final = gram_matrix(np.ascontiguousarray(kernel))
        penalty = Penalty(Fault(settings.untimed()), np.trace(final))
        final += penalty.weight2(settings.offset_smoothing or STATIC_SMOOTHING) * penalty.roughness.toarray()
        self._hessian.reshape(count, -1, count, self.fault.shape[2])[:] += final[:, None, :, None]
        return penalty

    @property
    def data(self) -> Floats:
        pairs = zip(self.observations, self._bases, strict=True)
        return np.concatenate([item.weight * item.observed @ basis for item, basis in pairs])

    def solve(self, smoothing: float, start: Floats | None = None, data: Floats | None = None) -> Floats:
        self._smooth(smoothing)
        return self._solver.solve(self._target(self.data if data is None else data), start)

    def solve_reweighted(self, smoothing: float, counts: Floats, start: Floats) -> Floats:
        """The solution if each observation were used so many times (0 leaves it out), at the same smoothing weight."""
        self._smooth(smoothing)
        repeats = np.repeat(counts, [rows.stop - rows.start for rows in self.rows])
        hessian = self._hessian.copy()
        for sign in (-1, 1):
            if (rows := sign * (repeats - 1) > 0).any():
                hessian += sign * gram_matrix(self.matrix[rows] * np.sqrt(np.abs(repeats[rows, None] - 1)))
        return Pivoting(hessian).solve(self._target(repeats * self.data), start)

    def traces(self, weighted: Floats) -> list[Floats]:
        """A vector like `data`, such as `matrix @ x`, as observations in their own units."""
        return [
            basis @ weighted[rows] / item.weight
            for rows, item, basis in zip(self.rows, self.observations, self._bases, strict=True)
        ]

    def misfit(self, predicted: Floats, *, leading: bool = False) -> float:
        """The geometric mean of `misfits`, in which a tenth off any kind's counts the same. With `leading`, it is that
        of the timed kinds, if there are any."""
        timed = {item.kind for item in self.observations if item.timed and leading}
        misfits = [misfit for kind, misfit in self.misfits(predicted).items() if kind in timed or not timed]
        return math.prod(misfits) ** (1 / len(misfits))

    def misfits(self, predicted: Floats) -> dict[str, float]:
        """Weighted residual energy over weighted data energy, for each kind of data.

        Static observations add as norms, which are then squared. Otherwise a few of them would decide everything, at
        a bend or a landslide that no model of planes fits.
        """
        sums: dict[str, Floats] = {}
        for item, energies in zip(self.observations, self._energies(predicted), strict=True):
            sums[item.kind] = sums.get(item.kind, 0.0) + (energies if item.timed else np.sqrt(energies))
        powers = {item.kind: 1 if item.timed else 2 for item in self.observations}
        return {kind: float(residual / data) ** powers[kind] for kind, (residual, data) in sums.items()}

    def _target(self, data: Floats) -> Floats:
        """The right-hand side of the normal equations. As no unknown is negative, a price on each only lowers it."""
        prices = self._penalty.prices * np.linalg.norm(data[self._leading])
        if self._final_penalty:
            prices += np.repeat(self._final_penalty.prices, self.fault.shape[2]) * np.linalg.norm(data[~self._leading])
        return data @ self.matrix - self.price_factor * prices

    def _energies(self, predicted: Floats) -> Floats:
        """A row for each observation: the weighted energy of its residual, and its own."""
        gains = (2 * self.data - predicted) * predicted
        own = np.array([item.weight**2 * item.observed @ item.observed for item in self.observations])
        return np.column_stack([np.maximum(own - [gains[rows].sum() for rows in self.rows], 0.0), own])

    def groups(self) -> list[list[int]]:
        """The numbers of the observations that are left out together."""
        groups: dict[Hashable, list[int]] = {}
        for k, item in enumerate(self.observations):
            groups.setdefault(item.group, []).append(k)
        return list(groups.values())

    def left_out(self, smoothing: float, x: Floats, groups: list[list[int]]) -> Floats:
        """Each group of observations as the others predict it, holding fixed which unknowns are zero.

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

    def abic(self, smoothing: float, x: Floats) -> float:
        """Akaike's Bayesian information criterion (Yabuki and Matsu'ura 1992), up to a constant."""
        weight2 = self._smooth(smoothing)
        cost = self._energies(self.matrix @ x)[:, 0].sum() + weight2 * x @ (self._penalty.roughness @ x)
        n_independent = sum(item.n_independent for item in self.observations)
        log_determinant = 2 * np.log(cholesky(self._hessian.copy()).diagonal()).sum()
        return float(n_independent * math.log(cost) - len(x) * math.log(weight2) + log_determinant)

    def _smooth(self, smoothing: float) -> float:
        """Set the smoothing in place, since a second matrix of this size may not fit in memory."""
        weight2 = self._penalty.weight2(smoothing)
        if smoothing != self._smoothing:
            self._hessian[self._entries] = self._unsmoothed + weight2 * self._penalty.roughness.data
            self._smoothing, self._solver, self._leverage = smoothing, Pivoting(self._hessian), None
        return weight2


def _for_all_windows(block: Floats, fault: Fault) -> Floats:
    repeats = fault.n_unknowns // block.shape[1]
    return block if repeats == 1 else np.repeat(block, repeats, axis=1)


def _compressed(block: Floats) -> tuple[Floats, Floats]:
    """The leading left singular vectors, found from a spread of the columns, and the block in their terms."""
    columns = np.random.default_rng(0).permutation(block.shape[1])[: 4 * len(block)]
    powers, vectors = np.linalg.eigh(gram_matrix(block[:, columns].T))
    basis = vectors[:, powers >= _NEGLIGIBLE**2 * powers[-1]]
    return basis, basis.T @ block
