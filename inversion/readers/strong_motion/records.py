"""From the series that the files hold to screened records, one sensor for each station and kind."""

import math
from dataclasses import dataclass

from ....physics import SlipbookError
from ....physics.filters import PolesZeros
from ....physics.geodesy import distance_km
from ....physics.record import Record, Rejection
from .bands import HIGHEST_SHARE, evident_corners_hz, lowest_sound_hz
from .baselines import causal_processings, levelled, with_causal_filter
from .defects import LEAST_SAMPLES, bridged, lifeless, sound_part
from .expected import Expected
from .screening import clock_defect_of, defect_of, network_delay_s
from .sensors import Sensor, by_sensor, decimated, east_north_up
from .series import DISPLACEMENT, QUANTITIES, MotionOptions, Series
from .shaking import Shaking

_FARTHEST_KM = 2000.0  # beyond the end of the longest rupture
_SAME_SITE_KM = 1.0
_INTERVALS_S = (1e-4, 30.0)  # from the fastest digitisers to ordinary GNSS


@dataclass(frozen=True)
class _Candidate:
    sensor: Sensor
    records: list[Record]

    @property
    def low_hz(self) -> float:
        return max(record.band_hz[0] for record in self.records if record.band_hz)

    @property
    def is_gnss(self) -> bool:
        return self.sensor.quantity == DISPLACEMENT and self.low_hz == 0

    def stands_for(self, other: "_Candidate") -> bool:
        mine, theirs = self.sensor.station, other.sensor.station
        if mine.code.upper() != theirs.code.upper() or self.is_gnss != other.is_gnss:
            return False
        return bool(distance_km(mine.position, theirs.position.latitude, theirs.position.longitude) < _SAME_SITE_KM)


def within_reach(series: list[Series], options: MotionOptions, rejected: list[Rejection]) -> list[Series]:
    """The part of each that can hold this earthquake."""
    kept = []
    for item in series:
        expected = Expected.at(item.station, options)
        first, last = (item.index(time_s) for time_s in expected.span_s)
        if expected.epicentral_km > _FARTHEST_KM:
            reason = f"the station is {expected.epicentral_km:,.0f} km from the epicentre. Check its coordinates"
            rejected.append(item.rejection(f"{item.file_name}: {reason}."))
        elif not _INTERVALS_S[0] <= item.interval_s <= _INTERVALS_S[1]:
            reason = f"its samples are {item.interval_s:g} s apart. Check the sampling interval, or the unit of time"
            rejected.append(item.rejection(f"{item.file_name}: {reason}."))
        elif first == last:
            when = f"starts {item.start_s:,.0f} s after" if last == 0 else f"ends {-item.end_s:,.0f} s before"
            reason = f"it {when} the origin time, so it is of another earthquake, or its times are not UTC"
            rejected.append(item.rejection(f"{item.file_name}: {reason}."))
        else:
            kept.append(item.part(first, last))
    return kept


def make_records(series: list[Series], options: MotionOptions, rejected: list[Rejection]) -> list[Record]:
    groups = by_sensor(series, rejected)
    sensors = list(filter(None, (_sensor(group, options, rejected) for group in groups)))
    if options.screen:
        sensors = _without(sensors, [defect_of(sensor) for sensor in sensors], rejected)
        delay_s = network_delay_s(sensors)
        sensors = _without(sensors, [clock_defect_of(sensor, delay_s) for sensor in sensors], rejected)
    sensors = [Sensor(list(map(decimated, east_north_up(item.series, rejected))), item.shaking) for item in sensors]
    causal = causal_processings(sensors)
    candidates = []
    for sensor in sensors:
        records = []
        for item, evident_hz in zip(sensor.series, evident_corners_hz(sensor.series), strict=True):
            try:
                filtered = with_causal_filter(item, sensor.shaking) if item.stated.processing in causal else item
                records.append(_record(filtered, sensor.shaking, evident_hz, options.screen))
            except SlipbookError as reason:
                rejected.append(item.rejection(reason))
        if records:
            candidates.append(_Candidate(sensor, records))
    return _without_spares(candidates, rejected)


def _sensor(group: list[Series], options: MotionOptions, rejected: list[Rejection]) -> Sensor | None:
    expected, sound = Expected.at(group[0].station, options), []
    for series in group:
        try:
            sound.append(sound_part(bridged(series), expected, options.screen))
        except SlipbookError as reason:
            rejected.append(series.rejection(reason))
    if not sound:
        return None
    reasons = lifeless(sound, expected) if options.screen else {}
    rejected += [series.rejection(reason) for series, reason in reasons.items()]
    sound = [series for series in sound if series not in reasons]
    return Sensor(sound, Shaking.of(sound, expected))


def _without(sensors: list[Sensor], reasons: list[str | None], rejected: list[Rejection]) -> list[Sensor]:
    pairs = list(zip(sensors, reasons, strict=True))
    rejected += [sensor.rejection(reason) for sensor, reason in pairs if reason]
    return [sensor for sensor, reason in pairs if not reason]


def _record(series: Series, shaking: Shaking, evident_hz: float | None, screen: bool) -> Record:
    """A record that has been high-passed keeps its level: what it holds before the event is the filter's."""
    if len(series.samples) < LEAST_SAMPLES:
        raise SlipbookError(f"it is only {series.end_s - series.start_s:.1f} s long")
    low_hz = series.stated.low_hz or evident_hz
    if not low_hz and not series.stated.in_response:
        series = levelled(series, shaking)
        low_hz = 0.0 if series.quantity == DISPLACEMENT else lowest_sound_hz(series, shaking, screen)
    low_hz = max(low_hz or 0.0, series.sensor_low_hz)
    high_hz = round(min(HIGHEST_SHARE / series.interval_s, series.stated.high_hz or math.inf), 6)
    if low_hz >= high_hz:
        raise SlipbookError(f"no band is left between {low_hz:g} and {high_hz:g} Hz")
    return Record(
        station=series.station,
        channel=series.channel,
        phase=series.component,
        start_s=round(series.start_s, 6),
        interval_s=series.interval_s,
        samples_m=series.samples,
        response=PolesZeros((0j,) * (series.quantity or 0)) * series.instrument,
        ends_at=series.ends_at,
        band_hz=(low_hz, high_hz),
    )


def _without_spares(candidates: list[_Candidate], rejected: list[Rejection]) -> list[Record]:
    """The sensor with most components is used, then an accelerometer, which stays on scale, then the widest band."""
    chosen: list[_Candidate] = []
    for candidate in sorted(candidates, key=lambda item: (-len(item.records), -item.sensor.quantity, item.low_hz)):
        used = next((other.sensor for other in chosen if other.stands_for(candidate)), None)
        if used is None:
            chosen.append(candidate)
        else:
            spare = candidate.sensor
            what = f"the {QUANTITIES[spare.quantity]} in {spare.series[0].file_name}"
            rejected.append(spare.rejection(f"a spare, {what}: {used.name} in {used.series[0].file_name} is used"))
    return [record for candidate in candidates if candidate in chosen for record in candidate.records]
