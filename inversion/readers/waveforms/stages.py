"""The stages of a response in StationXML, RESP or SEED, as ObsPy holds them.

They are read twice: as analog poles and zeros, which a causal filter can remove, and exactly, to check those against.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....physics.arrays import Complexes, Floats
from ....physics.filters import PolesZeros

_LONGEST_PERIOD_S, _HIGHEST_HZ = 200.0, 1.0  # the band of body waves
_HIGHEST_SHARE = 0.3  # of the sampling rate: records are low-passed there, and anti-alias filters cut in beyond it
_AMPLITUDE_TOLERANCE, _PHASE_TOLERANCE_DEG = 0.05, 5.0
_SLOW_ROOT = 0.5  # a digital root this near to z = 1 acts as an analog one; the others shape only high frequencies
_AT_ORIGIN = 1e-7  # nearer than this to z = 1 is rounding


@dataclass(frozen=True)
class Stages:
    """`rates_hz` has the sampling rate into each stage, where it is known."""

    stages: list[Any]
    rates_hz: list[float | None]
    sensitivity: float
    sensitivity_hz: float
    highest_hz: float

    @classmethod
    def of(cls, response: Any, channel_rate_hz: float | None) -> "Stages":
        stages, sensitivity = response.response_stages, response.instrument_sensitivity
        rates, rate = [], channel_rate_hz or None
        for stage in reversed(stages):  # a stage that states no rate runs at the next one's
            rate = stage.decimation_input_sample_rate or rate
            rates.insert(0, rate and float(rate))
        last = stages[-1] if stages else None
        if not channel_rate_hz and last and last.decimation_input_sample_rate:
            channel_rate_hz = last.decimation_input_sample_rate / (last.decimation_factor or 1)
        highest = min(_HIGHEST_HZ, _HIGHEST_SHARE * (channel_rate_hz or math.inf))
        return cls(stages, rates, float(sensitivity.value), float(sensitivity.frequency or 0), highest)

    def poles_zeros(self) -> PolesZeros | None:
        """Scaled to the stated sensitivity. None if that is stated at a frequency that the sensor does not pass."""
        analog, digital = PolesZeros(), PolesZeros()
        for stage, rate in zip(self.stages, self.rates_hz, strict=True):
            analog *= _analog(stage)
            digital *= _as_analog(stage, rate)
        with np.errstate(all="ignore"):
            level = _level(analog, self.sensitivity_hz)
        if not 0 < level < math.inf:
            return None
        response = analog * PolesZeros(gain=self.sensitivity / level)
        if not (digital.zeros or digital.poles) or self.doubt(response) is None:
            return response
        # Some writers count a digital filter's loss in the sensitivity, and others do not. The stages tell which.
        levels = [_level(digital, hertz) for hertz in (self.sensitivity_hz, self.highest_hz) if hertz]
        candidates = [response * digital * PolesZeros(gain=1 / level) for level in levels]
        return min(candidates, key=lambda candidate: self.misfit(candidate)[0])

    def doubt(self, response: PolesZeros) -> str | None:
        """How far poles and zeros are from the exact stages, if that is beyond the tolerance."""
        amplitude, phase_deg = self.misfit(response)
        if amplitude <= _AMPLITUDE_TOLERANCE and phase_deg <= _PHASE_TOLERANCE_DEG:
            return None
        if not math.isfinite(amplitude):
            return "a stage cannot be evaluated"
        size = f"{100 * amplitude:.0f} %" if amplitude < 1 else f"a factor of {1 + amplitude:.2g}"
        return f"{size} and {phase_deg:.0f} degrees"

    def misfit(self, response: PolesZeros) -> tuple[float, float]:
        """The worst share in amplitude and the worst degrees in phase. A constant delay does not count."""
        if self.highest_hz <= 1 / _LONGEST_PERIOD_S:
            return 0.0, 0.0
        hertz = np.linspace(1 / _LONGEST_PERIOD_S, self.highest_hz, 200)
        with np.errstate(all="ignore"):
            ratio = response(2j * math.pi * hertz)
            for stage, rate in zip(self.stages, self.rates_hz, strict=True):
                ratio /= _scaled(stage, rate, hertz, self.sensitivity_hz)
        if not np.isfinite(ratio).all():
            return math.inf, math.inf
        phase = np.unwrap(np.angle(ratio))
        at_zero_hz = np.polyfit(hertz, phase, 1)[1]
        phase -= 2 * math.pi * round(at_zero_hz / (2 * math.pi))  # a long delay has made whole turns already
        phase -= hertz * (phase @ hertz) / (hertz @ hertz)
        return float(np.abs(np.abs(ratio) - 1).max()), math.degrees(np.abs(phase).max())


def _level(response: PolesZeros, hertz: float) -> float:
    return float(abs(response(np.array(2j * math.pi * hertz))))


def _kind(stage: Any) -> str:
    return getattr(stage, "pz_transfer_function_type", None) or getattr(stage, "cf_transfer_function_type", None) or ""


def _is_analog(stage: Any) -> bool:
    return _kind(stage).startswith(("LAPLACE", "ANALOG"))


def _polynomials(stage: Any) -> tuple[Floats, Floats]:
    """The numerator and denominator of a stage of coefficients, in rising powers of s or of 1/z."""
    numerator = [float(value) for value in getattr(stage, "numerator", None) or getattr(stage, "coefficients", [])]
    mirrored = {"EVEN": numerator[::-1], "ODD": numerator[-2::-1]}.get(getattr(stage, "symmetry", ""), [])
    denominator = [float(value) for value in getattr(stage, "denominator", None) or []]
    return np.array(numerator + mirrored or [1.0]), np.array(denominator or [1.0])


def _analog(stage: Any) -> PolesZeros:
    """An analog stage's roots in rad/s, with its sign."""
    if not _is_analog(stage):
        return PolesZeros()
    if hasattr(stage, "poles"):
        zeros, poles, sign = stage.zeros, stage.poles, stage.normalization_factor
    else:
        numerator, denominator = _polynomials(stage)
        zeros, poles, sign = np.roots(numerator[::-1]), np.roots(denominator[::-1]), numerator[-1] * denominator[-1]
    scale = 2 * math.pi if "HERTZ" in _kind(stage) else 1.0
    zeros, poles = (tuple(scale * complex(root) for root in roots) for roots in (zeros, poles))
    return PolesZeros(zeros, poles, math.copysign(1, sign))


def _as_analog(stage: Any, rate_hz: float | None) -> PolesZeros:
    """A recursive digital stage, such as a filter that removes the mean, by s = rate * ln(z).

    Other digital stages are anti-alias filters, which should be flat in the band.
    """
    if _is_analog(stage) or not rate_hz:
        return PolesZeros()
    if hasattr(stage, "poles"):
        zeros, poles = stage.zeros, stage.poles
    elif len(getattr(stage, "denominator", None) or []) > 1:
        zeros, poles = (np.roots(polynomial) for polynomial in _polynomials(stage))
    else:
        return PolesZeros()
    return PolesZeros(_slow_roots(zeros, rate_hz), _slow_roots(poles, rate_hz))


def _slow_roots(roots: Any, rate_hz: float) -> tuple[complex, ...]:
    """Those on the unit circle, as of a notch, and those outside it have no stable inverse."""
    slow = []
    for root in map(complex, roots):
        if abs(root - 1) < _AT_ORIGIN:
            slow.append(0j)
        elif abs(root - 1) < _SLOW_ROOT and abs(root) < 1 - _AT_ORIGIN:
            slow.append(rate_hz * complex(np.log(root)))
    return tuple(slow)


def _scaled(stage: Any, rate_hz: float | None, hertz: Floats, sensitivity_hz: float) -> Complexes:
    """A stage with its gain. As in evalresp, a stated normalization counts only at the sensitivity's frequency."""
    gain = 1.0 if stage.stage_gain is None else float(stage.stage_gain)
    gain_hz = float(stage.stage_gain_frequency or 0)
    shape = _exact(stage, rate_hz, np.append(hertz, gain_hz))
    if hasattr(stage, "poles") and gain_hz == stage.normalization_frequency == sensitivity_hz:
        return gain * float(stage.normalization_factor) * shape[:-1]
    sign = math.copysign(1, getattr(stage, "normalization_factor", 1))
    return gain * sign * shape[:-1] / abs(shape[-1])


def _exact(stage: Any, rate_hz: float | None, hertz: Floats) -> Complexes:
    """A stage's shape, without its gain. NaN where it is unknown."""
    if hasattr(stage, "response_list_elements"):
        return _listed(stage.response_list_elements, hertz)
    numerator, denominator = _polynomials(stage)
    if _is_analog(stage):
        variable = 1j * hertz * (1 if "HERTZ" in _kind(stage) else 2 * math.pi)
    elif hasattr(stage, "poles"):
        variable = np.exp(2j * math.pi * hertz / (rate_hz or math.nan))
    elif len(numerator) == len(denominator) == 1:
        return np.ones(len(hertz), dtype=complex)
    else:
        variable = np.exp(-2j * math.pi * hertz / (rate_hz or math.nan))
    if hasattr(stage, "poles"):
        return PolesZeros(tuple(map(complex, stage.zeros)), tuple(map(complex, stage.poles)))(variable)
    return np.polyval(numerator[::-1], variable) / np.polyval(denominator[::-1], variable)


def _listed(elements: list[Any], hertz: Floats) -> Complexes:
    """A stage that is a table of amplitudes and phases."""
    rows = sorted((float(row.frequency), float(row.amplitude), math.radians(row.phase)) for row in elements)
    if not rows:
        return np.full(len(hertz), complex(math.nan))
    listed_hz, amplitudes, phases = np.array(rows).T
    return np.interp(hertz, listed_hz, amplitudes) * np.exp(1j * np.interp(hertz, listed_hz, np.unwrap(phases)))
