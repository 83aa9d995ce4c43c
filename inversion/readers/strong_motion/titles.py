"""What the titles and comments of a table of ground motion say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ....catalog.formats.tables.delimiters import DELIMITERS, SEARCHED_ROWS, ways_to_split
from ....catalog.formats.text import InputFile, squeeze
from ..geodesy.table import Table
from ..geodesy.titles import parse_title
from .units import Unit, named_quantity, split_unit

_TIME = re.compile(r"(utc|gpst?)?(t|time|datetime|timestamp|epoch|zaman|saat)?(utc|gpst?)?(m?s|m?secs?|seconds){0,2}")
_COMPONENTS = {"east": "E", "x": "E", "north": "N", "y": "N", "up": "Z", "z": "Z"}
_CODE = re.compile(r"[bhel][nhxygl]([enzu])|a([enzuxy])")  # a channel's, or such as ax
_ENTRY = re.compile(r"([A-Za-z][A-Za-z_ ]*?)\s*(?:\([^)]*\))?\s*[:=][\s,;\"]*(.*?)(?=[,;\s]+[A-Za-z_]+\s*[:=]|$)")
_KEYS = {
    "station": r"(station|site|sta)(code|id)?",
    "network": r"net(work)?(code)?",
    "latitude": r"(station|site)?lat(itude)?(deg)?",
    "longitude": r"(station|site)?lon(g|gitude)?(deg)?",
    "unit": r"units?",
    "start": r"start(time)?(utc)?|firstsample",
    "low_hz": r"(low|lowcut|highpass)hz",
    "high_hz": r"(high|highcut|lowpass)hz",
}


@dataclass(frozen=True)
class Column:
    """`role` is time, date, E, N, Z, station, network, latitude or longitude, or empty. A title has a `second_unit` if
    it names one and the row below it does too."""

    text: str
    role: str
    unit: Unit | None = None
    quantity: int | None = None
    second_unit: Unit | None = None


def column_of(text: str) -> Column:
    rest, unit = split_unit(text)
    rest, second_unit = split_unit(rest)
    words = [word for word in re.findall(r"[^\W_]+", rest) if word != "in"]
    word = squeeze("".join(words))
    if word and word not in ("s", "ms", "gps") and _TIME.fullmatch(word):
        return Column(text, "time", unit)
    if word in ("date", "tarih", "dateutc", "network"):
        return Column(text, "network" if word == "network" else "date")
    quantity = named_quantity(rest)
    bare = "".join(item for item in words if named_quantity(item) is None)
    code = _CODE.fullmatch(bare)
    role = parse_title((code[1] or code[2]) if code else bare).role
    if role in _COMPONENTS and bare not in ("h", "easting", "northing"):
        return Column(text, _COMPONENTS[role], unit, unit.quantity if unit else quantity, second_unit)
    return Column(text, role if role in ("station", "latitude", "longitude") else "")


def _ways_to_read(line: str) -> list[list[str]]:
    line = re.sub(r"(?i)^columns?\s*:", "", line.strip(" #%!*/")).replace('"', "")
    return [*ways_to_split(line, DELIMITERS), line.split()]


def _are_titles(cells: Sequence[str]) -> bool:
    roles = [column_of(cell).role for cell in cells]
    is_mostly_known = 3 * sum(map(bool, roles)) >= len(roles)  # else it is prose
    return is_mostly_known and bool({"time", "date"} & set(roles)) and bool({"E", "N", "Z"} & set(roles))


def has_titles(file: InputFile) -> bool:
    """Whether a line near its top names a time and a component."""
    lines = [line for line in file.head.split("\n", SEARCHED_ROWS)[:SEARCHED_ROWS] if len(line) < 1000]
    worded = [line for line in lines if re.search(r"(?i)(?<![a-z])(t|time|date|utc|gpst|sec|epoch|zaman)", line)]
    return "\0" not in file.head.rstrip("\0") and any(
        _are_titles(way) for line in worded for way in _ways_to_read(line)
    )


def columns_of(table: Table) -> list[Column]:
    """From the titles, which may be in a comment and may have a row of units below. Empty if there are none."""
    width = len(table.columns)
    lines = [_ways_to_read(comment) for comment in table.comments] + [[[title.text for title in table.titles]]]
    rows = [[way[:width] for way in ways if len(way) >= width and not any(way[width:])] for ways in lines]
    for number in reversed(range(len(rows))):
        titles = next(filter(_are_titles, rows[number]), None)
        if titles is None:
            continue
        below = [way for ways in rows[number + 1 :] for way in ways]
        units = next((way for way in below if _are_units(way, titles)), [""] * width)
        return [
            column_of(f"{title} {unit}".strip() if _is_unit(unit) else title)
            for title, unit in zip(titles, units, strict=True)
        ]
    return []


def _is_unit(cell: str) -> bool:
    rest, unit = split_unit(cell)
    return (unit is not None and not rest.strip("()[] ")) or cell.strip("()[] ") == "ms"


def _are_units(cells: list[str], titles: list[str]) -> bool:
    return all(_is_unit(cell) for cell, title in zip(cells, titles, strict=True) if column_of(title).role in ("E", "N"))


def comment_keys(table: Table) -> dict[str, str]:
    """The values of lines such as `# station: KKN4`, by the names in `_KEYS`."""
    values: dict[str, str] = {}
    for comment in table.comments:
        for name, value in _ENTRY.findall(comment):
            key = next((key for key, pattern in _KEYS.items() if re.fullmatch(pattern, squeeze(name))), None)
            value = value.strip(' \t,;"')
            if key and value and values.setdefault(key, value) != value:
                raise table.file.error(f"{key} is both '{values[key]}' and '{value}'. Keep one")
    return values
