"""How well a rectangle of uniform slip fits a few points of each set of coseismic displacements.

A set costs (n / 2) log(share of its energy left unexplained), the negative log likelihood of n independent values with
an unknown noise. So neither its unit nor its number of points matters, and a set that nothing fits pulls on nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from .....physics import Point
from .....physics.arrays import Floats, Integers
from .....physics.geodesy import to_local
from .....physics.offsets import Offsets
from .shapes import Family

# One slip for all the sets; or for each its own, which is positive, or of either sign.
Slip = Literal["shared", "positive", "signed"]

_POINTS, _ROWS_OF_GNSS = 120, 120  # plenty for nine unknowns
_INDEPENDENT = 30.0  # values in a set at most: the air and the rectangle's own errors are correlated
_INDEPENDENT_SHARE = 0.7  # of the rows of a small set
_MODEL_ERROR = 0.02  # share of the energy within which uniform slip in a half-space proves nothing
_NEAR_REACHES, _NEAR_SHARE = 1.5, 0.8  # so much of a track's sample is from within so many reaches
_OUTVOTING = 8  # with so many stations the largest offset, which may be a blunder, does not set the scale
_SPACING = 0.025  # of the reach
_TOLERANCE = 0.01  # the fit ends when a step lowers the cost by less than this share


@dataclass(frozen=True, eq=False)
class Sample:
    """A few rows of one set, weighted, and for a track rid of its offset and ramp."""

    north_km: Floats
    east_km: Floats
    direction: Floats
    cleaning: Floats  # values @ cleaning are weighted, and free of the ramp
    data: Floats  # cleaned, and of length 1, or all zero
    size: float  # their length before that
    rms: float  # of the values less the ramp
    independent: float

    def cost(self, unexplained: Floats | float) -> Floats:
        """Return the negative log likelihood, which is zero if nothing is explained and negative otherwise."""
        return self.independent / 2 * np.log((_MODEL_ERROR + unexplained) / (_MODEL_ERROR + 1))

    def weight(self, unexplained: float) -> float:
        """Return the weight of the squared residuals in least squares, which is twice the slope of `cost`."""
        return self.independent / (_MODEL_ERROR + unexplained)


class Fit(NamedTuple):
    family: Family
    shape: Floats
    cost: float  # with the prior's; it compares only fits to the same samples
    slips_m: Floats  # by set
    unexplained: Floats  # by set
    moment_errors: Floats  # a row for each set: what one standard error in each way does to its log10 moment


def sample(offsets: Offsets, origin: Point, reach_km: float) -> Sample:
    north, east, _ = to_local(origin, offsets.latitude, offsets.longitude)
    rows = _chosen_rows(offsets, north, east, reach_km)
    north, east, values = north[rows], east[rows], offsets.displacement_m[rows]
    ramp = np.column_stack([np.ones(len(rows)), north, east])[:, : 3 if offsets.kind == "insar" else 0]
    flat = values - ramp @ np.linalg.lstsq(ramp, values)[0]
    rms = math.sqrt(np.mean(flat**2))
    if rms <= 1e-9 * np.abs(values).max():
        return Sample(north, east, offsets.direction[rows], np.eye(len(rows)), 0 * values, 0.0, 0.0, 0.0)
    # A rectangle errs most where the ground moved most.
    error = np.hypot(rms, flat / 4)
    if offsets.kind == "gnss":
        station = np.unique(north + 1j * east, return_inverse=True)[1]
        squares = np.bincount(station, values**2) / np.bincount(station)
        usual = np.sort(squares)[: -1 if len(squares) >= _OUTVOTING else None].mean() or rms**2
        error = np.sqrt(usual / 4 + squares[station])
        sigma = np.nan_to_num(offsets.sigma_m[rows])
        error = np.hypot(error, 3 * np.maximum(sigma - np.median(sigma), 0))  # sigmas are often only relative
    weights = rms / error
    ramp = ramp * weights[:, None]
    cleaning = weights[:, None] * (np.eye(len(rows)) - ramp @ np.linalg.pinv(ramp))
    size = float(np.linalg.norm(values @ cleaning))
    independent = min(_INDEPENDENT, _INDEPENDENT_SHARE * (len(rows) - ramp.shape[1]))
    return Sample(north, east, offsets.direction[rows], cleaning, values @ cleaning / size, size, rms, independent)


def _chosen_rows(offsets: Offsets, north_km: Floats, east_km: Floats, reach_km: float) -> Integers:
    """Return the nearest stations, or points at all distances, most of them within reach."""
    distance_km = np.hypot(north_km, east_km)
    order = np.argsort(distance_km, kind="stable")
    if offsets.kind == "gnss":
        return order[:_ROWS_OF_GNSS]
    if len(order) <= _POINTS:
        return order
    # Thinned tracks crowd along the fault, where one plane is least right.
    squares = np.round((north_km + 1j * east_km)[order] / (_SPACING * reach_km))
    apart = order[np.sort(np.unique(squares, return_index=True)[1])]
    order = apart if len(apart) >= _POINTS else order
    near = max(int(np.sum(distance_km[order] <= _NEAR_REACHES * reach_km)), _POINTS)
    share = max(_NEAR_SHARE, near / len(order))
    ranks = np.interp(np.linspace(0, 1, _POINTS), [0, share, 1], [0, near - 1, len(order) - 1])
    return order[np.unique(ranks.astype(int))]


class Misfit:
    """The misfit of a rectangle to some samples, each along the directions given for it."""

    def __init__(self, samples: Sequence[Sample], directions: Sequence[Floats], slip: Slip) -> None:
        self.samples, self.slip = samples, slip
        north, east = np.concatenate([s.north_km for s in samples]), np.concatenate([s.east_km for s in samples])
        self._places = north, east, np.concatenate(directions)
        self._ends = np.cumsum([len(s.data) for s in samples])
        self._independent = np.array([s.independent for s in samples])

    def responses(self, family: Family, shape: Floats) -> Floats:
        from .....physics.okada.surface import responses  # loads Numba

        return responses(family.cells(shape), *self._places)[:, 0, 0]

    def compare(self, predicted: Floats) -> tuple[list[Floats], Floats, Floats]:
        """Return each set's residuals, its slip in m and its unexplained share, for predictions from 1 m of slip.

        `predicted` has a row for each prediction. The last two results have a row for each set and a column
        for each prediction.
        """
        columns = np.split(predicted, self._ends[:-1], axis=1)
        parts = [part @ s.cleaning for part, s in zip(columns, self.samples, strict=True)]
        along = np.array([part @ s.data for part, s in zip(parts, self.samples, strict=True)])
        energy = np.array([np.einsum("ij,ij->i", part, part) for part in parts]) + 1e-30
        sizes = np.array([[s.size or 1.0] for s in self.samples])
        gains = along / energy
        if self.slip == "shared":
            weights = self._independent[:, None] / sizes
            gains = np.sum(weights * along, axis=0) / (np.sum(weights * energy / sizes, axis=0) + 1e-300) / sizes
        if self.slip != "signed":
            gains = np.maximum(gains, 0)
        residuals = [s.data - gain[:, None] * part for s, gain, part in zip(self.samples, gains, parts, strict=True)]
        return residuals, gains * sizes, np.maximum(1 - 2 * gains * along + gains**2 * energy, 0)

    def costs(self, predicted: Floats, shapes: Floats) -> Floats:
        costs = [s.cost(left) for s, left in zip(self.samples, self.compare(predicted)[2], strict=True)]
        return np.sum(costs, axis=0) + np.sum(shapes**2, axis=-1) / 2

    def fit(self, family: Family, start: Floats, most_steps: int | None = None) -> Fit:
        """Return the rectangle of least cost near a start, by SciPy's trust-region least squares."""

        def compared(shape: Floats) -> tuple[list[Floats], Floats, Floats]:
            return self.compare((self.responses(family, shape) @ family.slip(shape))[None])

        def residuals(shape: Floats) -> Floats:
            return np.append(np.hstack(compared(shape)[0]), shape)

        def log_moments(shape: Floats) -> Floats:
            return np.log10(np.abs(compared(shape)[1][:, 0]) * family.moment_nm(shape) + 1e-30)

        found = least_squares(residuals, start, loss=self._loss, ftol=_TOLERANCE, max_nfev=most_steps)  # pyright: ignore[reportArgumentType]
        _, slips_m, unexplained = compared(found.x)
        slopes = np.array(approx_fprime(found.x, log_moments), ndmin=2)
        errors = np.linalg.solve(np.linalg.cholesky(found.jac.T @ found.jac), slopes.T).T
        return Fit(family, found.x, found.cost, slips_m[:, 0], unexplained[:, 0], errors)

    def _loss(self, squares: Floats) -> Floats:
        """Return twice the cost and its two derivatives, by squared residual, as `least_squares` takes a loss.

        The residuals of the sets come first, and share their set's cost equally. Those of the prior follow.
        """
        *of_sets, of_prior = np.split(squares, self._ends)
        loss = []
        for s, part in zip(self.samples, of_sets, strict=True):
            cost = s.independent * math.log1p(part.sum() / _MODEL_ERROR)
            loss += [(cost / len(part), s.weight(part.sum()), 0.0)] * len(part)
        loss += [(square, 1.0, 0.0) for square in of_prior]
        return np.transpose(loss)
