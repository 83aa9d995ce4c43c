"""Whether a sensor recorded this earthquake, the whole of it, and at about the right time. No model is needed."""

import logging

import numpy as np

from .sensors import Sensor
from .series import DISPLACEMENT, QUANTITIES

_UNITS = ("m", "m/s", "m/s2")
_SIGNAL = 3.0  # the least peak of the envelope, in times the noise. Noise alone reaches about 2
_OFFSET = 6.0  # a displacement that creeps this many times its scatter is signal too
_MEASURABLE = 5.0  # below this many times the noise, the envelope's shape says nothing
_TOO_LARGE, _TOO_SMALL = 30.0, 1 / 300  # of the expected peak. Sites and directivity make a factor of 10
_EDGE_S = 4.0  # at the end of a record, longer than an agency's taper
_STRONG, _MODERATE, _BEGUN = 0.5, 0.25, 0.15  # of the envelope's peak
_DURATIONS = 1.5  # times the usual duration, which many ruptures last
_CLOCK_S, _CLOCK_SHARE = 5.0, 0.15  # errors of the hypocentre, and of the travel time
_LEAST_NETWORK, _UNKNOWN_DELAY_S = 3, 10.0  # fewer stations cannot show a delay that they share
_SHOWS_P, _SHOWS_S = 3000.0, 100.0  # times the noise: a great rupture may start a thousand times below its peak

log = logging.getLogger(__name__)


def defect_of(sensor: Sensor) -> str | None:
    """Return the reason to leave a sensor out, its clock apart."""
    shaking, expected = sensor.shaking, sensor.shaking.expected
    start_s, end_s = float(shaking.times_s[0]), max(series.end_s for series in sensor.series)
    peak = max(series.peak for series in sensor.series)
    size = f"a peak {QUANTITIES[sensor.quantity]} of {peak:.2g} {_UNITS[sensor.quantity]}"
    ratio = peak / expected.peak(sensor.quantity)
    opening = float(shaking.envelope[shaking.times_s <= start_s + 1].max()) / shaking.peak
    is_measurable = shaking.peak > _MEASURABLE * shaking.noise

    if end_s < expected.p_s and (ratio < _TOO_SMALL or not is_measurable):
        return f"noise only: it ends {expected.p_s - end_s:.0f} s before the P wave is due, with {size}"
    if start_s > expected.s_s and opening > _BEGUN:
        return f"starts {start_s - expected.s_s:.0f} s after the S wave is due, when the strong shaking has begun"
    if shaking.peak < _SIGNAL * shaking.noise and not _has_offset(sensor):
        return f"noise only: nothing rises to {_SIGNAL:g} times the background, with {size}"
    if not _TOO_SMALL < ratio < _TOO_LARGE:
        cause = "wrong unit or gain" if ratio > 1 else "noise only, or of wrong unit or gain"
        return f"{cause}: {size} is {ratio:.1g} times the usual at {expected.epicentral_km:.0f} km"
    if not is_measurable:
        return None
    if opening > _STRONG:
        return f"starts at {start_s:.0f} s, when the strong shaking has begun"
    closing = shaking.level(end_s - _EDGE_S, end_s)
    may_be_rupturing = end_s < expected.s_s + _DURATIONS * expected.duration_s
    has_long_coda = sensor.quantity == DISPLACEMENT  # surface waves keep it at a moderate level for minutes
    if closing > (_MODERATE if may_be_rupturing and not has_long_coda else _STRONG):
        return f"cut short during the shaking: it ends at {end_s:.0f} s, at {100 * closing:.0f} % of its peak level"
    return None


def _has_offset(sensor: Sensor) -> bool:
    if sensor.quantity != DISPLACEMENT:
        return False
    for series in sensor.series:
        at_rest = series.samples[: max(series.index(sensor.shaking.lead_end_s), 5)]
        later = series.samples[-max(len(series.samples) // 5, 1) :]
        if abs(np.median(later) - at_rest.mean()) > _OFFSET * at_rest.std():
            return True
    return False


def network_delay_s(sensors: list[Sensor]) -> float | None:
    """How late the first motions are as a rule, where enough stations show them."""
    delays = [
        sensor.shaking.onset_s - sensor.shaking.expected.p_s
        for sensor in sensors
        if _has_onset(sensor) and sensor.shaking.peak > _SHOWS_S * sensor.shaking.noise
    ]
    if len(delays) < _LEAST_NETWORK:
        return None
    delay_s = float(np.median(delays))
    if abs(delay_s) > _UNKNOWN_DELAY_S:
        log.warning(
            f"The near-field records first move about {abs(delay_s):.0f} s {'after' if delay_s > 0 else 'before'} the "
            "P wave is due. Check the event's time, and the files' clock or near_start_s."
        )
    return delay_s


def clock_defect_of(sensor: Sensor, delay_s: float | None) -> str | None:
    """Return the reason to leave a sensor out, if its first motion suits neither the origin time nor the others."""
    shaking, expected = sensor.shaking, sensor.shaking.expected
    if shaking.peak <= _MEASURABLE * shaking.noise:
        return None
    slack_s = _CLOCK_S + _CLOCK_SHARE * expected.p_s + (_UNKNOWN_DELAY_S if delay_s is None else 0)
    earliest_s = expected.p_s + min(delay_s or 0, 0) - slack_s
    latest_s = _latest_onset_s(sensor) + max(delay_s or 0, 0) + slack_s
    if shaking.clear_s < earliest_s:
        moved_s = shaking.clear_s
    elif shaking.onset_s > latest_s and _has_onset(sensor):
        moved_s = shaking.onset_s
    else:
        return None
    others = "" if delay_s is None else f", and the other stations move {delay_s:+.0f} s from theirs"
    return (
        f"mistimed or misplaced: it first moves at {moved_s:.0f} s, but at {expected.epicentral_km:.0f} km the P wave "
        f"is due at {expected.p_s:.0f} s{others}"
    )


def _has_onset(sensor: Sensor) -> bool:
    return sensor.shaking.onset_s > sensor.shaking.times_s[0] + 1


def _latest_onset_s(sensor: Sensor) -> float:
    """Noise may hide the P wave, and in GNSS all but the largest slip."""
    shaking, expected = sensor.shaking, sensor.shaking.expected
    if sensor.series[0].is_high_rate and shaking.peak > _SHOWS_P * shaking.noise:
        return expected.p_s
    if shaking.peak > _SHOWS_S * shaking.noise:
        return expected.s_s
    return expected.s_s + _DURATIONS * expected.duration_s
