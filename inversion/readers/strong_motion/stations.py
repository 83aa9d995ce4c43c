"""Tables of stations beside records that do not say where they were made."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from ....catalog.formats.text import InputFile, UnknownFormatError
from ....earth.walking import Found
from ....physics import Point, SlipbookError
from ..geodesy.places import titled_places, untitled_places
from ..geodesy.reading import FileOptions
from ..geodesy.splitting import read_table
from .series import MotionOptions

_TABLE_NAME = re.compile(r"station|site|istasyon|coord|\.sta$", re.IGNORECASE)
_REACH_KM = 300.0  # the nearest station of a near-field network is within this


def comparable(code: str) -> str:
    """A station's code without its case, or the leading zeros that a spreadsheet drops from a number."""
    code = unicodedata.normalize("NFKC", code).upper()
    return code.lstrip("0") if code.isdigit() else code


def _is_station_table(file: InputFile) -> bool:
    return bool(_TABLE_NAME.search(file.path.name)) and not file.head.lstrip().startswith("<")


class StationTables:
    """Each is read when it is first needed."""

    def __init__(self, options: MotionOptions) -> None:
        self._options = FileOptions(near=options.hypocentre, reach_km=_REACH_KM)
        self._tables: dict[Path, dict[str, Point] | SlipbookError] = {}

    def locate(self, found: Found, codes: list[str]) -> tuple[str, Point]:
        """The first of these codes that a table beside the file has, and its place."""
        trouble = ""
        for file in found.neighbours():
            if file.path == found.file.path or not _is_station_table(file):
                continue
            table = self._table(file)
            if isinstance(table, SlipbookError):
                trouble = trouble or f" ({str(table).rstrip('.')})"
                continue
            for code in codes:
                if comparable(code) in table:
                    return code, table[comparable(code)]
        raise SlipbookError(
            f"no coordinates for the station {codes[0]}{trouble}. Give them in the file, or in a stations.csv beside "
            "it with the titles station, longitude, latitude"
        )

    def _table(self, file: InputFile) -> dict[str, Point] | SlipbookError:
        if file.path not in self._tables:
            try:
                self._tables[file.path] = self._read(file)
            except UnknownFormatError:
                self._tables[file.path] = file.error("it is no text table with a row for each station")
            except SlipbookError as error:
                self._tables[file.path] = error
        return self._tables[file.path]

    def _read(self, file: InputFile) -> dict[str, Point]:
        table = read_table(file, least_numbers=2)
        names = table.column("station", "id")
        if names is None:
            names = next(iter(table.text_columns()), None)
        if names is None or len(table.numeric_columns()) < 2:
            raise file.error("it needs the titles station, longitude and latitude")
        if table.titles:
            places = titled_places(table, self._options)
        else:
            places = untitled_places(table, table.numeric_columns(), self._options)
        points: dict[str, Point] = {}
        for row in np.flatnonzero(np.isfinite(places.latitude + places.longitude)).tolist():
            code, point = table.columns[names][row], Point(float(places.latitude[row]), float(places.longitude[row]))
            if code and points.setdefault(comparable(code), point) != point:
                raise file.error(f"{code} is listed at two places. Keep one", table.lines[row])
        return points
