"""Columns of time, north, east and up without titles, which LinSlipInv's processseis.in describes.

Its first row is the origin time. A record's row has latitude, longitude, six numbers for the time of the first sample,
the interval, the divisor that gives SI, two switches, how often to integrate for displacement, and the file's name.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath

from ....catalog.formats.text import InputFile
from ....catalog.formats.times import make_time
from ....earth.walking import Found
from ....physics import Point, SlipbookError
from ....physics.record import Rejection, Station
from .linslipinv import numbered_rows, read_crust
from .numbers import columns_in, text_of
from .series import AZIMUTHS, WHOLE_STATION, Findings, MotionOptions, Series, channel_name

LIST_NAME = "processseis.in"

_ROW_NUMBERS = 13


@dataclass(frozen=True)
class _Entry:
    station: Station
    start_s: float
    interval_s: float
    divisor: float
    quantity: int


def read_listed(files: list[Found], options: MotionOptions, findings: Findings) -> list[Found]:
    """Read those that a list names, and return the others."""
    one_of_each_folder = {found.parent: found for found in files}
    nearest = {folder: found.beside(LIST_NAME) for folder, found in one_of_each_folder.items()}
    lists = {file.path: file for file in nearest.values() if file}
    others = list(files)
    for path, listing in lists.items():
        described = [found for found in files if (own := nearest[found.parent]) and own.path == path]
        entries = _entries(listing, options)
        listed = [found for found in described if found.file.path.name in entries]
        for found in listed:
            findings.series += _read(found.file, entries[found.file.path.name])
            others.remove(found)
        if listed:
            findings.crust = findings.crust or read_crust(listed[0].beside("crustal.dat"))
        if len(listed) > 1:  # one alone may have been named on purpose
            for name in sorted(entries.keys() - {found.file.path.name for found in listed}):
                reason = f"{LIST_NAME} lists {name}, which is not there"
                findings.rejected.append(Rejection(f".{entries[name].station.code}..", WHOLE_STATION, reason))
    return others


def _entries(file: InputFile, options: MotionOptions) -> dict[str, _Entry]:
    rows = numbered_rows(file)
    if not rows or len(rows[0][1]) < 6:
        raise file.error("its first numbers must be the origin time, such as 2009 04 06 01 32 39")
    entries, line = {}, rows[0][0]
    try:
        origin = _time(rows[0][1])
        options.check_event(origin)
        for line, numbers, words in rows[1:]:  # noqa: B007
            if len(numbers) <= 3:  # a count, the output's sampling, or a filter
                continue
            if len(numbers) < _ROW_NUMBERS or len(words) == _ROW_NUMBERS:
                raise SlipbookError(f"expected {_ROW_NUMBERS} numbers and a file's name. Correct it")
            interval_s, divisor, quantity = numbers[8], numbers[9], numbers[12]
            if interval_s <= 0 or divisor == 0 or quantity not in (0, 1, 2):
                raise SlipbookError("DT must be positive, DIVIDE not zero, and INTEGRATE 0, 1 or 2. Correct it")
            name = PurePosixPath(words[_ROW_NUMBERS].strip("'\"")).name
            station = Station("", re.split(r"[._]", name)[0], Point(numbers[0], numbers[1]))
            start_s = (_time(numbers[2:]) - (options.time or origin)).total_seconds()
            entries[name] = _Entry(station, start_s, interval_s, divisor, int(quantity))
    except SlipbookError as error:
        raise file.error(error, line) from None
    return entries


def _time(numbers: list[float]) -> datetime:
    year, month, day, hour, minute = map(int, numbers[:5])
    return make_time(year, month, day, hour, minute, numbers[5])


def _read(file: InputFile, entry: _Entry) -> list[Series]:
    columns = columns_in(text_of(file), file).T
    if len(columns) < 4:
        raise file.error(f"{LIST_NAME} lists it, so it needs four columns: time, north, east and up")
    return [
        Series(
            channel=channel_name(entry.station, entry.quantity, component),
            station=entry.station,
            file_name=file.name,
            azimuth=AZIMUTHS[component],
            start_s=entry.start_s,
            interval_s=entry.interval_s,
            samples=column / entry.divisor,
            quantity=entry.quantity,
        )
        for component, column in zip("NEZ", columns[1:4], strict=True)
    ]
