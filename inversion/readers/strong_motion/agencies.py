"""The text files of AFAD, ESM and ITACA: `KEY: value` lines, and then the samples.

DYNA 1.2 and ITACA's older header have one component to a file. AFAD's older format has three columns.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from ....catalog.formats.text import InputFile, squeeze
from ....catalog.formats.times import parse_time
from ....physics import Point, SlipbookError
from ....physics.arrays import Floats
from ....physics.record import Rejection, Station
from .numbers import columns_in, numbers_in, text_of
from .series import (
    ACCELERATION,
    AZIMUTHS,
    WHOLE_STATION,
    Findings,
    MotionOptions,
    Series,
    StatedFilter,
    channel_name,
)
from .units import named_quantity, parse_unit

_FIRST_SAMPLE = re.compile(r'(?m)^[ \t"]*[-+]?[.,]?\d[-+\d.,;eEdD \t"]*$')
_COMPONENTS = {"EW": "E", "WE": "E", "NS": "N", "SN": "N", "UD": "Z", "UP": "Z", "U": "Z", "V": "Z"}
_COLUMN_TITLE = re.compile(r"\b(N-S|E-W|U-D)\b")
_COORDINATES = re.compile(r"([\d.,]+)\s*([NS])[-\s]*([\d.,]+)\s*([EW])")
_GAL = 0.01


@dataclass(frozen=True)
class _Header:
    """Keys are compared without case, spaces or punctuation."""

    values: dict[str, str]

    def text(self, *keys: str) -> str:
        """Of the first of these keys that has a value."""
        return next(filter(None, (self.values.get(squeeze(key)) for key in keys)), "")

    def number(self, *keys: str) -> float | None:
        text = self.text(*keys)
        if text.lower() in ("", "none", "nan", "n/a", "-"):
            return None
        try:
            if math.isfinite(value := float(text.replace(",", "."))):
                return value
        except ValueError:
            pass
        key = next(key for key in keys if self.text(key))
        raise SlipbookError(f"{key} is '{text}', which is not a number. Correct it")

    def needed(self, *keys: str) -> float:
        value = self.number(*keys)
        if value is None:
            raise SlipbookError(f"the header has no {keys[0]}. Add it")
        return value


def is_agency_file(file: InputFile) -> bool:
    return all(re.search(rf"(?im)^\W*{key}\s*:", file.head) for key in ("STATION.(CODE|ID)", r"SAMPLING.INTERVAL.*"))


def read_agency_file(file: InputFile, options: MotionOptions, findings: Findings) -> None:
    text = text_of(file)
    first = _FIRST_SAMPLE.search(text)
    above, body = (text[: first.start()], text[first.start() :]) if first else (text, "")
    entries = (line.partition(":") for line in above.split("\n"))
    header = _Header({squeeze(key): value.strip(' \t";,') for key, _, value in entries})
    if "spectr" in header.text("DATA_TYPE").lower():
        return
    is_old_afad = not header.text("STATION_CODE")
    network = "TK" if is_old_afad else header.text("NETWORK")
    try:
        options.check_event(_event_time(header))
        station = Station(network, header.text("STATION_CODE", "STATION ID"), _position(header))
        start_s = options.seconds_to(_first_sample(header))
        interval_s = header.needed("SAMPLING_INTERVAL_S", "SAMPLING INTERVAL (sec)")
        if interval_s <= 0:
            raise SlipbookError(f"its sampling interval is {interval_s:g} s. Correct it")
        read = _three_columns if is_old_afad else _one_component
        findings.series += read(_File(file, header, above, body, station, start_s, interval_s))
    except SlipbookError as error:
        reason = str(error if str(error).startswith(file.name) else file.error(error))
        name = f"{network}.{header.text('STATION_CODE', 'STATION ID')}"
        component = _component(header)
        phase = component if component in AZIMUTHS else WHOLE_STATION
        findings.rejected.append(Rejection(f"{name}..{header.text('STREAM') or 'HN'}", phase, reason))


@dataclass(frozen=True)
class _File:
    """`above` is the text of the header, and `body` that of the samples."""

    file: InputFile
    header: _Header
    above: str
    body: str
    station: Station
    start_s: float
    interval_s: float

    @property
    def first_line(self) -> int:
        return self.above.count("\n") + 1

    def counted(self, samples: Floats) -> Floats:
        stated = self.header.number("NDATA", "NUMBER OF DATA")
        if len(samples) == 0 or (stated is not None and abs(len(samples) - stated) > 1):  # some count the intervals
            raise SlipbookError(f"it has {len(samples)} samples, but its header says {stated or 0:.0f}. Get it again")
        return samples


def _one_component(source: _File) -> list[Series]:
    header, station, component = source.header, source.station, _component(source.header)
    if component not in AZIMUTHS:
        stream = header.text("STREAM", "COMPONENT")
        raise SlipbookError(f"the component '{stream}' is not east, north or up, and the header has no azimuth")
    unit = parse_unit(header.text("UNITS")) if header.text("UNITS") else None
    named = named_quantity(header.text("DATA_TYPE"))
    if unit and named not in (None, unit.quantity):
        raise SlipbookError(
            f"DATA_TYPE is {header.text('DATA_TYPE')}, but UNITS is {header.text('UNITS')}. Correct one"
        )
    quantity = unit.quantity if unit else named
    samples = source.counted(numbers_in(source.body, source.file, source.first_line))
    stream, location = header.text("STREAM").upper(), header.text("LOCATION")
    channel = channel_name(station, quantity, component)
    if len(stream) == 3:  # AFAD has a place's name for the location code
        channel = f"{station.network}.{station.code}.{location if len(location) <= 2 else ''}.{stream}"
    series = Series(
        channel=channel,
        station=station,
        file_name=source.file.name,
        azimuth=AZIMUTHS[component],
        start_s=source.start_s,
        interval_s=source.interval_s,
        samples=samples * (unit.to_si if unit else 1),
        quantity=quantity,
        has_unit=unit is not None,
        stated=_stated_filter(header),
    )
    return [series]


def _three_columns(source: _File) -> list[Series]:
    titles = _COLUMN_TITLE.findall(source.above.rstrip(' \t\n,;"').rpartition("\n")[2])
    columns = source.counted(columns_in(source.body, source.file, source.first_line)).T
    if len(set(titles)) != len(columns):
        raise SlipbookError("the line above the samples must title each column N-S, E-W or U-D. Correct it")
    components = [_COMPONENTS[title.replace("-", "")] for title in titles]
    return [
        Series(
            channel=channel_name(source.station, ACCELERATION, component),
            station=source.station,
            file_name=source.file.name,
            azimuth=AZIMUTHS[component],
            start_s=source.start_s,
            interval_s=source.interval_s,
            samples=column * _GAL,
            quantity=ACCELERATION,
        )
        for component, column in zip(components, columns, strict=True)
    ]


def _component(header: _Header) -> str:
    name = header.text("STREAM", "COMPONENT").upper().replace("-", "")
    letters = name[-1] if len(name) == 3 else name
    return _COMPONENTS.get(letters, letters)


def _position(header: _Header) -> Point:
    height_km = (header.number("STATION_ELEVATION_M", "STATION ALTITUDE (m)") or 0) / 1e3
    both = _COORDINATES.fullmatch(header.text("STATION COORDINATES"))
    if not both:
        return Point(header.needed("STATION_LATITUDE_DEGREE"), header.needed("STATION_LONGITUDE_DEGREE"), -height_km)
    degrees = _Header({"latitude": both[1], "longitude": both[3]})
    north, east = (1 if letter in "NE" else -1 for letter in (both[2], both[4]))
    return Point(north * degrees.needed("latitude"), east * degrees.needed("longitude"), -height_km)


def _time(text: str) -> datetime | None:
    """None without a time of day. Whatever a key's name says, dates come in several forms, but never month first."""
    try:
        time, precision = parse_time(text, "dmy") if re.search("[1-9]", text) else (None, "day")
    except SlipbookError as error:
        raise SlipbookError(f"{error}. Correct it") from None
    return None if precision == "day" else time


def _event_time(header: _Header) -> datetime | None:
    date, clock = header.text("EVENT_DATE_YYYYMMDD", "EARTHQUAKE DATE"), header.text("EVENT_TIME_HHMMSS")
    if not date.isdigit():
        clock = re.sub(r"^(\d\d)(\d\d)(\d\d)", r"\1:\2:\3", clock)
    return _time(f"{date} {clock}".strip())


def _first_sample(header: _Header) -> datetime | None:
    clock, event = header.text("TIME_FIRST_SAMPLE_S"), _event_time(header)
    if not (clock and event):
        return _time(header.text("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "RECORD TIME"))
    time = _time(f"{event:%Y%m%d} {clock}")  # ITACA gave no date, and midnight may lie between the two
    return time and time + timedelta(days=round((event - time) / timedelta(days=1)))


def _stated_filter(header: _Header) -> StatedFilter:
    """AFAD's download service puts the filter that it applies in lines of its own, which start with AAD_."""
    prefix = "AAD_" if header.text("AAD_LOW_CUT_FREQUENCY_HZ") else ""
    low_hz, high_hz, order = (
        max(header.number(prefix + key) or 0, 0) or None
        for key in ("LOW_CUT_FREQUENCY_HZ", "HIGH_CUT_FREQUENCY_HZ", "FILTER_ORDER")
    )
    earlier_hz = header.number("LOW_CUT_FREQUENCY_HZ") if prefix else None
    if earlier_hz:  # filtered twice
        return StatedFilter(max(earlier_hz, low_hz or 0), high_hz)
    is_butterworth = "butter" in header.text(prefix + "FILTER_TYPE").lower() and order in range(1, 9)
    processing = prefix + header.text("PROCESSING")
    return StatedFilter(low_hz, high_hz, int(order) if order and is_butterworth else None, processing)
