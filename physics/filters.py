"""Analog filters and instruments as poles and zeros, in rad/s, for the time factor exp(+iwt)."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Complexes


@dataclass(frozen=True)
class PolesZeros:
    """The response gain * prod(s - zeros) / prod(s - poles). The default passes everything unchanged."""

    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    gain: float = 1.0

    def __call__(self, s: Complexes) -> Complexes:
        """The response at Laplace frequencies s = damping + iw."""
        response = np.full(np.shape(s), self.gain, dtype=complex)
        for zero in self.zeros:
            response *= s - zero
        for pole in self.poles:
            response /= s - pole
        return response

    def __mul__(self, other: "PolesZeros") -> "PolesZeros":
        """One after the other."""
        return PolesZeros(self.zeros + other.zeros, self.poles + other.poles, self.gain * other.gain)


DIFFERENTIATE = PolesZeros(zeros=(0j,))


def low_pass(corner_hz: float, order: int) -> PolesZeros:
    """A causal Butterworth low-pass."""
    corner = 2 * math.pi * corner_hz
    poles = corner * np.exp(1j * math.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return PolesZeros((), tuple(poles.tolist()), corner**order)


def high_pass(corner_hz: float, order: int) -> PolesZeros:
    """A causal Butterworth high-pass."""
    return PolesZeros((0j,) * order, low_pass(corner_hz, order).poles)
