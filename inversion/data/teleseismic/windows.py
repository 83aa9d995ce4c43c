"""The part of each record that is fitted."""

import logging
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ....earth.rays import Ray, trace_ray
from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import DIFFERENTIATE, PolesZeros, filter_from_rest, high_pass, interpolate, low_pass
from ....physics.record import Record, RecordFit, Rejection, Station
from ...config.settings import Settings
from ...fault.mesh import Fault
from ..coverage import sites
from .kernel import kernel

T = TypeVar("T")

log = logging.getLogger(__name__)

_LEAD_SAMPLES = 4
_PLAUSIBLE_PICK_S = 20.0
_SETTLING_S = 20.0  # of a record's start, where it is tapered
_SHORTEST_SHARE = 0.5  # of the length asked for
_USUAL_RECORDS = 1.6  # so that the usual record is well over the shortest share of its window
_WEIGHT_FLOOR = 0.3  # of the median size, so that a record near a node cannot take over


@dataclass(frozen=True, eq=False)
class Window:
    """A filtered record and the times at which it is fitted, counted from the arrival. It is an `Observation`."""

    record: Record
    ray: Ray
    response: PolesZeros  # all that the data have been through
    filtered: Floats
    times_s: Floats
    pick_s: float  # the arrival, after the predicted time
    max_shift_s: float
    settings: Settings  # those that it was cut by
    site: Station  # the first of the stations at its place, whatever their networks call them
    shift_s: float = 0.0
    weight: float = 1.0
    kind = "teleseismic"
    timed = True

    @property
    def phase(self) -> str:
        return self.record.phase

    @property
    def group(self) -> tuple[str, str]:
        return self.site.network, self.site.code

    @property
    def n_independent(self) -> float:
        """Twice the bandwidth times the duration, since a filtered record is oversampled."""
        bandwidth = min(self.settings.high_hz, 1 / self.settings.half_width_s)
        return len(self.times_s) * min(1.0, 2 * bandwidth * self.settings.interval_s)

    @cached_property
    def observed(self) -> Floats:
        return self.at_shifts(np.array([self.shift_s]))[0]

    def at_shifts(self, shifts_s: Floats) -> Floats:
        """The samples if the wave arrived so much later, each row counted from its level before the arrival."""
        times = self.ray.time_s + self.pick_s + shifts_s[:, None] + self.times_s
        samples = interpolate(self.filtered, (times - self.record.start_s) / self.record.interval_s)
        return samples - samples[:, :_LEAD_SAMPLES].mean(axis=1, keepdims=True)

    @property
    def signal_to_noise(self) -> float | None:
        """Its amplitude over that of a like stretch before the arrival. None if too little was recorded there."""
        arrival_s, step_s = self.ray.time_s + self.pick_s, self.settings.interval_s
        end_s = arrival_s - self.max_shift_s - _LEAD_SAMPLES * step_s
        count = min(len(self.times_s), int((end_s - self.record.start_s - _SETTLING_S) / step_s))
        if count < len(self.times_s) / 3:
            return None
        noise = self.at_shifts(np.array([end_s - arrival_s - self.times_s[count - 1]]))[0, :count]
        return float(np.sqrt(np.mean(self.observed**2) / (np.mean(noise**2) + 1e-300)))

    def shifted(self, shift_s: float) -> "Window":
        return replace(self, shift_s=shift_s)

    def kernel(self, fault: Fault) -> Floats:
        return kernel(fault, self)

    def adjusted(self, predicted: Floats) -> "Window":
        """Shifted, within its bound, to where it best matches the prediction."""
        if not self.max_shift_s:
            return self
        shifts = np.round(np.linspace(-self.max_shift_s, self.max_shift_s, 61), 6)
        shifts = shifts[np.argsort(np.abs(shifts), kind="stable")]  # no shift wins a tie
        traces = self.at_shifts(shifts)
        best = float(shifts[np.argmax(traces @ predicted / (np.linalg.norm(traces, axis=1) + 1e-300))])
        return self if best == self.shift_s else self.shifted(best)

    def fit(self, predicted: Floats) -> RecordFit:
        return RecordFit(
            self.record,
            self.ray.distance_deg,
            self.ray.azimuth_deg,
            weight=self.weight,
            shift_s=self.pick_s + self.shift_s,
            start_s=float(self.times_s[0]),
            interval_s=self.settings.interval_s,
            observed=self.observed,
            predicted=predicted,
        )


def weighted(windows: list[Window], settings: Settings) -> list[Window]:
    """The windows with their weights, which depend on which others are used."""
    measures = {"energy": np.linalg.norm, "peak": lambda samples: np.abs(samples).max(), "none": lambda _: 1.0}
    sizes = np.array([measures[settings.weighting](window.observed) for window in windows])
    is_sh = np.array([window.phase == "SH" for window in windows], dtype=bool)
    for group in (is_sh, ~is_sh):
        if group.any():
            sizes[group] = np.maximum(sizes[group], _WEIGHT_FLOOR * np.median(sizes[group]))
    given = np.array([for_record(settings.weights, window.record) or 1.0 for window in windows])
    weights = given * np.where(is_sh, settings.sh_weight, 1.0) / sizes
    return [replace(window, weight=float(weight)) for window, weight in zip(windows, weights, strict=True)]


def names_of(record: Record) -> list[str]:
    """The names that a run file may call a record by, the most specific first."""
    station, phase = record.station, record.phase
    full = f"{station.network}.{station.code}"
    return [record.channel, f"{full}.{phase}", f"{station.code}.{phase}", full, station.code]


def station_name(record: Record) -> str:
    """The name of its station and phase, which its station's other sensors share."""
    return ".".join(filter(None, (record.station.network, record.station.code, record.phase)))


def for_record(table: dict[str, T], record: Record) -> T | None:
    return next((table[name] for name in names_of(record) if name in table), None)


def check_names(
    records: list[Record], rejected: list[Rejection], settings: Settings, others: Set[str] = frozenset()
) -> None:
    """A misspelt name in the run file would otherwise be silently without effect. `others` name other data."""
    known = {name for record in records for name in names_of(record)} | others
    unread = {part for item in rejected for part in item.channel.split(".")}
    for key in ("exclude", "weights", "picks_s", "offset_errors"):
        for name in getattr(settings, key):
            if name not in known and not any(len(part) > 2 and part in unread for part in name.split(".")[:2]):
                offsets = " Offsets go by their file or station." * bool(others)
                log.warning(
                    f"{key}: there is no record '{name}'. Records are named like MPG, MPG.SH or G.MPG.00.BHZ.{offsets}"
                )


def band(settings: Settings) -> PolesZeros:
    response = low_pass(settings.high_hz, 4) * (high_pass(settings.low_hz, 2) if settings.low_hz else PolesZeros())
    return response * DIFFERENTIATE if settings.quantity == "velocity" else response


def cut_windows(records: list[Record], settings: Settings) -> tuple[list[Window], list[Rejection]]:
    windows, rejected, site = [], [], sites(record.station for record in records)
    for record in (record for record in records if record.phase in settings.phases):
        try:
            windows.append(_window(record, settings, site[record.station]))
        except SlipbookError as reason:
            rejected.append(Rejection(record.channel, record.phase, str(reason)))
    return windows, rejected


def recorded_lengths_s(records: list[Record], settings: Settings) -> dict[str, float]:
    """The longest window of each phase that its usual record is long enough for."""
    lengths: dict[str, list[float]] = {}
    for record in records:
        with suppress(SlipbookError):
            ray, pick = _arrival(record, settings)
            if record.end_s > ray.time_s + pick:
                lengths.setdefault(record.phase, []).append(record.end_s - ray.time_s - pick)
    return {phase: min(max(values), _USUAL_RECORDS * float(np.median(values))) for phase, values in lengths.items()}


def _arrival(record: Record, settings: Settings) -> tuple[Ray, float]:
    """The ray, and how much later than its time the wave was picked."""
    ray = trace_ray(settings.timed_hypocentre, record.station.position, record.phase, settings.travel_times)
    if (given := for_record(settings.picks_s, record)) is not None:
        return ray, given
    if record.pick_s is not None and abs(record.pick_s - ray.time_s) < _PLAUSIBLE_PICK_S:
        return ray, record.pick_s - ray.time_s
    return ray, 0.0


def _window(record: Record, settings: Settings, site: Station) -> Window:
    if set(names_of(record)) & set(settings.exclude):
        raise SlipbookError("excluded by the run file")
    ray, pick = _arrival(record, settings)
    if not settings.min_distance_deg <= ray.distance_deg <= settings.max_distance_deg:
        limits = f"{settings.min_distance_deg:g} to {settings.max_distance_deg:g}"
        raise SlipbookError(f"{ray.distance_deg:.1f} degrees away, outside {limits}")
    max_shift = settings.max_shift_s * (1 if record.phase == "P" else 2)
    if for_record(settings.picks_s, record) is not None:
        max_shift = 0.0
    shift = min(max(for_record(settings.shifts_s, record) or 0.0, -max_shift), max_shift)

    wanted = length = settings.p_length_s if record.phase == "P" else settings.sh_length_s
    if settings.stop_at_later_phases and ray.spoiler_s >= _SHORTEST_SHARE * wanted:
        length = min(length, ray.spoiler_s)
    after = record.end_s - ray.time_s - pick
    if after < (length if record.ends_at != Record.ends_at else _SHORTEST_SHARE * wanted):
        raise SlipbookError(
            f"cut short by {record.ends_at}, {abs(after):.0f} s {'after' if after > 0 else 'before'} the arrival"
        )
    if record.start_s > ray.time_s + pick:
        raise SlipbookError(f"starts {record.start_s - ray.time_s - pick:.0f} s after the arrival")
    count = int(min(length, after) / settings.interval_s + 1e-9) + 1
    times = settings.interval_s * np.arange(-_LEAD_SAMPLES, count)
    filtered = filter_from_rest(record.samples_m, record.interval_s, band(settings))
    window = Window(
        record, ray, record.response * band(settings), filtered, times, pick, max_shift, settings, site, shift
    )
    if not np.any(window.observed):
        raise SlipbookError("dead: no signal in the window")
    return window
