"""How probable the data are if the rupture is a given sketch.

Its slip is not solved for but integrated out. Slip is a random field about the sketch's mean, so the data are Gaussian,
and their probability (the evidence) has a closed form. Unlike a misfit, the evidence does not reward size: a rectangle
that is too large predicts waves that the data lack.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv  # pyright: ignore[reportAttributeAccessIssue]

from ...physics.arrays import Floats
from ..solve.solver import cholesky
from .sketch import VARIATIONS, Variation

_CORNER_MODE, _FALL_OFF = 2.5, 0.7  # of the spectrum of slip in published models
_MEAN_ERROR = 0.4  # of the mean slip


def spreads(variations: Sequence[Variation]) -> Floats:
    """The standard deviation of each mode's amount, for a mean slip of 1. The first mode is the mean itself."""
    found = []
    for variation in variations:
        down, along = np.indices(variation.modes)
        spectrum = (1 + (down**2 + along**2) / _CORNER_MODE**2) ** -_FALL_OFF
        mean_square = np.sum(spectrum**2 / np.where(down, 2, 1) / np.where(along, 2, 1))
        found += (variation.spread * spectrum / math.sqrt(mean_square)).ravel().tolist()
    return np.array([_MEAN_ERROR, *found[1:]])


SPREADS = spreads(VARIATIONS)


class Evidence(NamedTuple):
    """`amounts` are the likeliest slips in m of each mode."""

    log_probability: float
    amounts: Floats


def evidence(
    gram: Floats, target: Floats, energy: float, relative_spreads: Floats = SPREADS, mean_m: float | None = None
) -> Evidence:
    """From the normal equations of whitened data for 1 m of each mode, and the data's energy. Without `mean_m`, the
    mean slip to expect is taken from the data's amplitude.

    With slip = mean + spread * z and z standard normal, -2 log p = min(|residual|^2 + |z|^2) + log det(I + S G'G S),
    up to a constant, S being the diagonal matrix of the spreads.
    """
    scale = mean_m or math.sqrt(energy / (gram[0, 0] + gram.diagonal() @ relative_spreads**2))
    spreads_m = scale * relative_spreads
    precision = spreads_m[:, None] * gram * spreads_m
    precision.flat[:: len(spreads_m) + 1] += 1
    factor = cholesky(precision)
    half = dtrsv(factor, spreads_m * (target - scale * gram[0]), lower=True)
    mean_misfit = energy - 2 * scale * target[0] + scale**2 * gram[0, 0]
    amounts = spreads_m * dtrsv(factor, half, lower=True, trans=1)
    amounts[0] += scale
    return Evidence(float(half @ half - mean_misfit) / 2 - float(np.log(factor.diagonal()).sum()), amounts)
