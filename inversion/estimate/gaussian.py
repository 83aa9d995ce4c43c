"""The integral over the amplitudes of a parametric source's modes. It is compiled, since the matrices are small."""

import math

import numpy as np

from ...physics.arrays import Floats
from ...physics.okada.corner import kernel


@kernel
def integrated(gram: Floats, target: Floats, energy: Floats, signal: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """Return the log density of whitened data d, and the likeliest amplitudes, for each of a batch of problems.

    `gram` is A'A, `target` A'd and `energy` d'd, where A has the data for 1 m of each mode. The amplitudes are
    a * (e + spreads * z), where z is standard normal, e picks the first mode, and the level a is that at which the
    model would give the energy `signal`. Up to a constant, -2 log p = min(|residual|^2 + |z|^2) +
    log det(I + S A'A S), where S is the diagonal matrix of a * spreads.
    """
    count, size = target.shape
    logs, amplitudes, factor, half = np.empty(count), np.empty((count, size)), np.empty((size, size)), np.empty(size)
    for b in range(count):
        level = math.sqrt(signal[b] / (gram[b, 0, 0] + np.sum(np.diag(gram[b]) * spreads[b] ** 2) + 1e-300))
        scales = level * spreads[b]
        logs[b] = -(energy[b] - 2 * level * target[b, 0] + level**2 * gram[b, 0, 0]) / 2
        for i in range(size):  # Cholesky's factor, a row at a time, with the forward substitution
            for j in range(i):
                factor[i, j] = (scales[i] * gram[b, i, j] * scales[j] - _dot(factor[i], factor[j], j)) / factor[j, j]
            factor[i, i] = math.sqrt(max(1 + scales[i] ** 2 * gram[b, i, i] - _dot(factor[i], factor[i], i), 1.0))
            half[i] = (scales[i] * (target[b, i] - level * gram[b, 0, i]) - _dot(factor[i], half, i)) / factor[i, i]
            logs[b] += half[i] ** 2 / 2 - math.log(factor[i, i])
        for i in range(size - 1, -1, -1):
            half[i] /= factor[i, i]
            for j in range(i):
                half[j] -= factor[i, j] * half[i]
        amplitudes[b] = scales * half
        amplitudes[b, 0] += level
    return logs, amplitudes


@kernel
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += first[k] * second[k]
    return total
