"""From the channels of one sensor to its P and SH records."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....earth.rays import Ray
from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros, filter_from_rest, high_pass, interpolate, low_pass
from ....physics.record import Record
from .cautions import Caution
from .channels import Channel
from .defects import sound_span

_LEAD_S = 300.0  # before P
_TAIL_S = 700.0  # after the arrival: enough for the longest ruptures
_INTERVAL_S = 0.2
_LOW_HZ = 0.001
_UNLIKE = 20.0  # components of one sensor do not differ by more than this
_REST_S = 10.0  # the least time before P in which to find the level of the ground at rest
_SIZE_WINDOW_S = 120.0
_SAME_START_S = 10.0
_LEAST_LATE_LEAD_S = 200.0  # before S. With a start 60 s before it, real SH windows were up to 13 % off at Mw 8.3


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


def wave_size_m(channel: Channel, p: Ray, ray: Ray) -> float | None:
    """Peak to peak, with the longest periods left out, as they may drift. None if the channel has a defect there."""
    try:
        motion = _motion(channel, p.time_s, ray.time_s, channel.interval_s, _SIZE_WINDOW_S)
    except ChannelError:
        return None
    in_wave = motion.times_s > ray.time_s - _REST_S
    if in_wave.sum() < 2:
        return None
    filtered = filter_from_rest(motion.samples_m, motion.times_s[1] - motion.times_s[0], high_pass(0.01, 4))
    return float(np.ptp(filtered[in_wave]))


def sh_record(horizontals: list[Channel], vertical: Channel | None, p: Ray, s: Ray, cautions: list[Caution]) -> Record:
    """The transverse component, from two horizontals at any angle or from one that is already transverse."""
    ready = next((channel for channel in horizontals if channel.id.endswith("T")), None)
    if ready:
        first, name, pick_s, motion = ready, ready.id, ready.pick_s, _transverse(ready, p, s)
    else:
        first, pick_s, motion = horizontals[0], None, _rotated(horizontals[:2], vertical, p, s)
        name = f"{first.id}+{horizontals[1].id.rsplit('.', 1)[1]}"
    unused = [channel.id for channel in horizontals if channel.letter not in "RT"] if ready else []
    if len(unused) > 1:
        cautions.append(Caution(name, "used as it is, in place of rotating the sensor's two horizontals"))
    if motion.times_s[0] > p.time_s and first.response.zeros:
        problem = "no sound data before P, so the response is removed from moving ground and long periods may be wrong"
        cautions.append(Caution(name, problem, f"from {s.time_s - motion.times_s[0]:.0f} s before S"))
    return _record(first, name, "SH", motion, pick_s)


def _transverse(ready: Channel, p: Ray, s: Ray) -> _Motion:
    motion = _motion(ready, p.time_s, s.time_s, ready.interval_s)
    if ready.azimuth is not None and math.cos(math.radians(ready.azimuth - s.back_azimuth_deg - 270)) < 0:
        return replace(motion, samples_m=-motion.samples_m)
    return motion


def _rotated(pair: list[Channel], vertical: Channel | None, p: Ray, s: Ray) -> _Motion:
    if len(pair) < 2:
        raise ChannelError(pair[0], "there is no usable second horizontal to rotate it with")
    for channel in pair:
        if channel.azimuth is None:
            raise ChannelError(channel, "its azimuth is unknown: add StationXML, or set cmpaz in the SAC header")
    transverse = s.back_azimuth_deg + 270
    angles = np.radians([(channel.azimuth or 0) - transverse for channel in pair])
    if abs(math.sin(angles[1] - angles[0])) < 0.7:
        raise ChannelError(pair[1], f"points nearly the same way as {pair[0].id}")
    motions = _paired_motions(pair, p, s)
    _compare_components(pair, vertical, p)
    shorter = min(motions, key=lambda motion: motion.times_s[-1])
    times, ends_at = shorter.times_s, shorter.ends_at
    if ends_at != Record.ends_at:
        ends_at += f" on {pair[motions.index(shorter)].id}"
    weights = np.linalg.inv(np.column_stack([np.cos(angles), np.sin(angles)]))[0]
    return _Motion(times, weights @ np.array([motion.at(times) for motion in motions]), shorter.response, ends_at)


def _paired_motions(pair: list[Channel], p: Ray, s: Ray) -> list[_Motion]:
    """Once P has arrived, the two must start together: rotation cancels radial motion only if both hold the same."""
    interval = max(channel.interval_s for channel in pair)
    motions = [_motion(channel, p.time_s, s.time_s, interval) for channel in pair]
    starts = [float(motion.times_s[0]) for motion in motions]
    late_s = max(starts)
    if late_s < p.time_s - _REST_S:
        return motions
    if late_s - min(starts) > _SAME_START_S and s.time_s - late_s < _LEAST_LATE_LEAD_S:
        raise ChannelError(
            pair[starts.index(late_s)],
            f"starts late, or after a gap or clipping, only {s.time_s - late_s:.0f} s before S, when the ground is "
            "already moving: use a record that starts before P",
        )
    return [_motion(channel.starting_at(late_s), p.time_s, s.time_s, interval) for channel in pair]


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
    onset = p_time_s if start < p_time_s - _REST_S else arrival_s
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
