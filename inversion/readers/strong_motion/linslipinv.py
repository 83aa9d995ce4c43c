"""The files of Gallovič's LinSlipInv: processed records, their stations, and the crust.

rvseisn.dat, rvseise.dat and rvseisz.dat have the time and then a column of displacement in m for each station. The
program has passed them once through a Butterworth filter of order 4.
"""

import cmath
import logging
import math
import re

import numpy as np

from ....catalog.formats.text import InputFile
from ....earth.walking import Found
from ....physics import Point
from ....physics.filters import PolesZeros, low_pass
from ....physics.geodesy import to_geographic
from ....physics.record import Station
from .numbers import columns_in, leading_numbers, text_of
from .series import (
    AZIMUTHS,
    DISPLACEMENT,
    Findings,
    Layer,
    MotionOptions,
    Series,
    StatedFilter,
    channel_name,
)

_ORDER = 4
_COMPONENTS = "NEZ"  # in stainfo.dat
_EVEN = 0.05  # of the interval: times are written to five digits

log = logging.getLogger(__name__)


def is_processed(file: InputFile) -> bool:
    return bool(re.fullmatch(r"rvseis[nez]\.dat", file.path.name.lower()))


def band_pass(low_hz: float, high_hz: float) -> PolesZeros:
    """A Butterworth band-pass proper, whose phase is not that of a high-pass and a low-pass in turn."""
    if low_hz == 0:
        return low_pass(high_hz, _ORDER)
    width, centre_squared = 2 * math.pi * (high_hz - low_hz), 4 * math.pi**2 * low_hz * high_hz
    halves = [pole / 2 for pole in low_pass(high_hz - low_hz, _ORDER).poles]
    poles = tuple(half + sign * cmath.sqrt(half**2 - centre_squared) for half in halves for sign in (1, -1))
    return PolesZeros((0j,) * _ORDER, poles, width**_ORDER)


def read_processed(found: Found, options: MotionOptions, findings: Findings) -> None:
    file, component = found.file, found.file.path.stem[-1].upper()
    columns = columns_in(text_of(file), file).T
    times, count = columns[0], len(columns) - 1
    interval_s = float(times[-1] - times[0]) / max(len(times) - 1, 1)
    if not (interval_s > 0 and np.all(np.abs(np.diff(times) - interval_s) < _EVEN * interval_s)):
        raise file.error("its first column must be the time, in even steps")
    shift_s, bands = _shift_and_bands(_needed(found, "input.dat"))
    choices = _choices(found.beside("stainfo.dat"), count, bands, file)
    for station, (used, band), samples in zip(_stations(found, count, options), choices, columns[1:], strict=True):
        if not samples.any():
            continue
        series = Series(
            channel=channel_name(station, DISPLACEMENT, component),
            station=station,
            file_name=file.name,
            azimuth=AZIMUTHS[component],
            start_s=float(times[0]) - shift_s,
            interval_s=round(interval_s, 6),
            samples=samples,
            quantity=DISPLACEMENT,
            instrument=band_pass(*band),
            stated=StatedFilter(*band, in_response=True),
        )
        if component in used:
            findings.series.append(series)
        else:
            findings.rejected.append(series.rejection("stainfo.dat marks it as not to be used"))
    findings.crust = findings.crust or read_crust(found.beside("crustal.dat"))


def _needed(found: Found, name: str) -> InputFile:
    file = found.beside(name)
    if file is None:
        raise found.file.error(f"LinSlipInv's {name} is not beside it. Put it there")
    return file


def numbered_rows(file: InputFile) -> list[tuple[int, list[float], list[str]]]:
    """The lines that start with a number: each one's number, its numbers and its words."""
    rows = [(number, *leading_numbers(line)) for number, line in enumerate(text_of(file).split("\n"), 1)]
    return [row for row in rows if row[1]]


def _shift_and_bands(file: InputFile) -> tuple[float, list[tuple[float, float]]]:
    """The time of the origin is the third entry, and the bands are the last."""
    rows = [numbers for _, numbers, _ in numbered_rows(file)]
    bands: list[tuple[float, float]] = []
    while len(rows) > 3 and len(rows[-1]) == 2:
        low_hz, high_hz = rows.pop()
        bands.insert(0, (low_hz, high_hz))
    if not bands or not all(0 <= low_hz < high_hz for low_hz, high_hz in bands):
        raise file.error("it must end with the corners of each filter, such as '0.05 0.5'")
    return rows[2][0], bands


def _choices(
    file: InputFile | None, count: int, bands: list[tuple[float, float]], records: InputFile
) -> list[tuple[str, tuple[float, float]]]:
    """For each station, the components to use and the band."""
    if file is None:
        if len(bands) > 1:
            raise records.error("input.dat has several filters, so put stainfo.dat, which chooses, beside it")
        return [(_COMPONENTS, bands[0])] * count
    choices = []
    for line, numbers, _ in _first_rows(file, count, least_numbers=3):
        band = numbers[6] if len(numbers) > 6 else 1
        if band not in range(1, len(bands) + 1):
            raise file.error(f"it chooses filter {band:g}, but input.dat has {len(bands)}. Correct it", line)
        used = "".join(component for component, flag in zip(_COMPONENTS, numbers, strict=False) if flag)
        choices.append((used, bands[int(band) - 1]))
    return choices


def _first_rows(file: InputFile, count: int, least_numbers: int) -> list[tuple[int, list[float], list[str]]]:
    """More may follow, such as the epicentre for a map."""
    rows = numbered_rows(file)[:count]
    if len(rows) < count:
        raise file.error(f"it lists {len(rows)} stations, but the records have {count}. Give each a line")
    for line, numbers, _ in rows:
        if len(numbers) < least_numbers:
            raise file.error(f"expected {least_numbers} numbers. Correct it", line)
    return rows


def _stations(found: Found, count: int, options: MotionOptions) -> list[Station]:
    """stations.txt has latitude, longitude and name; stations.dat has km north, km east, depth and name."""
    in_degrees = None if options.origin and found.beside("stations.dat") else found.beside("stations.txt")
    file = in_degrees or _needed(found, "stations.dat")
    origin = Point(*options.origin) if options.origin else options.hypocentre
    stations, name_column = [], 2 if in_degrees else 3
    for order, (_, numbers, words) in enumerate(_first_rows(file, count, least_numbers=2), 1):
        latitude, longitude = numbers[:2] if in_degrees else to_geographic(origin, numbers[0], numbers[1])
        code = words[name_column].rstrip("_") if len(words) > name_column else f"{order:02}"
        stations.append(Station("", code, Point(float(latitude), float(longitude))))
    if not in_degrees and not options.origin and found.file.path.stem[-1] in "nN":
        log.warning(
            f"{file.name} has km from a point that it does not give, which is taken to be the epicentre. If it is "
            "another, --set near_origin=[LATITUDE,LONGITUDE]."
        )
    return stations


def read_crust(file: InputFile | None) -> list[Layer] | None:
    if file is None:
        return None
    layers: list[Layer] = []
    rows = numbered_rows(file)
    count = int(rows[0][1][0]) if rows and len(rows[0][1]) == 1 else len(rows)
    for line, numbers, _ in [row for row in rows if len(row[1]) >= 4][:count]:
        top_km, vp, vs, density = numbers[:4]
        if not (0 < vs < vp < 15 and 0 < density < 10) or (layers and top_km <= layers[-1][0]):
            raise file.error("expected a deeper top in km, Vp and Vs in km/s, and density in g/cm3. Correct it", line)
        layer = (top_km, vp, vs, round(1e3 * density, 6))
        if not layers or layer[1:] != layers[-1][1:]:
            layers.append(layer)
    return layers or None
