"""Digitised WWSSN long-period traces, as tables of time and amplitude under `key: value` lines (docs/records.md).

The instrument stays in the record, and so goes into the synthetics.
"""

import difflib
import math
import re
from datetime import datetime

import numpy as np

from ....catalog.formats.text import InputFile
from ....catalog.formats.times import parse_time
from ....earth.rays import trace_ray
from ....physics import Point, SlipbookError
from ....physics.filters import PolesZeros
from ....physics.record import PHASES, Record, Station
from ...config.settings import Settings

_KEY = re.compile(r'[#"\s]*([A-Za-z_]+(?: [A-Za-z]+)?)\s*[:=]\s*(.*?)[,;"\s]*')
_UNIT_IN_TITLES = re.compile(r'[#"\s]*t(?:ime)?(?![a-z]).*(?<![a-z])(mm|cm)[])",;\s]*', re.IGNORECASE)
_DEFAULTS = {"phase": "P", "unit": "mm", "seismometer_s": "15", "galvanometer_s": "100", "start": "", "synthetic": "no"}
_REQUIRED = ("station", "latitude", "longitude", "magnification")
_METRES = {"mm": 1e-3, "cm": 1e-2}
_YES, _NO = ("yes", "true"), ("no", "false", "")
_INTERVAL_S = 0.2


def claims(file: InputFile) -> bool:
    return bool(
        re.search(r'(?im)^[#" \t]*(magnification|station)\s*[:=]', file.head)
        and re.search(r'(?m)^[-+−." \t]*\d', file.head)
    )


def wwssn(seismometer_s: float = 15.0, galvanometer_s: float = 100.0) -> PolesZeros:
    """A critically damped, uncoupled seismometer and galvanometer (Hagiwara 1958),
    of gain 1 at the seismometer's period."""
    seismometer, galvanometer = 2 * math.pi / seismometer_s, 2 * math.pi / galvanometer_s
    shape = PolesZeros((0j,) * 3, (complex(-seismometer),) * 2 + (complex(-galvanometer),) * 2)
    return shape * PolesZeros(gain=1 / float(abs(shape(np.array(1j * seismometer)))))


def read_digitised(file: InputFile, origin_time: datetime | None, settings: Settings) -> Record:
    """Times count from the picked onset or, with a `start` key, from that time in UTC."""
    keys, points = _keys_and_points(file)
    try:
        if keys["synthetic"].lower() not in _YES + _NO:
            raise SlipbookError(f"synthetic is yes or no, not '{keys['synthetic']}'")
        if missing := [key for key in _REQUIRED if not keys.get(key)]:
            raise SlipbookError(f"the header needs a line '{missing[0]}: VALUE'")
        latitude, longitude, magnification, *periods = (
            _number(keys[key], key) for key in (*_REQUIRED[1:], "seismometer_s", "galvanometer_s")
        )
        phase = keys["phase"].upper()
        if phase not in PHASES or keys["unit"] not in _METRES or min(magnification, *periods) <= 0 or len(points) < 4:
            raise SlipbookError(
                "it needs phase P or SH, unit mm or cm, a positive magnification and periods, and a trace"
            )
        station = Station("", keys["station"], Point(latitude, longitude))
        zero = arrival = trace_ray(settings.hypocentre, station.position, phase, settings.travel_times).time_s
        if keys["start"]:
            if origin_time is None:
                raise SlipbookError("'start' needs an event with a time of day")
            zero = (parse_time(keys["start"])[0] - origin_time).total_seconds()
    except SlipbookError as error:
        raise file.error(error) from None
    return Record(
        station,
        f"{station.code}.{phase}",
        phase,
        zero + points[0][0],
        _INTERVAL_S,
        _resample(points) * _METRES[keys["unit"]] / magnification,
        wwssn(*periods),
        None if keys["start"] else arrival,
        synthetic=keys["synthetic"].lower() in _YES,
    )


def _keys_and_points(file: InputFile) -> tuple[dict[str, str], list[tuple[float, float]]]:
    """The unit may also stand in the titles of the columns."""
    keys, points = {}, []
    for number, line in file.numbered_lines():
        entry = None if points else _KEY.fullmatch(line)
        titled_unit = None if points else _UNIT_IN_TITLES.fullmatch(line)
        if entry:
            _add_key(keys, entry[1].lower().replace(" ", "_"), entry[2].lstrip(",; \t"), file, number)
        elif re.match(r'["\s]*[-+−]?[.,]?\d', line):
            points.append(_point(file, number, line))
            if len(points) > 1 and points[-1][0] < points[-2][0]:
                raise file.error("time runs backwards; correct the trace for the pen's slant first", number)
        elif titled_unit:
            _add_key(keys, "unit", titled_unit[1].lower(), file, number)
        elif points and line.strip(',;" \t')[:1] not in ("", "#"):
            raise file.error(f"expected a time and an amplitude, not '{line.strip()}'", number)
    return _DEFAULTS | keys, points


def _add_key(keys: dict[str, str], key: str, value: str, file: InputFile, number: int) -> None:
    """Other keys are remarks, unless they look like a known one, whose default would then apply in silence."""
    known = [*_REQUIRED, *_DEFAULTS]
    if key in known:
        if keys.setdefault(key, value) != value:
            raise file.error(f"{key} is both '{keys[key]}' and '{value}'. Keep one", number)
    elif close := difflib.get_close_matches(key, _DEFAULTS, n=1, cutoff=0.8):
        raise file.error(f"'{key}' is not a key. Write '{close[0]}'", number)
    elif key.replace("_", "") in ("starttime", "startdate"):
        raise file.error(f"'{key}' is not a key. Write 'start'", number)


def _number(text: str, name: str) -> float:
    thousands = name == "magnification" and re.fullmatch(r"\d{1,3}[.,]\d{3}", text)
    try:
        if math.isfinite(value := float(text.replace(",", ".").replace("−", "-"))) and not thousands:
            return value
    except ValueError:
        pass
    raise SlipbookError(f"{name} '{text}' is not a plain number")


def _point(file: InputFile, number: int, line: str) -> tuple[float, float]:
    line = line.replace('"', " ").strip(",; \t")
    for separator in (r"\s*;\s*", r"\s*,\s+|\s+,\s*", r"\s+", ","):
        if len(cells := re.split(separator, line)) == 2:
            try:
                return _number(cells[0], "time"), _number(cells[1], "amplitude")
            except SlipbookError as error:
                raise file.error(error, number) from None
    raise file.error(f"expected a time and an amplitude, not '{line}'", number)


def _resample(points: list[tuple[float, float]]) -> np.ndarray:
    """Uneven picks, often at peaks and troughs, joined without overshoot. The trace starts from zero."""
    from scipy.interpolate import PchipInterpolator

    times, first = np.unique([time for time, _ in points], return_index=True)
    amplitudes = np.array([amplitude for _, amplitude in points])[first]
    return PchipInterpolator(times, amplitudes - amplitudes[0])(np.arange(times[0], times[-1], _INTERVAL_S))
