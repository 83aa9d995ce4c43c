"""The lines of a trace file: GeoJSON, a shapefile, or text with a point or a segment on each row."""

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ....catalog.formats.tables.delimiters import split_line
from ....catalog.formats.text import InputFile, squeeze
from ....earth.archives import is_archive
from ....earth.fault_files import read_features
from ....earth.shapefiles import SHAPEFILE_PARTS
from ....physics import SlipbookError
from ....physics.arrays import Floats

# Columns 3 and 4 are a segment's other end if they are so near columns 1 and 2 on most rows. Depths and slips are not.
_LONGEST_SEGMENT_DEG = 5.0
_LONGITUDE = re.compile(r"(start|end)?(lon|long|longitude|lng|x)(\d|start|end)?(deg|degrees|dd)?[ew]?")
_LATITUDE = re.compile(r"(start|end)?(lat|latitude|y)(\d|start|end)?(deg|degrees|dd)?[ns]?")
_LINE_NAME = re.compile(r"(segment|seg|strand|fault|line|trace|part)(id|name|no|number)?|id|name")
_DEGREES = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*°?\s*([nsew]?)", re.IGNORECASE)
_DECIMAL_COMMAS = re.compile(r"[+-]?\d+,\d+(\s+[+-]?\d+(,\d+)?)+")
_FORMS = "A trace is GeoJSON, a shapefile, or text with a longitude and a latitude on each row"


@dataclass(frozen=True, eq=False)
class Trace:
    """Each line has a row of longitude and latitude for each point. With `either_order`, the file does not say which
    of the two comes first."""

    name: str
    lines: tuple[Floats, ...]
    either_order: bool = False


@dataclass(frozen=True)
class _Columns:
    """Where a row has its longitudes and latitudes, in turn, and the name of its line."""

    places: tuple[int, ...]
    name: int | None = None


@dataclass(frozen=True)
class _Row:
    number: int
    block: int  # counts the separators above it
    cells: list[str]


def read_trace(path: str | Path) -> Trace:
    """From a file, or from a folder that holds one shapefile."""
    file = InputFile(_only_shapefile(Path(path)) if Path(path).is_dir() else path, takes_options=False)
    is_map = file.path.suffix.lower() in SHAPEFILE_PARTS or file.head.lstrip().startswith(("{", "["))
    if is_map or is_archive(file.head_bytes[:512]):
        lines, either_order = [line for feature in read_features(file.path) for line in feature.lines], False
    else:
        lines, either_order = _text_lines(file)
    lines = [line for line in lines if np.any(line != line[0])]
    if not lines:
        raise file.error(f"it has no line of two or more points. {_FORMS}")
    return Trace(file.name, tuple(lines), either_order)


def _only_shapefile(folder: Path) -> Path:
    found = [file for file in folder.iterdir() if file.suffix.lower() == ".shp" and not file.name.startswith(".")]
    if len(found) != 1:
        raise SlipbookError(f"{folder} is a folder with {len(found)} shapefiles. Name the trace's file.")
    return found[0]


def _text_lines(file: InputFile) -> tuple[list[Floats], bool]:
    if file.head.lstrip().startswith("<"):
        raise file.error(f"XML and KML are not read. {_FORMS}")
    titled, rows = _rows(file)
    if not rows:
        return [], False
    columns = titled or _untitled_columns(rows)
    points = np.array([_numbers(file, row, columns) for row in rows]).reshape(len(rows), -1, 2)
    if not titled and np.abs(points[..., 1]).max() > 90 >= np.abs(points[..., 0]).max():
        points = points[..., ::-1]
    off_earth = np.any(np.abs(points) > (360, 90), axis=(1, 2))
    if off_earth.any():
        problem = "this is not a longitude and a latitude. Give degrees, or a shapefile with its .prj"
        raise file.error(problem, rows[int(off_earth.argmax())].number)
    either_order = not titled and bool(np.abs(points).max() <= 90)
    if points.shape[1] == 2:
        return list(points), either_order
    runs = _runs(rows, columns)
    lone = [rows[run[0]].number for run in runs if len(run) == 1]
    if 0 < len(lone) < len(runs):
        file.warn(f"a point alone between separators is no line, and is passed over ({len(lone)} in all)", lone[0])
    return [points[run, 0] for run in runs], either_order


def _rows(file: InputFile) -> tuple[_Columns | None, list[_Row]]:
    """The columns that titles name, and the rows of numbers. A blank line, `>`, NaN or a name ends a block."""
    titled, rows, block = None, [], 0
    for number, line in enumerate(file.lines(), 1):
        text = line.replace("\u2212", "-").strip().strip("\x1a")
        is_comment = text.startswith(("#", "%"))
        cells = _cells(text.lstrip("#% ") if is_comment else text.partition(" #")[0])
        if not rows and all(_degrees(cell) is None for cell in cells):
            titled = _titled_columns(cells) or titled
        if is_comment:
            continue
        if not text.lstrip('"').startswith(">") and _is_data(cells, titled, is_first=not rows):
            rows.append(_Row(number, block, cells))
        else:
            block += 1
    return titled, rows


def _is_data(cells: list[str], titled: _Columns | None, is_first: bool) -> bool:
    """Whether a row is meant as places, sound or not, rather than as a heading or a name."""
    is_number = [_degrees(cell) is not None for cell in cells]
    if titled:
        return any(is_number[k] for k in titled.places if k < len(cells))
    if is_first:
        return sum(is_number) >= 2 and any(is_number[:2])
    return sum(is_number) >= 2 or (any(is_number) and any(character.isdigit() for character in cells[0][:2]))


def _cells(text: str) -> list[str]:
    text = text.strip()
    if ";" in text or "\t" in text or _DECIMAL_COMMAS.fullmatch(text):
        text = re.sub(r"(?<![\d.,])(\d+),(\d+)(?![\d.,])", r"\1.\2", text)
    for delimiter in ";,|":
        if delimiter in text:  # Quotes are dropped first, since a spreadsheet may put them round the whole row.
            return [cell.strip("' ") for cell in split_line(text.replace('"', ""), delimiter)]
    text = re.sub(r"\s*[(\[][^)\]]*[)\]]", "", text)  # the unit after a title
    return [cell.strip("'") for cell in split_line(text, " ")]


def _degrees(cell: str) -> float | None:
    match = _DEGREES.fullmatch(cell)
    if match is None:
        return None
    return -abs(float(match[1])) if match[2].lower() in ("s", "w") else float(match[1])


def _titled_columns(cells: list[str]) -> _Columns | None:
    titles = [squeeze(cell) for cell in cells]
    longitudes = [k for k, title in enumerate(titles) if _LONGITUDE.fullmatch(title)]
    latitudes = [k for k, title in enumerate(titles) if _LATITUDE.fullmatch(title)]
    if any(titles[k].startswith("lon") for k in longitudes):  # x and y beside them are projected
        longitudes = [k for k in longitudes if titles[k] != "x"]
        latitudes = [k for k in latitudes if titles[k] != "y"]
    if len(longitudes) != len(latitudes) or len(longitudes) not in (1, 2):
        return None
    places = tuple(k for pair in zip(longitudes, latitudes, strict=True) for k in pair)
    names = [k for k, title in enumerate(titles) if _LINE_NAME.fullmatch(title)]
    return _Columns(places, max(names, key=lambda k: titles[k] not in ("id", "name"), default=None))


def _untitled_columns(rows: list[_Row]) -> _Columns:
    is_segments = 2 * sum(_is_segment(row.cells) for row in rows) > len(rows)
    return _Columns((0, 1, 2, 3) if is_segments else (0, 1))


def _is_segment(cells: list[str]) -> bool:
    values = [value for value in map(_degrees, cells[:4]) if value is not None]
    if len(values) < 4:
        return False
    apart = (np.subtract(values[2:], values[:2]) + 180) % 360 - 180
    return bool(np.abs(apart).max() <= _LONGEST_SEGMENT_DEG)


def _numbers(file: InputFile, row: _Row, columns: _Columns) -> list[float]:
    numbers = []
    for k in columns.places:
        cell = row.cells[k] if k < len(row.cells) else ""
        value = _degrees(cell)
        if value is None:
            found = f"has {cell[:30]!r}" if cell else "is empty"
            raise file.error(f"column {k + 1} {found}, where decimal degrees belong. {_FORMS}", row.number)
        numbers.append(value)
    return numbers


def _runs(rows: list[_Row], columns: _Columns) -> list[list[int]]:
    """The rows of each line. Blocks or names that differ on every row, as in a double-spaced file, part nothing."""
    blocks = [row.block for row in rows]
    names = [tuple(row.cells[columns.name : columns.name + 1]) if columns.name is not None else () for row in rows]
    marks = [mark for mark in (blocks, names) if len(set(mark)) < len(rows)]
    return [list(run) for _, run in groupby(range(len(rows)), key=lambda k: [mark[k] for mark in marks])]
