"""How well a rectangle of uniform slip fits a few points of each set of offsets, and the descent to a better one.

A set costs (n / 2) log(share of its energy left unexplained), the negative log likelihood of n independent values with
an unknown noise. So neither its unit nor its number of points matters, and a set that nothing fits pulls on nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from .....physics import Point
from .....physics.arrays import Floats, Integers
from .....physics.geodesy import to_local
from .....physics.offsets import Offsets
from .shapes import RAKE, Family

# One slip for all the sets; or for each its own, which is positive, or of either sign.
Slip = Literal["shared", "positive", "signed"]

_POINTS, _ROWS_OF_GNSS = 120, 120  # plenty for nine unknowns
_INDEPENDENT = 30.0  # values in a set at most: the air and the rectangle's own errors are correlated
_INDEPENDENT_SHARE = 0.7  # of the rows of a small set
_MODEL_ERROR = 0.02  # share of the energy within which uniform slip in a half-space proves nothing
_NEAR_REACHES, _NEAR_SHARE = 1.5, 0.8  # so much of a track's sample is from within so many reaches
_OUTVOTING = 8  # with so many stations the largest offset, which may be a blunder, does not set the scale
_SPACING = 0.025  # of the reach
_ITERATIONS, _SETTLED, _NUDGE, _LONGEST_STEP = 15, 0.1, 0.02, 1.5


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
        return unexplained_cost(self.independent, unexplained)


def unexplained_cost(independent: Floats | float, unexplained: Floats | float) -> Floats:
    """Zero for a set of which nothing is explained, and less for any other."""
    return independent / 2 * np.log((_MODEL_ERROR + unexplained) / (_MODEL_ERROR + 1))


class Fit(NamedTuple):
    family: Family
    shape: Floats
    cost: float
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
    """The nearest stations; or points at all distances, most of them within reach."""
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
    """Of some samples, each along the directions given for it."""

    def __init__(self, samples: Sequence[Sample], directions: Sequence[Floats], slip: Slip) -> None:
        self.samples, self.slip = samples, slip
        north, east = np.concatenate([s.north_km for s in samples]), np.concatenate([s.east_km for s in samples])
        self._places = north, east, np.concatenate(directions)
        self._ends = np.cumsum([len(s.data) for s in samples])[:-1]
        self._independent = np.array([s.independent for s in samples])

    def responses(self, family: Family, shape: Floats) -> Floats:
        from .....physics.okada.surface import responses  # loads Numba

        return responses(family.cells(shape), *self._places)[:, 0, 0]

    def compare(self, predicted: Floats) -> tuple[list[Floats], Floats, Floats]:
        """For rows of predictions from 1 m of slip: each set's residuals; and its slip and unexplained share, which
        have a row for each set and a column for each prediction."""
        parts = [part @ s.cleaning for part, s in zip(np.split(predicted, self._ends, 1), self.samples, strict=True)]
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

    def descend(self, family: Family, shape: Floats, iterations: int = _ITERATIONS) -> Fit:
        """By the method of Levenberg and Marquardt."""
        here, damping = self.responses(family, shape), 1.0
        cost = float(self.costs((here @ family.slip(shape))[None], shape)[0])
        gradient, curvature, fit = self._linearised(family, shape, here, cost)
        for _ in range(iterations):
            step = -np.linalg.solve(curvature + damping * (np.eye(8) + 0.02 * np.diag(np.diag(curvature))), gradient)
            trial = fit.shape + step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
            there = self.responses(family, trial)
            cost = float(self.costs((there @ family.slip(trial))[None], trial)[0])
            if not cost < fit.cost:
                damping *= 6
                continue
            gained, damping = fit.cost - cost, damping / 3
            gradient, curvature, fit = self._linearised(family, trial, there, cost)
            if gained < _SETTLED:
                break
        return fit

    def _linearised(self, family: Family, shape: Floats, here: Floats, cost: float) -> tuple[Floats, Floats, Fit]:
        shapes = np.vstack([shape + _NUDGE * np.eye(8), shape])
        kernels = [self.responses(family, nudged) for nudged in shapes[:RAKE]] + [here, here]
        predicted = np.array([kernel @ family.slip(each) for kernel, each in zip(kernels, shapes, strict=True)])
        residuals, slips, unexplained = self.compare(predicted)
        weights = np.sqrt(self._independent / (_MODEL_ERROR + unexplained[:, -1]))
        weighted = np.hstack([weight * residual for weight, residual in zip(weights, residuals, strict=True)])
        slopes = (weighted[:-1] - weighted[-1]) / _NUDGE
        curvature = slopes @ slopes.T + np.eye(8)
        moments = np.log10(np.abs(slips) * [family.moment_nm(each) for each in shapes] + 1e-30)
        errors = np.linalg.solve(np.linalg.cholesky(curvature), (moments[:, :-1] - moments[:, -1:]).T / _NUDGE).T
        fit = Fit(family, shape, cost, slips[:, -1], unexplained[:, -1], errors)
        return slopes @ weighted[-1] + shape, curvature, fit
