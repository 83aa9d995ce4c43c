"""The components of one sensor: finding them, turning them to east and north, and thinning their samples."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....physics.filters import filter_from_rest, interpolate
from ....physics.record import Rejection, Station
from .series import AZIMUTHS, WHOLE_STATION, Series
from .shaking import Shaking

_LEAST_INTERVAL_S = 0.1
# A Kaiser window this long, in new samples each side, passes 0.4 of the new rate and is 100 dB down at 0.6. Less would
# not do: integration magnifies whatever folds into low frequencies.
_HALF_LENGTH, _KAISER_BETA = 16, 10.0
_ALIGNED_DEG = 0.5
_LEAST_SINE = 0.7  # of the angle between two horizontals
_LEAST_SHARED_S = 5.0


@dataclass(frozen=True, eq=False)
class Sensor:
    """Its components are in SI and have no gaps."""

    series: list[Series]
    shaking: Shaking

    @property
    def station(self) -> Station:
        return self.series[0].station

    @property
    def quantity(self) -> int:
        return self.series[0].quantity or 0

    @property
    def name(self) -> str:
        """Such as TK.4615..HN."""
        return self.series[0].channel.partition("+")[0][:-1]

    def rejection(self, reason: str) -> Rejection:
        return Rejection(self.name, WHOLE_STATION, reason)


def by_sensor(series: list[Series], rejected: list[Rejection]) -> list[list[Series]]:
    """Copies count once. Of two triggers of one channel, the stronger is this earthquake's. Where several folders
    hold a sensor, one of them gives all its components."""
    peaks: dict[tuple[str, str], float] = defaultdict(float)
    for item in series:
        peaks[item.folder, item.channel[:-1]] = max(peaks[item.folder, item.channel[:-1]], item.peak)
    groups: dict[tuple[object, ...], dict[str, Series]] = defaultdict(dict)
    seen: dict[str, list[Series]] = defaultdict(list)
    for item in sorted(series, key=lambda item: (-peaks[item.folder, item.channel[:-1]], item.folder, -item.peak)):
        if any(_are_same(item, other) for other in seen[item.channel]):
            continue
        seen[item.channel].append(item)
        is_filtered = item.stated.low_hz is not None
        kept = groups[item.channel[:-1], item.quantity or 0, is_filtered, item.stated.processing]
        if kept.setdefault(item.channel, item) is not item:
            rejected.append(item.rejection(f"a spare, in {item.file_name}: {kept[item.channel].file_name} is used"))
    return [[channels[name] for name in sorted(channels)] for _, channels in sorted(groups.items())]


def _are_same(one: Series, other: Series) -> bool:
    return abs(one.start_s - other.start_s) < 1e-3 and np.array_equal(one.samples, other.samples, equal_nan=True)


def east_north_up(sensor: list[Series], rejected: list[Rejection]) -> list[Series]:
    """A horizontal that points along an axis needs no partner."""
    verticals = [series for series in sensor if series.azimuth is None]
    horizontals = [series for series in sensor if series.azimuth is not None]
    aligned = [series for series in horizontals if abs(((series.azimuth or 0) + 45) % 90 - 45) < _ALIGNED_DEG]
    by_axis = {series.component: series for series in aligned}
    used, reason = list(by_axis.values()), "there is no usable second horizontal, at an angle to it, to rotate it with"
    turned = [_along_axis(series) for series in used]
    if len(by_axis) == 2:
        reason = "a spare: the sensor's east and north are used"
    elif len(horizontals) > 1 and _can_rotate(*horizontals[:2]):
        used, turned = horizontals[:2], _rotated(*horizontals[:2])
    elif len(aligned) > 1:
        used, turned, reason = [], [], "both horizontals are said to point the same way: correct their azimuths"
    rejected += [series.rejection(reason) for series in horizontals if series not in used]
    rejected += [series.rejection(f"a spare: {verticals[0].channel} is used") for series in verticals[1:]]
    return sorted(turned, key=lambda series: series.component) + verticals[:1]


def _along_axis(series: Series) -> Series:
    azimuth = AZIMUTHS[series.component] or 0.0
    sign = round(math.cos(math.radians((series.azimuth or 0) - azimuth)))
    return replace(series, samples=sign * series.samples, azimuth=azimuth)


def _can_rotate(one: Series, other: Series) -> bool:
    sine = math.sin(math.radians((one.azimuth or 0) - (other.azimuth or 0)))
    shared_s = min(one.end_s, other.end_s) - max(one.start_s, other.start_s)
    return abs(sine) >= _LEAST_SINE and one.interval_s == other.interval_s and shared_s > _LEAST_SHARED_S


def _rotated(one: Series, other: Series) -> list[Series]:
    """At the times of the first, and through its instrument."""
    ends_at = min(one, other, key=lambda series: series.end_s).ends_at
    one = one.part(one.index(other.start_s), one.index(other.end_s) + 1)
    second = other.samples
    if other.instrument != one.instrument:
        at_rest = second[: other.index(other.start_s + 1) + 1].mean()
        second = filter_from_rest(second - at_rest, other.interval_s, one.instrument * other.instrument.inverse())
    second = interpolate(second, (one.times_s - other.start_s) / other.interval_s)
    angles = np.radians([one.azimuth or 0, other.azimuth or 0])
    east, north = np.linalg.solve(np.column_stack([np.sin(angles), np.cos(angles)]), np.array([one.samples, second]))
    both = replace(one, channel=f"{one.channel}+{other.channel.rpartition('.')[2]}", ends_at=ends_at)
    return [replace(both, samples=east, azimuth=90.0), replace(both, samples=north, azimuth=0.0)]


def decimated(series: Series) -> Series:
    """By a whole factor, through a symmetric filter, which delays nothing."""
    factor = math.ceil(_LEAST_INTERVAL_S / series.interval_s - 1e-4)
    if factor == 1:
        return series
    half = _HALF_LENGTH * factor
    taps = np.sinc(np.arange(-half, half + 1) / factor) * np.kaiser(2 * half + 1, _KAISER_BETA)
    windows = sliding_window_view(np.pad(series.samples, half, mode="reflect"), len(taps))[::factor]
    return replace(series, samples=windows @ (taps / taps.sum()), interval_s=round(factor * series.interval_s, 9))
