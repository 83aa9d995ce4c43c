"""The pieces that point sources are made of."""

import numpy as np

from ....physics.arrays import Complexes

# A moment tensor is the sum of its six components, tensor[TENSOR_PAIRS], times these.
TENSOR_PAIRS = np.triu_indices(3)
TENSOR_BASIS = np.zeros((6, 3, 3))
TENSOR_BASIS[range(6), *TENSOR_PAIRS] = TENSOR_BASIS[range(6), *TENSOR_PAIRS[::-1]] = 1


def triangle(s: Complexes, half_width_s: float) -> Complexes:
    """A triangle of unit area that opens at time zero."""
    return ((1 - np.exp(-s * half_width_s)) / (s * half_width_s)) ** 2
