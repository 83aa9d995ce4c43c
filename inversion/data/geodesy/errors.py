"""The errors of offsets, and their estimation from what a model leaves unexplained.

An error has three parts. White noise is the file's sigma, where it gives one, and something more. The atmosphere adds
noise to a track that is correlated as exp(-distance / range). And no model of a few planes in a simple earth fits
better than some share of the displacement itself. That error is not made smaller by more points, so a dense track
counts as a sparse one. Taking it as correlated would do the same, but would also bias slip low, as any correlated error
does that grows with the data (Peelle's puzzle).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ....physics.arrays import Floats, Integers
from ....physics.offsets import Offsets
from ...solve.solver import cholesky
from .blocks import amplitudes_m, places_km

_VERTICAL_NOISE = 2.5  # of GNSS, against the horizontal
# The model's error falls with this power of the displacement: layers change the far field by more than the near one.
_FALL_OFF = 0.5
_FREE_RAMP_M = 10.0  # an error so large leaves a track's offset and ramp free
_RAMP_TERMS = {"none": 0, "offset": 1, "plane": 3}
_MOST_POINTS = 200  # of a sparse track; estimates are made from so many
_DOUBT = 1.5  # of the usual errors, in their logarithm: they only matter where the data are few


class Errors(NamedTuple):
    white_m: float
    correlated_m: float
    range_km: float
    share: float


USUAL = {"gnss": Errors(0.003, 0.0, 1.0, 0.08), "insar": Errors(0.004, 0.01, 15.0, 0.08)}
LEAST = {"gnss": Errors(0.001, 0.0, 1.0, 0.03), "insar": Errors(0.001, 0.002, 2.0, 0.02)}
_MOST = Errors(1.0, 1.0, 100.0, 1.0)


class ErrorModel:
    """For some rows of a set, in the order given."""

    def __init__(self, offsets: Offsets, rows: Integers, ramp: str) -> None:
        from scipy.spatial.distance import cdist

        self._is_track = offsets.kind == "insar"
        amplitudes, places = amplitudes_m(offsets), places_km(offsets)
        self._amplitudes_m = amplitudes[rows] ** _FALL_OFF * amplitudes.max() ** (1 - _FALL_OFF)
        sigma = offsets.sigma_m[rows]
        known = sigma > 0
        if self._is_track:
            # A track's sigma has the atmosphere in it, so it only tells which points are the better.
            usual = np.median(sigma[known]) if known.any() else 1.0
            self._given_m, self._white = np.zeros(len(rows)), np.where(known, np.clip(sigma / usual, 0.5, 5), 1.0)
        else:
            self._given_m = np.where(known, sigma, 0.0)
            self._white = np.where(np.abs(offsets.direction[rows, 2]) > 0.5, _VERTICAL_NOISE, 1.0)
        self._apart_km = cdist(places[rows], places[rows])
        terms = np.column_stack([np.ones(len(places)), places / (np.abs(places).max() + 1e-9)])
        self.ramps = _FREE_RAMP_M * terms[rows, : _RAMP_TERMS[ramp] if self._is_track else 0]

    def deviations_m(self, errors: Errors) -> Floats:
        """Of each measurement."""
        own = self._given_m**2 + (errors.white_m * self._white) ** 2 + (errors.share * self._amplitudes_m) ** 2
        return np.sqrt(own + errors.correlated_m**2)

    def factor(self, errors: Errors) -> Floats:
        """The lower Cholesky factor of the covariance, with the ramp counted as an error."""
        if not self._is_track:
            return np.diag(self.deviations_m(errors))
        covariance = errors.correlated_m**2 * np.exp(self._apart_km * (-1 / errors.range_km))
        crowding = max(1.0, len(covariance) / _MOST_POINTS)
        np.fill_diagonal(covariance, self.deviations_m(errors._replace(share=errors.share * math.sqrt(crowding))) ** 2)
        return np.tril(cholesky(covariance + self.ramps @ self.ramps.T))

    def cost(self, errors: Errors, residual_m: Floats) -> float:
        """-2 log of the residual's probability."""
        factor = self.factor(errors)
        white = whitened(factor, residual_m)
        return float(white @ white + 2 * np.log(factor.diagonal()).sum())


def whitened(factor: Floats, values: Floats) -> Floats:
    """Each row less what the rows before it tell of its error, over what is left of that error."""
    return solve_triangular(factor, values, lower=True, check_finite=False)


def estimate_errors(offsets: Offsets, predicted_m: Floats, residual_m: Floats, ramp: str, start: Errors) -> Errors:
    """The likeliest. A track's noise is taken from the half that the model moves least, and the model's share from all
    of it. The half that was seen to move least would be that with the least noise."""
    every = np.arange(len(offsets))

    def likeliest(rows: Integers, names: tuple[str, ...], errors: Errors) -> Errors:
        model = ErrorModel(offsets, rows, ramp)
        return _minimised(lambda tried: model.cost(tried, residual_m[rows]), names, errors, offsets.kind)

    if offsets.kind == "gnss":
        return likeliest(every, ("white_m", "share"), start)
    quiet = np.sort(np.argsort(np.abs(predicted_m), kind="stable")[: max(len(offsets) // 2, 1)])
    noise = likeliest(_some(quiet), ("white_m", "correlated_m", "range_km"), start)
    return likeliest(_some(every), ("share",), noise)


def _some(rows: Integers) -> Integers:
    return np.random.default_rng(0).permutation(rows)[:_MOST_POINTS]


def _minimised(cost: Callable[[Errors], float], names: tuple[str, ...], start: Errors, kind: str) -> Errors:
    from scipy.optimize import minimize

    first, usual, least, most = (
        np.log([max(getattr(errors, name), 1e-6) for name in names])
        for errors in (start, USUAL[kind], LEAST[kind], _MOST)
    )

    def changed(logs: Floats) -> Errors:
        return start._replace(**{name: math.exp(value) for name, value in zip(names, logs, strict=True)})

    def total(logs: Floats) -> float:
        return cost(changed(logs)) + float(np.sum(((logs - usual) / _DOUBT) ** 2))

    bounds = list(zip(least, most, strict=True))
    found = minimize(total, np.clip(first, least, most), bounds=bounds, options={"ftol": 1e-4, "eps": 1e-3}).x
    return Errors(*(float(f"{value:.2g}") for value in changed(found)))
