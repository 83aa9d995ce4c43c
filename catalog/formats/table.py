"""Tables as they are really saved: any delimiter, decimal commas, title rows, blank rows, or a spreadsheet."""

import math
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ...physics import SlipbookError
from .tables.context import settle
from .tables.delimiters import SEARCHED_ROWS
from .tables.heading import UNUSED, AmbiguousTitleError, Column, Heading
from .tables.numbers import MISSING, scaled, spelled_number
from .tables.splitting import find_header, split_rows
from .tables.units import UNITS, is_unit, unit_factor
from .tables.vocabulary import TITLES
from .text import InputFile, squeeze

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_RULE = re.compile(r"[\s:+|]*[-=_`]{3}[-=_`\s:+|]*")  # a line drawn under the titles, or the table
_ENDS = ("STOP", "</pre>")  # of the list in a page saved from the ISC or Kandilli


class Table:
    """A table's rows, and after `settle` its columns by our names (tables/vocabulary.py)."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        for name in file.options.columns:
            if name not in TITLES and name != UNUSED:
                raise SlipbookError(
                    f"--column {name}: there is no such column. Choose from {', '.join(TITLES)}, or {UNUSED}."
                )
        self._header = find_header(file)
        self.titles, self.header_line = self._header.titles, self._header.line
        self.heading = Heading(self.titles, self.first_cells)
        self.columns: dict[str, Column] = {}
        self.factors: dict[str, float] = {}
        self._decimal_comma = False
        self._free_text: int | None = None
        self._units_line = 0
        self._sample: list[list[str]] | None = None

    def settle(self, layout: Mapping[str, str] | None = None) -> None:
        """Decide what each title means. `layout` has the titles of a known kind of table, by our names for them."""
        if not self.titles:
            return
        self._take_in_row_of_units()
        self.heading.choose(layout or {})
        for name in self.heading.choose(self.file.options.columns):
            title = self.file.options.columns[name]
            raise self.error(f"--column {name}: no column is titled '{title}'. Its titles are: {self._listed()}")
        self._find_free_text()
        try:
            settle(self.heading)
        except AmbiguousTitleError as error:
            choices = [f"--column {name}={shlex.quote(error.title)}" for name in (*error.names, UNUSED)]
            remedy = self.file.remedy(f"Give {' or '.join(choices)}", "Write the title in full")
            raise self.error(f"{error}. {remedy}") from None
        self.columns = {column.name: column for column in self.heading.columns if column.name}
        places = [self.columns[name] for name in ("latitude", "longitude", "magnitude", "mw") if name in self.columns]
        written = " ".join(row[column.index] for row in self.sample() for column in places)
        self._decimal_comma = written.count(",") > written.count(".")
        self.factors = {name: self._factor(name) for name in self.columns if name in UNITS}

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self.columns]:
            found = f"Its titles are: {self._listed()}" if self.titles else "It needs a row of column titles"
            remedy = self.file.remedy(f". Name the column with --column {missing[0]}=TITLE", "") if self.titles else ""
            raise self.error(f"no column for {' or '.join(missing)}. {found}{remedy}")

    def leave_out(self, name: str, remark: str = "") -> None:
        if name in self.columns:
            self.columns.pop(name).read_as(None, remark)

    def error(self, problem: str) -> SlipbookError:
        """About the titles."""
        return self.file.error(problem, self.header_line)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row of data with its line number. Blank rows, comments, rules and repeated titles are passed over."""
        titles, width, has_ended = self._header.titles, len(self.titles), False
        for line, cells in split_rows(self.file, self._header, self._free_text):
            text = "".join(cells).strip(" \t\xa0\x1a")
            if not text or line == self._units_line or (text[0] in "-=_`:+" and _RULE.fullmatch(text)):
                continue
            if cells[0].lstrip("# ").rstrip() == titles[0] and _repeats(cells, titles):
                has_ended = False
            elif text.startswith(_ENDS) and (text == "STOP" or text[0] == "<"):
                has_ended = True
            elif has_ended and len(cells) < width:
                continue
            elif cells[0][:1] != "#" or any(cells[width - 1 :]):
                yield line, cells if len(cells) >= width else _Short(cells + [""] * (width - len(cells)))

    def sample(self) -> list[list[str]]:
        """The first rows."""
        if self._sample is None:
            self._sample = [row for _, row in islice(self.rows(), SEARCHED_ROWS)]
        return self._sample

    def first_filled(self, index: int) -> list[list[str]]:
        """The first rows that have a value in a column, however far down they are."""
        rows = [row for row in self.sample() if row[index].strip().lower() not in MISSING]
        if rows or len(self.sample()) < SEARCHED_ROWS:
            return rows
        return list(islice((row for _, row in self.rows() if row[index].strip().lower() not in MISSING), SEARCHED_ROWS))

    def first_cells(self, index: int) -> list[str]:
        return [row[index].strip() for row in self.first_filled(index)]

    def check_width(self, row: list[str]) -> None:
        """Cells beyond the titles, or too few where spaces part them, mean that the columns have shifted."""
        is_long = len(row) > len(self.titles) and "".join(row[len(self.titles) :]).strip()
        if is_long or (isinstance(row, _Short) and self._header.delimiter == " "):
            count = max(k for k, cell in enumerate(row, start=1) if cell.strip())
            raise SlipbookError(
                f"{count} values under {len(self.titles)} titles; a value with a separator needs quotes"
            )

    def text(self, row: Sequence[str], name: str) -> str | None:
        if (column := self.columns.get(name)) is None:
            return None
        cell = row[column.index].strip()
        return cell[1:] if cell[:1] == "'" and cell[1:2] in FORMULA_STARTS else cell or None

    def number(self, row: Sequence[str], name: str) -> float | None:
        """A cell's value in the unit of our column name; None where it is missing."""
        column = self.columns.get(name)
        if column is None or not (cell := row[column.index]):
            return None
        try:
            value = float(cell)
            if not math.isfinite(value) or "_" in cell or (self._decimal_comma and "." in cell):
                raise ValueError
        except ValueError:
            value = spelled_number(cell.strip(), name, self._decimal_comma)
        factor = self.factors.get(name, 1)
        return value if factor == 1 or value is None else scaled(value, factor)

    def _factor(self, name: str) -> float:
        column = self.columns[name]
        if name == "depth_km" and self.file.options.depth_unit:
            column.unit = self.file.options.depth_unit
        factor = unit_factor(name, column.unit)
        if factor is None:
            skip = self.file.remedy(f", or give --column {UNUSED}={shlex.quote(column.title)}", "")
            raise self.error(f"'{column.unit}' is not a known unit for {name}. Use {', '.join(UNITS[name])}{skip}")
        numbers = self.heading.numbers(column) if factor < 0 else []
        if numbers and max(numbers) < 0:
            raise self.error(
                f"'{column.title}' names the hemisphere, and its values are negative too. Take one of the two away"
            )
        return factor

    def _take_in_row_of_units(self) -> None:
        """Units may stand in a row of their own, under the titles."""
        line, cells = next(self.rows(), (0, []))
        if len(cells) != len(self.titles) or isinstance(cells, _Short):
            return
        titles, has_units = [], False
        for column, cell in zip(self.heading.columns, cells, strict=True):
            unit = cell.strip(" ()[]-")
            if unit[:1].isdigit() and not is_unit(unit):
                return  # a row of values
            has_units = has_units or (column.name in UNITS and is_unit(unit))
            is_new = unit and squeeze(unit) != squeeze(column.unit)
            titles.append(f"{column.title} ({unit})" if is_new else column.title)
        if has_units:
            self.titles, self._units_line = titles, line
            self.heading = Heading(titles, self.first_cells)

    def _find_free_text(self) -> None:
        """A place name needs no quotes if no column after it is read."""
        known = [column for column in self.heading.columns if column.name not in (None, "type")]
        if known and known[-1].name in ("region", "name"):
            self._free_text = known[-1].index

    def _listed(self) -> str:
        return ", ".join(self.titles)


class _Short(list[str]):
    """A row that was filled out with empty cells."""


def _repeats(cells: Sequence[str], titles: Sequence[str]) -> bool:
    """Whether a row is the row of titles again, as where two files were joined."""
    return sum(cell.strip() in titles for cell in cells) > len(titles) / 2
