"""Non-negative least squares on the normal equations.

Block principal pivoting (Júdice and Pires 1994; Kim and Park 2011) moves every wrongly placed variable at once, so it
needs about ten linear solves where an active-set method needs thousands of updates. Most of those solves differ from
the last in a few variables, and reuse its Cholesky factor through a Schur complement. Pivoting can cycle; then a
projected Newton descent, which cannot, finishes the work.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import dsymv, dtrsm, dtrsv  # pyright: ignore[reportAttributeAccessIssue]
from scipy.linalg.lapack import dpotrf  # pyright: ignore[reportAttributeAccessIssue]

from ...physics import SlipbookError
from ...physics.arrays import Booleans, Floats

_PATIENCE = 3  # pivots without progress before the descent takes over
_TOLERANCE = 1e-11  # of the gradient, relative to the right-hand side
_SCHUR_SHARE = 0.2  # of the factored variables that may change before factoring anew is cheaper
_ACCURACY = 1e-9  # asked of `nnls`, relative to the largest unknown


def nnls(A: ArrayLike, b: ArrayLike) -> tuple[Floats, float]:
    """The x >= 0 that minimises |Ax - b|, and that least norm, as `scipy.optimize.nnls` returns them.

    A problem too ill-conditioned for the normal equations is handed to SciPy, so it is solved as well, at SciPy's pace.
    """
    matrix, data = np.asarray(A, dtype=float), np.asarray(b, dtype=float)
    data = data[:, 0] if data.shape[1:] == (1,) else data
    if matrix.ndim != 2 or data.shape != matrix.shape[:1]:
        raise _BadArrays(f"nnls needs A of shape (m, n) and b of shape (m,), not {matrix.shape} and {data.shape}.")
    if not (np.isfinite(matrix).all() and np.isfinite(data).all()):
        raise _BadArrays("nnls needs finite numbers in A and b.")
    x = _by_normal_equations(matrix, data) if matrix.size else np.zeros(matrix.shape[1])
    if x is None:
        from scipy.optimize import nnls as active_set

        x = active_set(matrix, data, maxiter=30 * matrix.shape[1] + 100)[0]
    return x, float(np.linalg.norm(matrix @ x - data))


class _BadArrays(SlipbookError, ValueError):
    """SciPy raises ValueError here."""


def _by_normal_equations(matrix: Floats, data: Floats) -> Floats | None:
    """None unless refinement against the true residual shows that the answer is accurate."""
    if len(matrix) < matrix.shape[1]:
        return None
    with np.errstate(all="ignore"):
        gram, target = gram_matrix(matrix), data @ matrix
        try:
            solver = Pivoting(gram)
            x = solver.solve(target)
            if not x.any():
                return x if np.all(target <= 0) and np.any(gram) else None
            step = solver.on_free_set((data - matrix @ x) @ matrix, x > 0)
        except np.linalg.LinAlgError:
            return None
        sound = solver.smallest_pivot > 1e-9 and np.abs(step).max() <= _ACCURACY * x.max()
    return np.maximum(x + step, 0) if sound else None


def gram_matrix(matrix: Floats) -> Floats:
    """A'A."""
    return matrix.T @ matrix


def cholesky(matrix: Floats) -> Floats:
    """The lower factor of a symmetric matrix, in its place; the other triangle is left as it was."""
    factor, info = dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    if info:
        raise np.linalg.LinAlgError("the normal equations are not positive definite")
    return factor


def forward(factor: Floats, rows: Floats) -> Floats:
    """inv(L) applied to each row, in its place."""
    return dtrsm(1.0, factor, rows.T, lower=True, overwrite_b=True).T


class Pivoting:
    """Minimises x'Hx/2 - c'x over x >= 0, for a positive definite H and any number of right-hand sides c."""

    def __init__(self, hessian: Floats) -> None:
        self._hessian = hessian
        self._scale = np.sqrt(hessian.diagonal())
        self._base = np.zeros(len(hessian), dtype=bool)  # the variables of the factor
        self._factor = np.empty((0, 0))
        # For each variable that has come or gone since, its column through inv(L).
        self._borders: dict[int, Floats] = {}
        self.smallest_pivot = 1.0  # relative to its diagonal element, over all factors

    def solve(self, target: Floats, start: Floats | None = None) -> Floats:
        """`start` is the solution of a similar problem, if there is one."""
        tolerance = _TOLERANCE * self._scale * np.max(np.abs(target) / np.where(self._scale > 0, self._scale, 1))
        free = target > 0 if start is None else start > 0
        fewest, patience = len(target) + 1, _PATIENCE
        while True:
            x = self.on_free_set(target, free)
            wrong = np.where(free, x < 0, self._times(x) - target < -tolerance)
            if not (count := np.count_nonzero(wrong)):
                return x
            fewest, patience = (count, _PATIENCE) if count < fewest else (fewest, patience - 1)
            if patience < 0:
                return self._descend(target, np.maximum(x, 0), tolerance)
            free = free ^ wrong

    def on_free_set(self, target: Floats, free: Booleans) -> Floats:
        """The unconstrained solution with all other variables at zero."""
        x = np.zeros(len(target))
        if not free.any():
            return x
        changed = np.flatnonzero(free ^ self._base)
        if len(self._borders.keys() | changed.tolist()) > _SCHUR_SHARE * len(self._factor):
            self.factor(free)
            changed = changed[:0]
        base = np.flatnonzero(self._base)
        half = dtrsv(self._factor, target[base], lower=True)
        if len(changed):
            # A new variable borders the factored system with its column; a dropped one with the constraint x = 0.
            added, borders = free[changed], self._bordering(changed, base)
            schur = self._hessian[np.ix_(changed, changed)] * np.outer(added, added) - borders @ borders.T
            values = np.linalg.solve(schur, target[changed] * added - borders @ half)
            half -= values @ borders
            x[changed] = values
        x[base] = dtrsv(self._factor, half, lower=True, trans=1)
        return np.where(free, x, 0.0)

    def factor(self, free: Booleans) -> Floats:
        """The lower Cholesky factor of H on these variables."""
        if not np.array_equal(free, self._base):
            self._base, self._factor, self._borders = np.zeros_like(free), np.empty((0, 0)), {}
            index = np.flatnonzero(free)
            block = np.empty((len(index), len(index)))
            for k in range(0, len(index), 64):  # only the triangle that is read
                block[k : k + 64, k:] = self._hessian[index[k : k + 64]].take(index[k:], axis=1)
            self._factor, self._base = cholesky(block), free.copy()
            self.smallest_pivot = min(
                self.smallest_pivot, float(np.min(self._factor.diagonal() / self._scale[free])) ** 2
            )
        return self._factor

    def _times(self, x: Floats) -> Floats:
        """Hx. Reading H from memory is the whole cost, so only one triangle is read."""
        return dsymv(1.0, self._hessian.T, x, lower=True)

    def _bordering(self, changed: np.ndarray, base: np.ndarray) -> Floats:
        if new := [k for k in changed.tolist() if k not in self._borders]:
            rows = np.where(
                self._base[new, None], base == np.array(new)[:, None], self._hessian[new].take(base, axis=1)
            )
            self._borders.update(zip(new, forward(self._factor, rows), strict=True))
        return np.array([self._borders[k] for k in changed.tolist()])

    def _descend(self, target: Floats, x: Floats, tolerance: Floats) -> Floats:
        """Keep x feasible and never let the objective rise, so that no set of free variables can come back."""

        def objective(point: Floats) -> float:
            return float(point @ (self._times(point) / 2 - target))

        free, best = x > 0, np.inf
        while True:
            goal = self.on_free_set(target, free)
            if (negative := goal < 0).any():
                ratios = np.where(negative, x / np.where(negative, x - goal, 1), np.inf)
                safe, level = ratios.min(), objective(x)
                steps = (
                    step
                    for step in 0.5 ** np.arange(12)
                    if step > safe and objective(np.maximum(x + step * (goal - x), 0)) < level
                )
                step = next(steps, safe)
                x = np.where(ratios <= step, 0, np.maximum(x + step * (goal - x), 0))
                free = free & (ratios > step)
                continue
            x, level = goal, objective(goal)
            wanted = ~free & (self._times(x) - target < -tolerance)
            if not wanted.any() or level >= best:  # no gain is rounding error
                return x
            free, best = free | wanted, level
