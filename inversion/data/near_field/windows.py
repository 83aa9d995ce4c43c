"""The part of each near-field station's motion that is fitted, in its band and with its weight."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....physics import SlipbookError
from ....physics.filters import DIFFERENTIATE, PolesZeros, filter_from_rest, high_pass, low_pass
from ....physics.geodesy import EARTH_RADIUS_KM, to_local
from ....physics.record import COMPONENTS, Record, Rejection, Station
from ...config.settings import Settings
from ..coverage import crowding
from ..waveforms.window import Trace, Window, for_record, names_of

_FASTEST_KM_S, _SLOWEST_KM_S = 7.0, 2.5  # of the waves that a flat crust predicts
_LEAD_S = 3.0
_SAMPLES_PER_CYCLE = 3.0  # of the highest frequency
_LOW_PASS_ORDER, _HIGH_PASS_ORDER = 6, 4
_NARROWEST_BAND = 2.0  # from its low corner to its high one
_SHIFT_S_PER_KM = 0.015  # an error of 5 % in the shear speed
_WEIGHT_FLOOR = 0.2  # of the median size, so that a station which hardly moved cannot take over
_ALIKE_KM_HZ = 1.0  # stations within about a third of the shortest wavelength record the same, and count as one


def cut_stations(records: Sequence[Record], settings: Settings) -> tuple[list[Window], list[Rejection]]:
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
    windows.sort(key=lambda window: (window.distance_deg, window.record.channel))
    return windows, rejected


def rejection(components: Sequence[Record], reason: str) -> Rejection:
    phases = "".join(record.phase for record in components)
    channel = components[0].channel
    return Rejection(channel if len(phases) == 1 else channel[:-1] + "?", phases, reason)


def weighted(windows: list[Window]) -> list[Window]:
    """Give each window the same energy, so that the nearest cannot take over. A cluster shares about that much."""
    sizes = np.array([np.linalg.norm(window.observed) for window in windows])
    sizes = np.maximum(sizes, _WEIGHT_FLOOR * np.median(sizes)) * np.sqrt(
        crowding(np.array([w.place for w in windows]))
    )
    return [replace(w, weight=w.given_weight / float(size)) for w, size in zip(windows, sizes, strict=True)]


def highest_hz(settings: Settings) -> float:
    assert settings.near_high_hz is not None
    return settings.near_high_hz


def last_time_s(settings: Settings, distance_km: float) -> float:
    return (settings.near_length_s or 0.0) + distance_km / _SLOWEST_KM_S


def place_km(station: Station, settings: Settings) -> tuple[float, float]:
    """Return how far north and east of the epicentre a station is."""
    north_km, east_km, _ = to_local(settings.hypocentre, station.position.latitude, station.position.longitude)
    return float(north_km), float(east_km)


def _window(components: list[Record], settings: Settings) -> Window:
    station = components[0].station
    north_km, east_km = place_km(station, settings)
    distance_km = math.hypot(north_km, east_km)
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
    window = Window(
        traces=tuple(_filtered(record, settings) for record in components),
        times_s=times_s,
        interval_s=float(times_s[1] - times_s[0]),
        pick_s=settings.near_delay_s,
        max_shift_s=max_shift_s or 0.0,
        high_hz=highest_hz(settings),
        n_independent=2 * len(components) * len(times_s) / _SAMPLES_PER_CYCLE,
        distance_deg=math.degrees(distance_km / EARTH_RADIUS_KM),
        azimuth_deg=math.degrees(math.atan2(east_km, north_km)) % 360,
        site=(station.network, station.code),
        place=complex(north_km, east_km) * highest_hz(settings) / _ALIKE_KM_HZ,
        pool=0 in components[0].response.zeros,  # whether it lacks the lasting displacement
        given_weight=settings.near_weight * (for_record(settings.weights, components[0]) or 1.0),
    )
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
