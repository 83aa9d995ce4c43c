"""The complex frequencies at which seismograms are computed (Bouchon 1981, BSSA 71, 959-971).

The time factor is exp(+iwt), so a spectrum is a Laplace transform at s = damping + iw. Its inverse Fourier transform is
the seismogram times exp(-damping t).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import SlipbookError

# What outlasts the period, as a static offset does, comes round again times exp(-5.5), or 0.4 %. More damping would
# magnify the errors of late samples.
_DAMPING_A_PERIOD = 5.5
_USABLE_SHARE = 0.8  # of the period; the rest takes the ringing that precedes an arrival at time 0
_FEWEST_FREQUENCIES = 16


@dataclass(frozen=True)
class Grid:
    """s = damping + 2 pi i k / period_s, for k from 0 to count - 1."""

    period_s: float
    count: int

    @classmethod
    def covering(cls, duration_s: float, highest_hz: float) -> "Grid":
        """Valid from time 0 to `duration_s` and up to `highest_hz`. Similar needs get the same grid."""
        if not (0 < duration_s < math.inf and 0 < highest_hz < math.inf):
            raise SlipbookError(
                f"Seismograms need a positive duration and frequency, not {duration_s:g} s and {highest_hz:g} Hz."
            )
        period_s = _rung(duration_s / _USABLE_SHARE)
        return cls(period_s, round(_rung(max(highest_hz * period_s + 1, _FEWEST_FREQUENCIES))))

    @property
    def damping(self) -> float:
        """In 1/s."""
        return _DAMPING_A_PERIOD / self.period_s

    @property
    def duration_s(self) -> float:
        """The latest time at which a seismogram is valid."""
        return _USABLE_SHARE * self.period_s

    @property
    def highest_hz(self) -> float:
        return (self.count - 1) / self.period_s

    @cached_property
    def s(self) -> Complexes:
        return self.damping + 2j * np.pi * np.arange(self.count) / self.period_s

    def series(self, spectra: Complexes, samples: int) -> Floats:
        """Seismograms at `samples` even steps over the period. The spectra must die away by the highest frequency."""
        step_s = self.period_s / samples
        return np.fft.irfft(spectra, samples) * np.exp(self.damping * step_s * np.arange(samples)) / step_s


def _rung(value: float) -> float:
    """Rounded up to 4, 5, 6 or 7 times a power of two."""
    unit = 2.0 ** (math.floor(math.log2(value)) - 2)
    return math.ceil(value / unit - 1e-9) * unit
