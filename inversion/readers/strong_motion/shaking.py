"""When a sensor was at rest and when it shook, from the envelope of its components."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....physics.arrays import Floats
from .expected import Expected
from .series import DISPLACEMENT, Series

_BIN_S, _SMOOTHING_S = 0.5, 2.0
_DRIFT_S = 1.0  # slower changes of an accelerogram may be its baseline
_LAG_S = 2.0  # over which a displacement changes by more than GNSS noise
_LEAST_LEAD_S = 3.0  # stands for the time before P in a record that starts after it
_STRONG, _CLEAR, _FAINT = 0.3, 0.01, 1e-4  # of the peak
_ABOVE_NOISE = 3.0
_LONGEST_EMERGENCE_S, _MARGIN_S = 10.0, 1.5


@dataclass(frozen=True, eq=False)
class Shaking:
    """`envelope` is the root mean square over the two seconds before each time."""

    times_s: Floats
    envelope: Floats
    expected: Expected

    @classmethod
    def of(cls, sensor: list[Series], expected: Expected) -> "Shaking":
        bin_s = max(_BIN_S, *(series.interval_s for series in sensor))
        start_s = min(series.start_s for series in sensor)
        bins = np.concatenate([((series.times_s - start_s) / bin_s + 1e-6).astype(int) for series in sensor])
        power = np.concatenate([_vibration(series) ** 2 for series in sensor])
        is_known = np.isfinite(power)
        window = np.ones(max(2, round(_SMOOTHING_S / bin_s)))
        sums, counts = (
            np.convolve(np.bincount(bins, weights), window)[: bins.max() + 1]
            for weights in (np.where(is_known, power, 0), is_known)
        )
        times_s = start_s + bin_s * np.arange(len(sums))
        return cls(times_s[counts > 0], np.sqrt(sums[counts > 0] / counts[counts > 0]), expected)

    @cached_property
    def peak(self) -> float:
        return float(self.envelope.max())

    @property
    def lead_end_s(self) -> float:
        return max(self.expected.p_s, float(self.times_s[0]) + _LEAST_LEAD_S)

    @cached_property
    def noise(self) -> float:
        """The level before P, unless most of the record is quieter."""
        return float(min(np.median(self.envelope[self.times_s <= self.lead_end_s]), np.median(self.envelope)))

    def level(self, start_s: float, end_s: float) -> float:
        """The most between two times, as a share of the peak, with the noise taken from both."""
        within = self.envelope[(self.times_s >= start_s) & (self.times_s <= end_s)]
        excess = max(float(within.max(initial=0)) ** 2 - self.noise**2, 0)
        return float(np.sqrt(excess / max(self.peak**2 - self.noise**2, 1e-300)))

    @cached_property
    def onset_s(self) -> float:
        """The first motion: the earliest that it can be."""
        return self._rise_s(max(_ABOVE_NOISE * self.noise, _FAINT * self.peak))

    @cached_property
    def clear_s(self) -> float:
        """When the motion is beyond doubt, and no aftershock or lorry."""
        return self._rise_s(max(_ABOVE_NOISE * self.noise, _CLEAR * self.peak))

    @property
    def rest_end_s(self) -> float:
        """Until when the ground can be taken to be at rest."""
        return min(max(self.onset_s, self.clear_s - _LONGEST_EMERGENCE_S) - _MARGIN_S, self.lead_end_s)

    def energy_s(self, share: float) -> float:
        """When this share of the energy has arrived."""
        energy = np.cumsum(np.maximum(self.envelope**2 - self.noise**2, 0))
        return float(self.times_s[np.searchsorted(energy, share * energy[-1])])

    def _rise_s(self, threshold: float) -> float:
        """The last time that the envelope rose through a level on its way to strong shaking."""
        strong = int(np.argmax(self.envelope >= min(max(_STRONG * self.peak, threshold), self.peak)))
        below = np.flatnonzero(self.envelope[:strong] < threshold)
        return float(self.times_s[below[-1] + 1 if len(below) else 0])


def _vibration(series: Series) -> Floats:
    """The motion without its level or drift."""
    known = np.isfinite(series.samples)
    indices = np.arange(len(known))
    samples = np.interp(indices, indices[known], series.samples[known])
    if series.is_high_rate:
        half = round(_DRIFT_S / series.interval_s / 2)
        padded = np.pad(samples - samples[0], half, mode="reflect")
        vibration = samples - samples[0] - np.convolve(padded, np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")
    elif series.quantity == DISPLACEMENT:
        lag = max(1, round(_LAG_S / series.interval_s))
        vibration = samples - samples[np.maximum(indices - lag, 0)]
    else:
        vibration = samples - np.median(samples)
    return np.where(known, vibration, np.nan)
