"""Titled tables of time and ground motion, of one station or of several."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ....catalog.formats.tables.numbers import spelled_number
from ....catalog.formats.tables.spreadsheet import is_spreadsheet
from ....catalog.formats.text import InputFile, UnknownFormatError, squeeze
from ....catalog.formats.times import find_order, from_serial_day, parse_time
from ....earth.walking import Found
from ....physics import Point, SlipbookError
from ....physics.arrays import Floats, Integers
from ....physics.record import Station
from ..geodesy.splitting import read_table
from ..geodesy.table import Table
from .series import AZIMUTHS, MotionOptions, Series, StatedFilter, channel_name
from .stations import StationTables, comparable
from .titles import Column, columns_of, comment_keys, has_titles
from .units import Unit, named_quantity, parse_unit, split_unit

TITLES = "time_s, east_m, north_m, up_m"

_OFF_BEAT = 0.26  # of the interval: how far rounding may move a time
_MOST_MISSING = 20  # times the rows that there are
_SERIAL_DAYS, _UNIX_SECONDS = (2e4, 7e4), 1e8  # a spreadsheet's dates from 1954 to 2091; seconds since 1970
# GPS time was 13 s ahead of UTC from 1999, and gained a second on each of these days.
_LEAPS = (datetime(2006, 1, 1), datetime(2009, 1, 1), datetime(2012, 7, 1), datetime(2015, 7, 1), datetime(2017, 1, 1))


def read_motion_table(found: Found, options: MotionOptions, stations: StationTables) -> list[Series] | None:
    """None if the file is no such table."""
    file = found.file
    if not (is_spreadsheet(file) or has_titles(file)):
        return None
    table = _table(file)
    columns = columns_of(table) if table else []
    if table is None or not columns:
        if is_spreadsheet(file):
            return None
        raise file.error(f"it needs rows of numbers, with one title above each column, such as {TITLES}")
    try:
        return _Reader(found, table, columns, comment_keys(table), options).series(stations)
    except SlipbookError as error:
        raise (error if str(error).startswith(file.name) else file.error(error)) from None


def _table(file: InputFile) -> Table | None:
    for least_numbers in (3, 2):
        try:
            return read_table(file, least_numbers)
        except UnknownFormatError:
            continue
    return None


@dataclass(frozen=True)
class _Reader:
    found: Found
    table: Table
    columns: list[Column]
    keys: dict[str, str]
    options: MotionOptions

    def series(self, stations: StationTables) -> list[Series]:
        motions = {k: self.table.measurements(k) for k in self._motion_columns()}
        times_s, is_clocked = self._times_s()
        stated = StatedFilter(self._key_number("low_hz"), self._key_number("high_hz"))
        series = []
        for code, rows in self._rows_by_station().items():
            station = self._station(code, rows, stations)
            interval_s, places = self._sampling(times_s[rows], rows)
            start_s = float(times_s[rows].min())
            if not is_clocked and self.options.start_s is not None:
                start_s = self.options.start_s
            for k, values in motions.items():
                column, unit = self.columns[k], self._unit(self.columns[k])
                quantity = unit.quantity if unit else self._quantity(column)
                samples = np.full(places.max() + 1, np.nan)
                samples[places] = values[rows] * (unit.to_si if unit else 1)
                series.append(
                    Series(
                        channel=channel_name(station, quantity, column.role),
                        station=station,
                        file_name=self.found.file.name,
                        azimuth=AZIMUTHS[column.role],
                        start_s=start_s,
                        interval_s=interval_s,
                        samples=samples,
                        quantity=quantity,
                        has_unit=unit is not None,
                        stated=stated,
                    )
                )
        return series

    def _column(self, role: str) -> int | None:
        return next((k for k, column in enumerate(self.columns) if column.role == role), None)

    def _motion_columns(self) -> list[int]:
        chosen: dict[tuple[str, int | None], int] = {}
        for k, column in enumerate(self.columns):
            if column.role in AZIMUTHS and chosen.setdefault((column.role, column.quantity), k) != k:
                first = self.columns[chosen[column.role, column.quantity]]
                raise SlipbookError(f"the titles '{first.text}' and '{column.text}' mean the same. Remove one")
            if column.second_unit not in (None, column.unit):
                raise SlipbookError(f"the title '{column.text}' has two units. Keep one")
        unknown = [column.text for column in self.columns if column.text and not column.role]
        if unknown and {role for role, _ in chosen} != AZIMUTHS.keys():
            self.found.file.warn(f"a component is missing, and '{unknown[0]}' is not read. Use titles such as {TITLES}")
        if any(re.search(r"(?i)(?<![a-z])[adu]?x(?![a-z])", self.columns[k].text) for k in chosen.values()):
            self.found.file.warn("x is taken as east and y as north. If they are not, title them east and north")
        return list(chosen.values())

    def _unit(self, column: Column) -> Unit | None:
        """Its title's, else a comment's."""
        if column.unit or "unit" in self.keys:
            return column.unit or parse_unit(self.keys["unit"])
        phrases = re.findall(r"(?i)(?:displacement|velocit|acceleration)\w* in (\S+)", " ".join(self.table.comments))
        units = {split_unit(phrase.rstrip(".,;"))[1] for phrase in phrases}
        return units.pop() if len(units) == 1 else None

    def _quantity(self, column: Column) -> int | None:
        named = (column.quantity, named_quantity(" ".join(self.table.comments)), named_quantity(self.found.file.stem))
        return next((quantity for quantity in named if quantity is not None), None)

    def _key_number(self, key: str) -> float | None:
        text = self.keys.get(key, "")
        return spelled_number(text, key, decimal_comma="." not in text)

    def _rows_by_station(self) -> dict[str, Integers]:
        k, rows = self._column("station"), defaultdict(list)
        if k is None:
            return {self.keys.get("station", ""): np.arange(len(self.table.lines))}
        code, spellings = "", {}
        for row, cell in enumerate(self.table.columns[k]):
            if cell:  # a name may stand in a station's first row only
                code = spellings.setdefault(comparable(cell), unicodedata.normalize("NFC", cell))
            rows[code].append(row)
        return {code: np.array(numbers) for code, numbers in rows.items()}

    def _station(self, code: str, rows: Integers, stations: StationTables) -> Station:
        k = self._column("network")
        network = self.keys.get("network", "") if k is None else self.table.columns[k][int(rows[0])]
        latitude, longitude = (self._degrees(name, rows) for name in ("latitude", "longitude"))
        stem = self.found.file.stem
        words = re.split(r"[._\- ]+", stem)
        if latitude is not None and longitude is not None:
            return Station(network, code or re.split(r"[. ]", stem)[0], Point(latitude, longitude))
        return Station(network, *stations.locate(self.found, [code] if code else [stem, *words]))

    def _degrees(self, name: str, rows: Integers) -> float | None:
        """In the first of a station's rows that has it."""
        k = self._column(name)
        if k is None:
            return self._key_number(name)
        for row in map(int, rows):
            cell = self.table.columns[k][row]
            try:
                degrees = spelled_number(cell, name, decimal_comma="." not in cell)
            except SlipbookError as error:
                raise self.table.file.error(f"{error}. Correct it", self.table.lines[row]) from None
            if degrees is not None:
                return degrees
        return None

    def _times_s(self) -> tuple[Floats, bool]:
        """From the origin time, and whether the file has a clock."""
        date, time = self._column("date"), self._column("time")
        used = [k for k in (date, time) if k is not None]
        title = " ".join(self.columns[k].text for k in used)
        if date is not None or time in self.table.text_columns():
            cells = [" ".join(parts) for parts in zip(*(self.table.columns[k] for k in used), strict=True)]
            return self._clock_times_s(cells) - self._gps_lead_s(title), True
        is_in_ms = re.search(r"(?i)(?<![a-z])ms(ecs?)?(?![a-z])", title)
        seconds = self.table.numbers(used[0]) / (1000 if is_in_ms else 1)
        if np.isnan(seconds).any():
            line = self.table.lines[np.isnan(seconds).argmax()]
            raise self.table.file.error("this row has no time. Correct it", line)
        if seconds.min() > _UNIX_SECONDS and "gps" not in squeeze(title):
            return seconds + self.options.seconds_to(datetime(1970, 1, 1)), True
        if _SERIAL_DAYS[0] < seconds.min() < _SERIAL_DAYS[1] and np.ptp(seconds) < 0.1:
            first = self.options.seconds_to(from_serial_day(float(seconds[0]))[0])
            return first + np.round((seconds - seconds[0]) * 86400, 3), True
        if "start" in self.keys:
            start, precision = parse_time(self.keys["start"])
            if precision == "day":
                raise SlipbookError(f"start is '{self.keys['start']}'. Write it like 2023-02-06T01:17:04.8")
            return seconds - seconds.min() + self.options.seconds_to(start), True
        return seconds, False

    def _clock_times_s(self, cells: list[str]) -> Floats:
        origin, order, times_s = self.options.origin_time(), find_order(cells), []
        if order is None and origin.day != origin.month:  # the event's date tells
            order = "mdy" if re.match(rf"0?{origin.month}\D+0?{origin.day}\D", cells[0]) else "dmy"
        for cell, line in zip(cells, self.table.lines, strict=True):
            is_clock_only = re.fullmatch(r"\d{1,2}:\d\d:[\d.,]+", cell)
            try:
                time, _ = parse_time(f"{origin:%Y-%m-%d} {cell}" if is_clock_only else cell, order)
            except SlipbookError as error:
                raise self.table.file.error(error, line) from None
            if is_clock_only:
                time += timedelta(days=round((origin - time) / timedelta(days=1)))
            times_s.append((time - origin).total_seconds())
        return np.array(times_s)

    def _gps_lead_s(self, title: str) -> float:
        if "gps" not in squeeze(title):
            return 0.0
        return 13.0 + sum(self.options.origin_time() >= leap for leap in _LEAPS)

    def _sampling(self, times_s: Floats, rows: Integers) -> tuple[float, Integers]:
        """The interval, and each row's place among the samples. Rows may be missing, and in any order."""
        order = np.argsort(times_s, kind="stable")
        steps = np.diff(times_s[order])
        if len(steps) == 0:
            raise self.table.file.error("a station has only this row. Check its name", self.table.lines[rows[0]])
        if steps.min() == 0:
            remedy = "Remove it, write the times with more digits, or add a column titled station"
            line = self.table.lines[rows[order[np.argmin(steps) + 1]]]
            raise self.table.file.error(f"this row repeats a time. {remedy}", line)
        usual = np.quantile(steps, 0.5, method="lower")
        counts = np.maximum(np.round(steps / steps[np.abs(steps - usual) <= 0.5 * usual + 1e-9].mean()), 1)
        if counts.sum() > _MOST_MISSING * len(rows):
            line = self.table.lines[rows[order[np.argmax(steps) + 1]]]
            raise self.table.file.error("this row's time is far from that of the row before. Correct it", line)
        interval_s = float(f"{steps.sum() / counts.sum():.6g}")
        places = np.zeros(len(rows), dtype=int)
        places[order[1:]] = np.cumsum(counts)
        errors = np.abs(times_s - times_s.min() - places * interval_s) / interval_s
        if errors.max() > _OFF_BEAT:
            line = self.table.lines[rows[order[np.argmax(np.abs(steps / counts - interval_s)) + 1]]]
            raise self.table.file.error("the times are not in even steps. Resample the record", line)
        return interval_s, places
