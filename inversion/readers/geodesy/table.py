"""A table as columns of cells, with its titles and its comments."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....catalog.formats.tables.delimiters import SEARCHED_ROWS
from ....catalog.formats.tables.numbers import MISSING, spelled_number
from ....catalog.formats.text import InputFile, UnknownFormatError
from ....catalog.formats.times import AmbiguousError
from ....physics import SlipbookError
from ....physics.arrays import Floats
from .titles import Title

_NUMBER = re.compile(r"[-+−–]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eEdD][-+]?\d+)?(°?\s?[NSEW]|°)?|[-+]?nan", re.IGNORECASE)
_WITH_MARK = re.compile(r"[-+−–]?[\d., ]*([.,])\d+([eEdD][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+−–]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_NO_DATA = (-999, 999.99, -999.99, 9999, -9999, 9999.99, -9999.99, 99999, -99999, -32768)


def no_table(file: InputFile, problem: str) -> UnknownFormatError:
    """For a file that is something else, and so is passed over in a folder."""
    return UnknownFormatError(str(file.error(problem)))


def count_numbers(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if _NUMBER.fullmatch(cell))


def _plain_numbers(cells: Sequence[str]) -> Floats | None:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return None


def _decimal_marks(cells: Sequence[str]) -> set[str]:
    """Those that cannot be parting thousands: the comma of 12,5 but not that of 1,250."""
    numbers = [_WITH_MARK.fullmatch(cell) for cell in cells if not _THOUSANDS.fullmatch(cell)]
    return {number[1] for number in numbers if number}


@dataclass(frozen=True, eq=False)
class Table:
    """`titles` is empty if there are none. `lines` has the line of each row, or the record of a shapefile."""

    file: InputFile
    titles: list[Title]
    columns: list[Sequence[str]]
    lines: list[int]
    comments: list[str]

    @property
    def starts_with_count(self) -> bool:
        """As the working files of WISP do, which have up before east."""
        return self.comments == [str(len(self.lines))]

    def text_columns(self) -> list[int]:
        """Those that hold words more often than numbers."""
        starts = [[cell for cell in column[:SEARCHED_ROWS] if cell.lower() not in MISSING] for column in self.columns]
        return [k for k, cells in enumerate(starts) if 2 * count_numbers(cells) < len(cells)]

    def numeric_columns(self) -> list[int]:
        text = self.text_columns()
        return [k for k in range(len(self.columns)) if k not in text]

    def column(self, *roles: str) -> int | None:
        """That of the first of these roles that a title has."""
        for role in roles:
            found = [k for k, title in enumerate(self.titles) if title.role == role]
            if len(found) > 1:
                first, second = (self.titles[k].text for k in found[:2])
                raise self.file.error(f"the titles '{first}' and '{second}' mean the same. Rename or remove one")
            if found:
                return found[0]
        return None

    def lacks(self, what: str, remedy: str) -> SlipbookError:
        titles = ", ".join(title.text for title in self.titles if title.text)
        return self.file.error(f"no title gives {what} (the titles are {titles[:300]}). {remedy}")

    def numbers(self, column: int, name: str = "") -> Floats:
        """NaN where a cell is empty or says that it is missing. The `name` latitude or longitude allows N, S, E, W."""
        cells = self.columns[column]
        values = None if "," in self._marks else _plain_numbers(cells)
        if values is None:
            name = name or (self.titles[column].text if self.titles else f"column {column + 1}")
            decimal_comma = self._has_decimal_comma(cells)
            spelled = [
                self._number(cell, name, decimal_comma, line) for cell, line in zip(cells, self.lines, strict=True)
            ]
            values = np.array(spelled, dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    def measurements(self, column: int) -> Floats:
        """As `numbers`, with NaN for the likes of -9999 too."""
        values = self.numbers(column)
        return np.where(np.isin(values, _NO_DATA) | (np.abs(values) > 1e30), np.nan, values)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of its first rows."""
        return _decimal_marks([cell for column in self.columns for cell in column[:SEARCHED_ROWS]])

    def _has_decimal_comma(self, cells: Sequence[str]) -> bool:
        """A column of such as 1.250 does not show its own decimal mark, and takes the table's."""
        marks = _decimal_marks(cells) or self._marks
        return marks == {","} if marks else not any("." in cell for cell in cells)

    def _number(self, cell: str, name: str, decimal_comma: bool, line: int) -> float | None:
        try:
            return spelled_number(re.sub(r"(?<=\d)[dD](?=[-+]\d)", "e", cell), name, decimal_comma)
        except AmbiguousError as error:
            raise self.file.error(str(error), line) from None
        except SlipbookError as error:
            raise self.file.error(f"{error}. Correct it, or write NaN", line) from None
