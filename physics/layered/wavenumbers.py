"""The nodes and weights of the integral over wavenumber.

It is the trapezoid rule in a variable that is stretched smoothly. Steps are even among the waves, where they amount to
Bouchon's (1981) rings of false sources, too far off to be heard in time. They shrink toward zero, which removes the
error of the end point, and grow beyond the slowest wave, where the integrand is smooth. There only the Bessel function
oscillates, so a smooth taper ends the integral, at each distance after the same few cycles. A source 100 m deep then
costs under a hundred more wavenumbers than a deep one.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats
from .frequencies import Grid
from .medium import Medium
from .recursion import DECAYED, first_mode

_SHRINKING_STEPS = 1.5  # for a factor of e toward zero
_FIRST_STEP = -10  # at 0.002 of an even step, below which the integral holds nothing
_GROWING_STEPS = 10.0  # for a factor of e; steps are then under 2/3 of a cycle of the Bessel function where it ends
_EVEN_BEYOND = 35  # steps past the slowest wave before they double, so that the farthest taper has room
_TAPER_MIDDLE, _TAPER_WIDTH = 20.0, 5.0  # radians of the Bessel function; the taper's own echo is exp(-5^2 / 2)
_TAPER_END = _TAPER_MIDDLE + 6 * _TAPER_WIDTH
_PAST_THE_SLOWEST = 1.1  # clears the width of its pole


def slowest_wavenumber(medium: Medium, hz: float) -> float:
    """In 1/km, of the slowest surface or channel wave at this frequency."""
    omega = 2 * math.pi * hz
    s = np.array([omega * (1e-6 + 1j)])
    vs = medium.speeds_km_s(s)[1][0].real
    constants = medium.constants(s)[0].real + np.array([1e-9j, 1e-9j, 0]) * omega**2
    # No Rayleigh wave is slower than 2/3 of the slowest shear wave. The scan is in steps of 1 %.
    falling = omega * np.exp(np.arange(math.log(1.5 / vs.min()), math.log(1 / vs.max()), -0.01))
    channels = vs[vs < np.maximum.accumulate(vs)]  # whose waves the surface may hardly feel
    return max(1.01 * first_mode(falling, medium.tops_km, constants), omega / channels.min(initial=math.inf))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Wavenumbers and their steps in 1/km. No wave is beyond `smooth_from`, and false sources are `ring_km` away."""

    wavenumbers: Floats
    steps: Floats
    smooth_from: float
    ring_km: float

    @classmethod
    def of(cls, medium: Medium, grid: Grid, hz: float, reach_km: float, shallowest_km: float) -> "Mesh":
        """For frequencies up to `hz` and distances up to `reach_km`. A shallower source only adds nodes at the end."""
        ring_km = reach_km + max(medium.fastest_km_s * grid.duration_s, 0.8 * reach_km)
        step = 2 * math.pi / ring_km
        hz = math.hypot(hz, grid.damping / (2 * math.pi))
        smooth_from = _PAST_THE_SLOWEST * slowest_wavenumber(medium, hz)
        slowest_km_s = medium.speeds_km_s(np.array([2j * math.pi * hz]))[1].real.min()
        end = max(smooth_from, 2 * math.pi * hz / slowest_km_s) + DECAYED / shallowest_km
        knee = smooth_from / step + _EVEN_BEYOND
        counted = np.arange(_FIRST_STEP, knee + _GROWING_STEPS * math.log1p(end / step / _GROWING_STEPS) + 1)
        even = _SHRINKING_STEPS * np.logaddexp(0, counted / _SHRINKING_STEPS)
        growth = np.exp((even - knee) / _GROWING_STEPS)
        wavenumbers = step * (even + _GROWING_STEPS * (growth - math.exp(-knee / _GROWING_STEPS)))
        steps = step * (1 + growth) * special.expit(counted / _SHRINKING_STEPS)
        count = np.searchsorted(wavenumbers, end) + 1
        return cls(wavenumbers[:count], steps[:count], smooth_from, ring_km)

    def weights(self, distances_km: Floats) -> Floats:
        """J_n(kr) k dk / 2 pi, of shape (orders 0 to 3, distances, wavenumbers until the last taper ends)."""
        past = np.minimum(distances_km, self.ring_km / 4)[:, None] * np.maximum(self.wavenumbers - self.smooth_from, 0)
        count = np.searchsorted(past.min(axis=0), _TAPER_END)
        past, x = past[:, :count], distances_km[:, None] * self.wavenumbers[:count]
        scale = (past < _TAPER_END) * (self.wavenumbers * self.steps / (2 * math.pi))[:count]
        tail = np.searchsorted(self.wavenumbers, self.smooth_from)
        taper = special.ndtr((_TAPER_MIDDLE - past[:, tail:]) / _TAPER_WIDTH)
        scale[:, tail:] *= taper / special.ndtr(_TAPER_MIDDLE / _TAPER_WIDTH)
        j0, j1 = special.j0(x), special.j1(x)
        small = x < 1e-2  # where the recurrence loses its digits
        inverse = 1 / np.where(small, 1, x)
        j2 = 2 * j1 * inverse - j0
        j3 = 4 * j2 * inverse - j1
        j2[small], j3[small] = x[small] ** 2 / 8, x[small] ** 3 / 48
        weights = np.empty((4, *x.shape), np.float32)
        for order, bessel in enumerate((j0, j1, j2, j3)):
            np.multiply(bessel, scale, out=weights[order], casting="same_kind")
        return weights
