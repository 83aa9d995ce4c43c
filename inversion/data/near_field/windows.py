"""The part of each near-field station's motion that is fitted, in its band and with its weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import DIFFERENTIATE, PolesZeros, filter_from_rest, high_pass, interpolate, low_pass
from ....physics.geodesy import EARTH_RADIUS_KM, to_local
from ....physics.record import COMPONENTS, Record, RecordFit, Rejection, Station
from ...config.settings import Settings
from ...fault.mesh import Fault
from ..teleseismic.windows import for_record, names_of
from .kernel import kernel

_FASTEST_KM_S, _SLOWEST_KM_S = 7.0, 2.5  # of the waves that a flat crust predicts
_LEAD_S = 3.0
_SAMPLES_PER_CYCLE = 3.0  # of the highest frequency
_LOW_PASS_ORDER, _HIGH_PASS_ORDER = 6, 4
_NARROWEST_BAND = 2.0  # from its low corner to its high one
_SHIFT_S_PER_KM = 0.015  # an error of 5 % in the shear speed
_WEIGHT_FLOOR = 0.2  # of the median size, so that a station which hardly moved cannot take over
_ALIKE_KM_HZ = 1.0  # stations within about a third of the shortest wavelength record the same, and count as one


@dataclass(frozen=True, eq=False)
class Trace:
    """One component, filtered."""

    record: Record
    filtered: Floats
    response: PolesZeros  # all that it has been through


@dataclass(frozen=True, eq=False)
class StationWindow:
    """The components of one sensor, end to end. It is an `Observation`. Times count from the origin time."""

    traces: tuple[Trace, ...]
    times_s: Floats
    max_shift_s: float
    settings: Settings  # those that it was cut by
    shift_s: float = 0.0  # beyond `near_delay_s`
    weight: float = 1.0
    farthest_km: float = 0.0  # of all stations from the epicentre, so that they share one table of Green's functions
    kind = "near-field"
    timed = True

    @property
    def station(self) -> Station:
        return self.traces[0].record.station

    @property
    def records(self) -> list[Record]:
        return [trace.record for trace in self.traces]

    @property
    def group(self) -> tuple[str, str, str]:
        return self.kind, self.station.network, self.station.code

    @cached_property
    def place_km(self) -> tuple[float, float]:
        """North and east of the epicentre."""
        return _place_km(self.station, self.settings)

    @property
    def n_independent(self) -> float:
        return 2 * len(self.observed) / _SAMPLES_PER_CYCLE

    @cached_property
    def observed(self) -> Floats:
        return self.at_shifts(np.array([self.shift_s]))[0]

    def at_shifts(self, shifts_s: Floats) -> Floats:
        """A row of samples for each, if the waves arrived so much later."""
        times = self.settings.near_delay_s + shifts_s[:, None] + self.times_s
        return np.hstack(
            [interpolate(t.filtered, (times - t.record.start_s) / t.record.interval_s) for t in self.traces]
        )

    def shifted(self, shift_s: float) -> "StationWindow":
        return replace(self, shift_s=shift_s)

    def kernel(self, fault: Fault) -> Floats:
        return kernel(fault, self)

    def best_shift(self, predicted: Floats, bound_s: float) -> tuple[float, float]:
        """The shift at which it best matches the prediction, and their correlation then."""
        step_s = min(bound_s / 10, (self.times_s[1] - self.times_s[0]) / 4)
        shifts = np.round(step_s * np.arange(-round(bound_s / step_s), round(bound_s / step_s) + 1), 6)
        shifts = shifts[np.argsort(np.abs(shifts), kind="stable")]  # no shift wins a tie
        traces = self.at_shifts(shifts)
        matches = traces @ predicted / (np.linalg.norm(traces, axis=1) * np.linalg.norm(predicted) + 1e-300)
        return float(shifts[matches.argmax()]), float(matches.max())

    def adjusted(self, predicted: Floats) -> "StationWindow":
        best = self.best_shift(predicted, self.max_shift_s)[0] if self.max_shift_s else self.shift_s
        return self if best == self.shift_s else self.shifted(best)

    def fits(self, predicted: Floats) -> list[RecordFit]:
        (north_km, east_km), count = self.place_km, len(self.traces)
        common = {
            "distance_deg": math.degrees(math.hypot(north_km, east_km) / EARTH_RADIUS_KM),
            "azimuth_deg": math.degrees(math.atan2(east_km, north_km)) % 360,
            "weight": self.weight,
            "shift_s": self.settings.near_delay_s + self.shift_s,
            "start_s": float(self.times_s[0]),
            "interval_s": float(self.times_s[1] - self.times_s[0]),
        }
        parts = zip(self.records, np.split(self.observed, count), np.split(predicted, count), strict=True)
        return [RecordFit(record, observed=seen, predicted=made, **common) for record, seen, made in parts]


def cut_stations(records: Sequence[Record], settings: Settings) -> tuple[list[StationWindow], list[Rejection]]:
    """A window for each sensor, the nearest first."""
    sensors: dict[tuple[Station, bool], list[Record]] = {}
    rejected = []
    for record in sorted(records, key=lambda record: COMPONENTS.index(record.phase)):
        if set(names_of(record)) & set(settings.exclude):
            rejected.append(Rejection(record.channel, record.phase, "excluded by the run file"))
        else:
            sensors.setdefault((record.station, 0 in record.response.zeros), []).append(record)
    windows = []
    for components in sensors.values():
        try:
            windows.append(_window(components, settings))
        except SlipbookError as reason:
            rejected.append(rejection(components, str(reason)))
    windows.sort(key=lambda window: (math.hypot(*window.place_km), window.records[0].channel))
    return windows, rejected


def rejection(components: Sequence[Record], reason: str) -> Rejection:
    phases = "".join(record.phase for record in components)
    channel = components[0].channel
    return Rejection(channel if len(phases) == 1 else channel[:-1] + "?", phases, reason)


def weighted(windows: list[StationWindow], settings: Settings, unit: float = 1.0) -> list[StationWindow]:
    """Each has the energy `unit` squared, so that the nearest cannot take over. A cluster shares about that much."""
    from scipy.spatial.distance import cdist

    if not windows:
        return []
    sizes = np.array([np.linalg.norm(window.observed) for window in windows])
    places = np.array([window.place_km for window in windows])
    crowding = np.exp(-0.5 * (cdist(places, places) * highest_hz(settings) / _ALIKE_KM_HZ) ** 2).sum(axis=1)
    given = np.array([for_record(settings.weights, window.records[0]) or 1.0 for window in windows])
    weights = unit * settings.near_weight * given / np.maximum(sizes, _WEIGHT_FLOOR * np.median(sizes))
    farthest_km = float(np.linalg.norm(places, axis=1).max())
    return [
        replace(window, weight=float(weight), farthest_km=farthest_km)
        for window, weight in zip(windows, weights / np.sqrt(crowding), strict=True)
    ]


def highest_hz(settings: Settings) -> float:
    assert settings.near_high_hz is not None
    return settings.near_high_hz


def last_time_s(settings: Settings, distance_km: float) -> float:
    return (settings.near_length_s or 0.0) + distance_km / _SLOWEST_KM_S


def _place_km(station: Station, settings: Settings) -> tuple[float, float]:
    north_km, east_km, _ = to_local(settings.hypocentre, station.position.latitude, station.position.longitude)
    return float(north_km), float(east_km)


def _window(components: list[Record], settings: Settings) -> StationWindow:
    distance_km = math.hypot(*_place_km(components[0].station, settings))
    if distance_km > (settings.near_max_distance_km or math.inf):
        raise SlipbookError(f"{distance_km:.0f} km away, beyond near_max_distance_km")
    first_s = math.hypot(distance_km, settings.depth_km) / _FASTEST_KM_S - _LEAD_S
    last_s = last_time_s(settings, distance_km)
    begins_s = max(first_s, 0.0, *(record.start_s - settings.near_delay_s for record in components))
    ends_s = min(last_s, *(record.end_s - settings.near_delay_s for record in components))
    interval_s = 1 / (_SAMPLES_PER_CYCLE * highest_hz(settings))
    times_s = interval_s * np.arange(math.ceil(begins_s / interval_s), math.floor(ends_s / interval_s) + 1)
    if len(times_s) * interval_s < (last_s - first_s) / 4 or len(times_s) < 4:
        raise SlipbookError(f"recorded for too little of the time from {max(first_s, 0):.0f} to {last_s:.0f} s")
    max_shift_s = settings.near_max_shift_s and settings.near_max_shift_s + _SHIFT_S_PER_KM * distance_km
    traces = tuple(_filtered(record, settings) for record in components)
    window = StationWindow(traces, times_s, max_shift_s or 0.0, settings)
    if not window.observed.any():
        raise SlipbookError("dead: no signal in the window")
    return window


def _filtered(record: Record, settings: Settings) -> Trace:
    """Integrated as often as it needs, in the run's band as far as that is inside its own."""
    own_low_hz, own_high_hz = record.band_hz or (0.0, math.inf)
    low_hz, high_hz = max(own_low_hz, settings.near_low_hz or 0.0), min(own_high_hz, highest_hz(settings))
    if high_hz < _NARROWEST_BAND * low_hz:
        raise SlipbookError(f"its band starts at {low_hz:.2g} Hz, too near the highest frequency of {high_hz:.2g} Hz")

    def level(response: PolesZeros, hertz: float) -> float:
        return float(np.abs(response(np.array([2j * math.pi * hertz])))[0])

    middle_hz = math.sqrt(max(low_hz, high_hz / 10) * high_hz)
    derivatives = max(
        round(math.log(level(record.response, 1.1 * middle_hz) / level(record.response, middle_hz), 1.1)), 0
    )
    band = PolesZeros(poles=(0j,) * derivatives)
    left = record.response * band
    if low_hz and level(left, low_hz / 2) > 0.1 * level(left, middle_hz):  # or else it has that high-pass already
        band *= high_pass(low_hz, _HIGH_PASS_ORDER)
    band *= low_pass(high_hz, _LOW_PASS_ORDER)
    if settings.near_quantity == "velocity":
        band *= DIFFERENTIATE
    return Trace(record, filter_from_rest(record.samples_m, record.interval_s, band), record.response * band)
