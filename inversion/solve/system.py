"""The linear system of one fault and some data sets."""

import copy
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.linalg import block_diag
from scipy.linalg.blas import dgemm  # pyright: ignore[reportAttributeAccessIssue]

from ...physics.arrays import Booleans, Floats
from ..data.base import Covariance, DataSet, Greens, KnownGreens, compressed
from ..fault.finite import Fault
from .least_squares import Penalties
from .memory import check_memory
from .slip_prior import SlipPrior
from .solver import Pivoting, cholesky, forward, gram_matrix

Values = list[list[Floats]]  # an array for each block of each data set


class Regularisation(Protocol):
    def add_to(self, hessian: Floats, smoothing: float, before: float | None) -> None:
        """Add its quadratic term in place, or change that from the smoothing `before`."""
        ...

    def costs(self, timed_norm: float, static_norm: float) -> Floats:
        """Return its linear term, for weighted data of these norms."""
        ...


class System:
    """It minimises (Ax - d)'(I - QQ')(Ax - d) and the regularisation over x >= 0.

    A is `matrix` and d is `data`, both whitened. The columns of Q stand for the errors that blocks share. A block's
    rows are not its samples, but their coefficients in a short orthonormal basis that spans its synthetics.
    """

    def __init__(
        self, fault: Fault, data: Sequence[DataSet], covariances: Sequence[Covariance], known: KnownGreens
    ) -> None:
        check_memory(fault.n_unknowns, sum(len(block.observed) for each in data for block in each.blocks()))
        self.fault, self.sets, self.covariances, self.known = fault, list(data), list(covariances), known
        self._bases, parts = [], []
        for each, covariance in zip(data, covariances, strict=True):
            bases, rows = zip(*_whitened(each.greens(fault, known), covariance), strict=True)
            self._bases.append(bases)
            parts += rows
        ends = np.cumsum([len(part) for part in parts]).tolist()
        self.rows = [slice(end - len(part), end) for end, part in zip(ends, parts, strict=True)]
        self._timed = self.for_rows([each.timed for each, bases in zip(data, self._bases, strict=True) for _ in bases])
        self.matrix = np.concatenate([np.repeat(part, fault.n_unknowns // part.shape[1], axis=1) for part in parts])
        del parts
        self._errors = self._shared_errors()
        self._hessian, powers = self._normal_matrix()
        self._shared = _orthogonalised(self._errors)
        _add_gram(self._hessian, self._shared.T @ self.matrix, -1)
        is_bayesian = fault.settings.estimator == "bayesian"
        self.regularisation = SlipPrior(fault) if is_bayesian else Penalties(fault, *powers)
        self._smoothing, self._solver = None, Pivoting(self._hessian)
        self._leverage: tuple[Booleans, Floats] | None = None  # the free unknowns, and A inv(L') for them
        self.take(data)

    def take(self, data: Sequence[DataSet]) -> None:
        """Fit these data sets from now on. They must differ from the last only in their time shifts."""
        self.sets, self.energy, parts = list(data), 0.0, []
        for each, covariance, bases in zip(data, self.covariances, self._bases, strict=True):
            observed = [block.observed for block in each.blocks()]
            if (mean := covariance.mean()) is not None:
                observed = [samples - error for samples, error in zip(observed, mean, strict=True)]
            white = covariance.whiten(observed)
            parts += [samples @ basis for samples, basis in zip(white, bases, strict=True)]
            self.energy += sum(float(samples @ samples) for samples in white)
        self.data = np.concatenate(parts)

    def solve(self, smoothing: float, start: Floats | None = None, data: Floats | None = None) -> Floats:
        """Return the unknowns. `start` is the solution of a similar problem, and `data` stand in for its own."""
        self._smooth(smoothing)
        return self._solver.solve(self._target(self.data if data is None else data), start)

    def draw(self, smoothing: float, random: np.random.Generator) -> Floats:
        """Return a draw from the posterior: the solution when errors are added to the data, and a draw from the prior
        to its mean. Without the bound x >= 0 that would be exact."""
        assert isinstance(self.regularisation, SlipPrior)
        self._smooth(smoothing)
        errors = random.normal(size=len(self.data)) + self._errors @ random.normal(size=self._errors.shape[1])
        return self._solver.solve(
            self._target(self.data + errors) + self.regularisation.perturbation(smoothing, random)
        )

    def solve_reweighted(self, smoothing: float, counts: Floats, start: Floats) -> Floats:
        """Return the solution if each block were used so many times. A count of 0 holds it out."""
        self._smooth(smoothing)
        repeats, hessian = self.for_rows(counts), self._hessian.copy()
        for sign in (-1, 1):
            rows = sign * (repeats - 1) > 0
            _add_gram(hessian, self.matrix[rows] * np.sqrt(np.abs(repeats[rows, None] - 1)), sign)
        roots, other = np.sqrt(repeats)[:, None], copy.copy(self)
        other._shared = roots * _orthogonalised(roots * self._errors)
        _add_gram(hessian, self._shared.T @ self.matrix, 1)
        _add_gram(hessian, other._shared.T @ self.matrix, -1)
        return Pivoting(hessian).solve(other._target(self.data, repeats), start)

    def samples(self, weighted: Floats) -> Values:
        """Return a vector like `data`, such as `matrix @ x`, as samples in the data's own units."""
        rows = iter(self.rows)
        pairs = zip(self.covariances, self._bases, strict=True)
        return [covariance.colour([basis @ weighted[next(rows)] for basis in bases]) for covariance, bases in pairs]

    def for_rows(self, values: Sequence[float] | Floats) -> np.ndarray:
        """Return a value of each block for each of its rows."""
        return np.repeat(values, [rows.stop - rows.start for rows in self.rows])

    def groups(self) -> list[list[int]]:
        """Return the numbers of the blocks that are held out together."""
        groups: dict[tuple[int, object], list[int]] = {}
        names = [(k, block.group) for k, each in enumerate(self.sets) for block in each.blocks()]
        for number, name in enumerate(names):
            groups.setdefault(name, []).append(number)
        return list(groups.values())

    def held_out(self, smoothing: float, x: Floats, groups: list[list[int]], power: float = 1.0) -> Floats:
        """Return each group of blocks as the others predict it, holding fixed which unknowns are zero.

        With that set fixed the problem is linear, and a group's held-out residual is inv(I - H) times its own, where H
        is its block of the hat matrix. With a `power` of 0.5 of that inverse, the residual is the studentised one.
        """
        self._smooth(smoothing)
        predicted = self.matrix @ x
        if not (free := x > 0).any():
            return predicted
        if self._leverage is None or not np.array_equal(free, self._leverage[0]):
            self._leverage = None  # freed first, for memory
            self._leverage = free, forward(self._solver.factor(free), self.matrix.compress(free, axis=1))
        leverage, residual = self._leverage[1], self._unshared(self.data - predicted)
        common = self._shared.T @ leverage
        for group in groups:
            rows = np.r_[tuple(self.rows[k] for k in group)]
            own, shared = leverage[rows], self._shared[rows]
            unshared = own - shared @ common
            rest = np.eye(len(rows)) - gram_matrix(shared.T) - gram_matrix(unshared.T)
            if power == 1:
                predicted[rows] -= own @ (np.linalg.solve(rest, residual[rows]) @ unshared)
            else:
                values, vectors = np.linalg.eigh(rest)
                predicted[rows] -= vectors @ ((np.maximum(values, 1e-6) ** -power - 1) * (residual[rows] @ vectors))
        return predicted

    def abic(self, smoothing: float, x: Floats) -> float:
        """Return Akaike's Bayesian information criterion (Yabuki and Matsu'ura 1992), up to a constant."""
        assert isinstance(self.regularisation, Penalties)
        self._smooth(smoothing)
        weight2, predicted = self.regularisation.weight2(smoothing), self.matrix @ x
        cost = self.energy - (2 * self.data - predicted) @ predicted + weight2 * x @ (self.regularisation.roughness @ x)
        n_independent = sum(block.n_independent for each in self.sets for block in each.blocks())
        log_determinant = 2 * np.log(cholesky(self._hessian.copy()).diagonal()).sum()
        return float(n_independent * math.log(cost) - len(x) * math.log(weight2) + log_determinant)

    def _normal_matrix(self) -> tuple[Floats, tuple[float, float]]:
        """Return A'A, and the traces of its timed and its static part. Static rows see final slip only."""
        windows = self.fault.shape[2]
        hessian = gram_matrix(self.matrix if self._timed.all() else self.matrix[self._timed])
        final = gram_matrix(np.ascontiguousarray(self.matrix[:, ::windows][~self._timed]))
        powers = float(np.trace(hessian)), float(np.trace(final))
        if powers[1]:
            hessian.reshape(-1, windows, len(final), windows)[:] += final[:, None, :, None]
        return hessian, powers

    def _shared_errors(self) -> Floats:
        """Return the whitened errors that blocks share, in a column for each."""
        parts = []
        for covariance, bases in zip(self.covariances, self._bases, strict=True):
            shared = covariance.shared()
            white = covariance.whiten(shared) if shared else [np.zeros((len(basis), 0)) for basis in bases]
            parts.append(np.concatenate([basis.T @ columns for basis, columns in zip(bases, white, strict=True)]))
        return np.asarray(block_diag(*parts))

    def _unshared(self, values: Floats, repeats: Floats | float = 1.0) -> Floats:
        return repeats * values - self._shared @ (values @ self._shared)

    def _target(self, data: Floats, repeats: Floats | float = 1.0) -> Floats:
        """Return the right-hand side of the normal equations. As x >= 0, an L1 penalty only lowers it."""
        norms = (float(np.linalg.norm((repeats * data)[rows])) for rows in (self._timed, ~self._timed))
        return self._unshared(data, repeats) @ self.matrix - self.regularisation.costs(*norms)

    def _smooth(self, smoothing: float) -> None:
        """Set the smoothing in place, since a second matrix of this size may not fit in memory."""
        if smoothing != self._smoothing:
            self.regularisation.add_to(self._hessian, smoothing, self._smoothing)
            self._smoothing, self._solver, self._leverage = smoothing, Pivoting(self._hessian), None


def _whitened(greens: list[Greens], covariance: Covariance) -> list[tuple[Floats, Floats]]:
    """Return an orthonormal basis of each block's whitened synthetics, and its Green's functions in that basis."""
    found = []
    for (_, coefficients), white in zip(greens, covariance.whiten([basis for basis, _ in greens]), strict=True):
        if coefficients is None:
            found.append(compressed(white))
        else:
            basis, mixing = np.linalg.qr(white)
            found.append((basis, mixing @ coefficients))
    return found


def _orthogonalised(errors: Floats) -> Floats:
    """Return Q, such that I - QQ' is the inverse of I + EE' for the errors E."""
    vectors, values, _ = np.linalg.svd(errors, full_matrices=False)
    return vectors * values / np.sqrt(1 + values**2)


def _add_gram(hessian: Floats, rows: Floats, sign: int) -> None:
    """Add or subtract rows' rows in place."""
    if len(rows):
        dgemm(sign, rows.T, rows.T, beta=1.0, c=hessian.T, trans_b=True, overwrite_c=True)
