"""Analog filters and instruments as poles and zeros, in rad/s, for the time factor exp(+iwt)."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from .arrays import Complexes, Floats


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

    def inverse(self) -> "PolesZeros":
        return PolesZeros(self.poles, self.zeros, 1 / self.gain)


DIFFERENTIATE = PolesZeros(zeros=(0j,))


def low_pass(corner_hz: float, order: int) -> PolesZeros:
    """A causal Butterworth low-pass."""
    corner = 2 * math.pi * corner_hz
    poles = corner * np.exp(1j * math.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return PolesZeros((), tuple(poles.tolist()), corner**order)


def high_pass(corner_hz: float, order: int) -> PolesZeros:
    """A causal Butterworth high-pass."""
    return PolesZeros((0j,) * order, low_pass(corner_hz, order).poles)


def filter_from_rest(samples: Floats, interval_s: float, response: PolesZeros, keep_every: int = 1) -> Floats:
    """The output of a causal filter that is at rest before the first sample.

    The spectrum is taken at damped frequencies, so nothing wraps round and a pole at the origin does no harm. A filter
    that passes nothing above the new Nyquist frequency may `keep_every` so many samples.
    """
    from scipy import fft

    kept = (len(samples) - 1) // keep_every + 1
    size = 2 * cast(int, fft.next_fast_len(kept + 64, real=True))
    damping = 12 / (size * keep_every)
    tail = samples[-1] * np.cos(np.linspace(0, math.pi / 2, 32 * keep_every)) ** 2  # an abrupt end would ring
    padded = np.concatenate([samples, tail])
    spectrum = np.fft.rfft(padded * np.exp(-damping * np.arange(len(padded))), size * keep_every)[: size // 2 + 1]
    s = (damping + 2j * math.pi * np.arange(len(spectrum)) / (size * keep_every)) / interval_s
    return (
        np.fft.irfft(spectrum * response(s), size)[:kept] * np.exp(damping * keep_every * np.arange(kept)) / keep_every
    )


def interpolate(samples: Floats, positions: Floats) -> Floats:
    """Four-point Lagrange interpolation, holding the end values beyond the ends."""
    below = np.floor(positions).astype(int)
    x = positions - below
    a, b, c, d = (samples.take(below + k, mode="clip") for k in (-1, 0, 1, 2))
    return (x + 1) * (x - 2) * ((x - 1) * b - x * c) / 2 + x * (x - 1) * ((x + 1) * d - (x - 2) * a) / 6
