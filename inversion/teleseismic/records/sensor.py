"""From the channels of one sensor to its P and SH records."""

import math
from dataclasses import dataclass

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros, filter_from_rest, high_pass, interpolate, low_pass
from ....physics.record import Record
from ..greens.rays import Ray
from .channels import Channel
from .faults import sound_span

_LEAD_S = 300.0  # before P
_TAIL_S = 700.0  # after the arrival: enough for the longest ruptures
_INTERVAL_S = 0.2
_LOW_HZ = 0.001
_UNLIKE = 20.0  # components of one sensor do not differ by more than this


class ChannelError(SlipbookError):
    """A defect of one of the channels that a record is made from."""

    def __init__(self, channel: Channel, reason: object) -> None:
        super().__init__(str(reason))
        self.channel = channel.id


@dataclass(frozen=True, eq=False)
class _Motion:
    """Ground displacement through `response`, which is broad enough for any trial's band."""

    times_s: Floats
    samples_m: Floats
    response: PolesZeros
    ends_at: str

    def at(self, times_s: Floats) -> Floats:
        return interpolate(self.samples_m, (times_s - self.times_s[0]) / (self.times_s[1] - self.times_s[0]))


def p_record(vertical: Channel, p: Ray) -> Record:
    motion = _motion(vertical, p.time_s, p.time_s, vertical.interval_s)
    return _record(vertical, vertical.id, "P", motion, vertical.pick_s)


def sh_record(horizontals: list[Channel], vertical: Channel | None, p: Ray, s: Ray) -> Record:
    """The transverse component, from two horizontals at any angle or from one that is already transverse."""
    transverse = s.back_azimuth_deg + 270
    if ready := next((channel for channel in horizontals if channel.id.endswith("T")), None):
        sign = 1 if ready.azimuth is None else math.copysign(1, math.cos(math.radians(ready.azimuth - transverse)))
        motion = _motion(ready, p.time_s, s.time_s, ready.interval_s)
        return _record(
            ready,
            ready.id,
            "SH",
            _Motion(motion.times_s, sign * motion.samples_m, motion.response, motion.ends_at),
            ready.pick_s,
        )
    if len(horizontals) < 2:
        raise ChannelError(horizontals[0], "there is no usable second horizontal to rotate it with")
    pair = horizontals[:2]
    for channel in pair:
        if channel.azimuth is None:
            raise ChannelError(channel, "its azimuth is unknown: add StationXML, or set cmpaz in the SAC header")
    angles = np.radians([(channel.azimuth or 0) - transverse for channel in pair])
    if abs(math.sin(angles[1] - angles[0])) < 0.7:
        raise ChannelError(pair[1], f"points nearly the same way as {pair[0].id}")
    interval = max(channel.interval_s for channel in pair)
    motions = [_motion(channel, p.time_s, s.time_s, interval) for channel in pair]
    _compare_components(pair, vertical, p)
    shorter = min(motions, key=lambda motion: motion.times_s[-1])
    times = shorter.times_s
    weights = np.linalg.inv(np.column_stack([np.cos(angles), np.sin(angles)]))[0]
    ends_at = (
        shorter.ends_at
        if shorter.ends_at == Record.ends_at
        else f"{shorter.ends_at} on {pair[motions.index(shorter)].id}"
    )
    rotated = _Motion(times, weights @ np.array([motion.at(times) for motion in motions]), shorter.response, ends_at)
    return _record(pair[0], f"{pair[0].id}+{pair[1].id.rsplit('.', 1)[1]}", "SH", rotated, None)


def _record(channel: Channel, name: str, phase: str, motion: _Motion, pick_s: float | None) -> Record:
    start, interval = float(motion.times_s[0]), round(float(motion.times_s[1] - motion.times_s[0]), 9)
    return Record(
        channel.station, name, phase, start, interval, motion.samples_m, motion.response, pick_s, motion.ends_at
    )


def _motion(channel: Channel, p_time_s: float, arrival_s: float, interval_s: float, tail_s: float = _TAIL_S) -> _Motion:
    """Remove the response from a time before P, when the ground is at rest. The filters are causal, so whatever
    comes after the window cannot leak into it."""
    try:
        first, last, defect = sound_span(channel, p_time_s - _LEAD_S, arrival_s, arrival_s + tail_s)
    except SlipbookError as reason:
        raise ChannelError(channel, reason) from None
    samples, start = channel.samples[first:last], channel.start_s + first * channel.interval_s
    onset = p_time_s if start < p_time_s - 10 else arrival_s
    quiet = max(2, round(0.9 * (onset - start) / channel.interval_s))
    samples = samples - samples[:quiet].mean()
    ramp = min(quiet // 2, round(20 / channel.interval_s))
    samples[:ramp] *= np.sin(np.linspace(0, math.pi / 2, ramp)) ** 2
    keep_every = max(1, int(max(_INTERVAL_S, interval_s) / channel.interval_s + 1e-6))
    response = high_pass(_LOW_HZ, 3) * low_pass(0.3 / max(_INTERVAL_S, interval_s), 6)
    motion = filter_from_rest(samples, channel.interval_s, response * channel.response.inverse(), keep_every)
    times = start + channel.interval_s * keep_every * np.arange(len(motion))
    return _Motion(times, motion * (channel.up or 1), response, defect or Record.ends_at)


def _compare_components(pair: list[Channel], vertical: Channel | None, p: Ray) -> None:
    """Refuse a horizontal whose gain or polarity the sensor's other components contradict during the P wave.

    Rotation would hide such a defect inside a plausible trace. P moves the ground up and away from the source.
    """
    channels, times = pair + ([vertical] if vertical else []), p.time_s + np.arange(0, 50, 0.5)
    traces = []
    for channel in channels:
        try:
            motion = _motion(channel, p.time_s, p.time_s, channel.interval_s, 80)
        except ChannelError:
            break
        band = filter_from_rest(
            motion.samples_m, motion.times_s[1] - motion.times_s[0], high_pass(0.02, 3) * low_pass(0.1, 4)
        )
        traces.append(_Motion(motion.times_s, band, motion.response, "").at(times))
    if len(traces) < 2:
        return
    sizes = np.linalg.norm(traces, axis=1) + 1e-300
    shares = [math.cos(math.radians((channel.azimuth or 0) - p.back_azimuth_deg - 180)) for channel in pair]
    weak = int(np.argmin(sizes[:2]))
    if sizes[1 - weak] > _UNLIKE * sizes[weak] and abs(shares[weak]) > 0.1:
        odd = int(np.argmax(np.abs(np.log(sizes[:2] / sizes[2])))) if len(traces) == 3 else weak
        raise ChannelError(
            pair[odd],
            f"amplitude {sizes[odd] / sizes[1 - odd]:.2g} times that of {pair[1 - odd].id}: wrong gain or dead",
        )
    if len(traces) == 3:
        correlations = [
            np.sign(share) * traces[k] @ traces[2] / (sizes[k] * sizes[2]) for k, share in enumerate(shares)
        ]
        opposed = [k for k in range(2) if abs(shares[k]) > 0.35 and correlations[k] < -0.6]
        # Unless the other horizontal bears the vertical out, that may be the culprit, and the inversion will tell.
        if len(opposed) == 1 and abs(shares[1 - opposed[0]]) > 0.2 and correlations[1 - opposed[0]] > 0.3:
            raise ChannelError(
                pair[opposed[0]], f"moves against {channels[2].id} in the P wave: one of them is reversed"
            )
