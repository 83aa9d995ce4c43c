"""The part of each record that is fitted."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ....earth.rays import Ray, trace_ray
from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import DIFFERENTIATE, PolesZeros, filter_from_rest, high_pass, low_pass
from ....physics.record import Record, Rejection, Station
from ...config.settings import Settings
from ..coverage import focal_place, sites
from ..waveforms.window import Trace, Window, for_record, names_of

_LEAD_SAMPLES = 4
_PLAUSIBLE_PICK_S = 20.0
_SETTLING_S = 20.0  # of a record's start, where it is tapered
_SHORTEST_SHARE = 0.5  # of the length asked for
_USUAL_RECORDS = 1.6  # so that the usual record is well over the shortest share of its window
_ALIKE_DEG = 6.0  # stations nearer together than this, as the source sees them, share their errors
_WEIGHT_FLOOR = 0.3  # of the median size, so that a record near a node cannot take over


@dataclass(frozen=True, eq=False, kw_only=True)
class RayWindow(Window):
    """The window of one P or SH record. Its times count from the arrival."""

    ray: Ray

    @property
    def phase(self) -> str:
        return self.record.phase

    @property
    def response(self) -> PolesZeros:
        return self.traces[0].response

    def shifts_within(self, bound_s: float) -> Floats:
        return np.round(np.linspace(-bound_s, bound_s, 61), 6)

    @property
    def signal_to_noise(self) -> float | None:
        """Its amplitude over that of a like stretch before the arrival. None if too little was recorded there."""
        arrival_s, step_s = self.ray.time_s + self.pick_s, self.interval_s
        end_s = arrival_s - self.max_shift_s - _LEAD_SAMPLES * step_s
        count = min(len(self.times_s), int((end_s - self.record.start_s - _SETTLING_S) / step_s))
        if count < len(self.times_s) / 3:
            return None
        noise = self.at_shifts(np.array([end_s - arrival_s - self.times_s[count - 1]]))[0, :count]
        return float(np.sqrt(np.mean(self.observed**2) / (np.mean(noise**2) + 1e-300)))


def weighted(windows: list[RayWindow], settings: Settings) -> list[RayWindow]:
    """The windows with their weights, which depend on which others are used."""
    measures = {"energy": np.linalg.norm, "peak": lambda samples: np.abs(samples).max(), "none": lambda _: 1.0}
    sizes = np.array([measures[settings.weighting](window.observed) for window in windows])
    is_sh = np.array([window.phase == "SH" for window in windows], dtype=bool)
    for group in (is_sh, ~is_sh):
        if group.any():
            sizes[group] = np.maximum(sizes[group], _WEIGHT_FLOOR * np.median(sizes[group]))
    weights = np.array([window.given_weight for window in windows]) / sizes
    return [replace(window, weight=float(weight)) for window, weight in zip(windows, weights, strict=True)]


def station_name(record: Record) -> str:
    """The name of its station and phase, which its station's other sensors share."""
    return ".".join(filter(None, (record.station.network, record.station.code, record.phase)))


def band(settings: Settings) -> PolesZeros:
    response = low_pass(settings.high_hz, 4) * (high_pass(settings.low_hz, 2) if settings.low_hz else PolesZeros())
    return response * DIFFERENTIATE if settings.quantity == "velocity" else response


def cut_windows(records: list[Record], settings: Settings) -> tuple[list[RayWindow], list[Rejection]]:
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


def _window(record: Record, settings: Settings, site: Station) -> RayWindow:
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
    if settings.stop_at_later_phases and ray.later_phase_s >= _SHORTEST_SHARE * wanted:
        length = min(length, ray.later_phase_s)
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
    bandwidth_hz = min(settings.high_hz, 1 / settings.half_width_s)
    window = RayWindow(
        traces=(Trace(record, filtered, record.response * band(settings)),),
        times_s=times,
        interval_s=settings.interval_s,
        arrival_s=ray.time_s,
        pick_s=pick,
        is_picked=bool(pick),
        max_shift_s=max_shift,
        lead_samples=_LEAD_SAMPLES,
        high_hz=settings.high_hz,
        n_independent=len(times) * min(1.0, 2 * bandwidth_hz * settings.interval_s),  # it is oversampled
        distance_deg=ray.distance_deg,
        azimuth_deg=ray.azimuth_deg,
        site=(site.network, site.code),
        place=complex(focal_place(ray.distance_deg, ray.azimuth_deg)) / math.radians(_ALIKE_DEG),
        pool=record.phase,
        given_weight=(for_record(settings.weights, record) or 1.0)
        * (settings.sh_weight if record.phase == "SH" else 1),
        shift_s=shift,
        ray=ray,
    )
    if not np.any(window.observed):
        raise SlipbookError("dead: no signal in the window")
    return window
