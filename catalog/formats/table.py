"""Tables as they are really saved: any delimiter, decimal commas, title rows, blank rows, or a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ...physics import SlipbookError
from .headers import TITLES, UNITS, recognise, squeeze, unit_factor
from .spreadsheet import is_spreadsheet, spreadsheet_rows
from .text import InputFile
from .times import AmbiguousError

_DELIMITERS = ("\t", ";", "|", ",", " ")
_SEARCHED_ROWS = 200
_MISSING = {"", "-", "--", "-.-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "yok"}
_HEMISPHERES = {"latitude": {"N": 1, "K": 1, "S": -1, "G": -1}, "longitude": {"E": 1, "D": 1, "W": -1, "B": -1}}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Table:
    """A table whose columns are known by our names (see headers.py). `columns` is empty if no header was found."""

    def __init__(self, file: InputFile) -> None:
        self.file = file
        for name in file.options.columns:
            if name not in TITLES:
                raise SlipbookError(f"--column {name}: there is no such column. Choose from {', '.join(TITLES)}.")
        self.titles: list[str] = []
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.header_line, self._delimiter = 0, ""
        self._factors: dict[str, float] = {}
        self._decimal_comma = False
        self._find_header()

    def require(self, *names: str) -> None:
        """Check that these columns are there, and get ready to read."""
        for name, title in self.file.options.columns.items():
            if name not in self.columns:
                raise self.file.error(f"--column {name}: no column is titled '{title}'", self.header_line)
        if missing := [name for name in names if name not in self.columns]:
            found = f"Its titles are: {', '.join(self.titles)}" if self.titles else "It needs a row of column titles"
            raise self.file.error(f"no column for {' or '.join(missing)}. {found}", self.header_line)
        for name, unit in self.units.items():
            if name in UNITS and name not in ("time", "date"):
                if (factor := unit_factor(name, unit)) is None:
                    known = ", ".join(UNITS[name])
                    raise self.file.error(f"'{unit}' is not a known unit for {name}. Use {known}", self.header_line)
                self._factors[name] = factor
        if depth_unit := self.file.options.depth_unit:
            self._factors["depth_km"] = UNITS["depth_km"][depth_unit]
        if self.file.options.moment_unit and not self.units.get("moment_nm"):
            self._factors["moment_nm"] = UNITS["moment_nm"][squeeze(self.file.options.moment_unit)]
        places = [self.columns[name] for name in ("latitude", "longitude", "magnitude", "mw") if name in self.columns]
        sample = " ".join(row[k] for _, row in islice(self.rows(), _SEARCHED_ROWS) for k in places)
        self._decimal_comma = sample.count(",") > sample.count(".")

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row of data with its line number. Blank rows, comments and repeated headers are passed over."""
        width, first_title = len(self.titles), self.titles[0]
        for line, cells in self._all_rows():
            if line <= self.header_line or not "".join(cells).strip(" \t\xa0\x1a"):
                continue
            if (cells[0][:1] == "#" and not any(cells[width - 1 :])) or (
                cells[0].lstrip("# ").rstrip() == first_title and len(self._match(cells)[0]) == len(self.columns)
            ):
                continue
            yield line, cells if len(cells) >= width else _Short(cells + [""] * (width - len(cells)))

    def check_width(self, row: list[str]) -> None:
        """Cells beyond the titles, or too few where spaces part them, mean that the columns have shifted."""
        if (len(row) > len(self.titles) and "".join(row[len(self.titles) :]).strip()) or (
            isinstance(row, _Short) and self._delimiter == " "
        ):
            count = max(k for k, cell in enumerate(row, start=1) if cell.strip())
            raise SlipbookError(
                f"{count} values under {len(self.titles)} titles; a value with a separator needs quotes"
            )

    def text(self, row: Sequence[str], name: str) -> str | None:
        if (k := self.columns.get(name)) is None:
            return None
        cell = row[k].strip()
        return cell[1:] if cell[:1] == "'" and cell[1:2] in FORMULA_STARTS else cell or None

    def number(self, row: Sequence[str], name: str) -> float | None:
        """A cell's value in the unit of our column name; None where it is missing."""
        if (k := self.columns.get(name)) is None or not (cell := row[k]):
            return None
        try:
            value = float(cell)
            if not math.isfinite(value) or "_" in cell or (self._decimal_comma and "." in cell):
                raise ValueError
        except ValueError:
            if (value := self._spelled_number(cell.strip(), name)) is None:
                return None
        factor = self._factors.get(name, 1.0)
        return value if factor == 1 else float(f"{value * factor:.14g}")

    def _spelled_number(self, cell: str, name: str) -> float | None:
        if cell.lower() in _MISSING:
            return None
        text, sign = re.sub(r"[\s°º']", "", cell).replace("−", "-").replace("–", "-"), 1
        if (letter := text[-1:].upper()) in _HEMISPHERES.get(name, ()) and text[:1] != "-":
            text, sign = text[:-1], _HEMISPHERES[name][letter]
        text = re.sub(r"[x×*]10(\^|\*\*)", "e", text)
        group, point = (".", ",") if self._decimal_comma else (",", ".")
        if name not in _HEMISPHERES and re.fullmatch(rf"-?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{point}\d*)?", text):
            if point not in text and text.count(group) == 1:
                raise AmbiguousError(
                    f"in {name} '{cell}' the '{group}' could mark decimals or thousands. Write it one way"
                )
            text = text.replace(group, "")
        if re.search(r"\d\s*[°º'\s]\s*\d{1,2}(?!\d)", cell) or not re.fullmatch(
            r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", text
        ):
            raise SlipbookError(f"{name} '{cell}' is not a decimal number")
        return sign * float(text.replace(",", "."))

    def _all_rows(self) -> Iterator[tuple[int, list[str]]]:
        if not self._delimiter:
            yield from spreadsheet_rows(self.file)
            return
        lines = self.file.lines()
        line = sum(1 for _ in islice(lines, self.header_line))  # a title may hold an odd quote
        reader = _split(lines, self._delimiter)
        try:
            for cells in reader:
                yield line + 1, cells
                line = self.header_line + reader.line_num
        except csv.Error as error:
            raise self.file.error(f"{error}; is a quote left open?", line + 1) from None

    def _find_header(self) -> None:
        """The row, and the delimiter, that give most known titles."""
        if is_spreadsheet(self.file):
            candidates = [(n, "", cells) for n, cells in islice(spreadsheet_rows(self.file), _SEARCHED_ROWS)]
        else:
            lines = enumerate(self.file.head.replace("\0", "").split("\n")[:_SEARCHED_ROWS], start=1)
            candidates = [
                (n, d, next(_split(iter([text]), d), [])) for n, text in lines for d in _DELIMITERS if d in text
            ]
        for line, delimiter, cells in candidates:
            if delimiter == " " and line == self.header_line and not self._tabs_left_titles_joined():
                continue
            columns, units = self._match(cells)
            # Spaces part the words of titles and comments too, so there half of the words must be known.
            if len(columns) > max(1, len(self.columns), (len(cells) - 1) // 2 * (delimiter == " ")):
                titles = [cell.strip().lstrip("# ") for cell in cells]
                if delimiter == " " and cells[0] == "#":
                    titles, (columns, units) = titles[1:], self._match(cells[1:])
                self.header_line, self._delimiter, self.titles = line, delimiter, titles
                self.columns, self.units = columns, units

    def _tabs_left_titles_joined(self) -> bool:
        """As in a table aligned with tabs and spaces alike. Otherwise a space is part of a title."""
        unknown = (title.split() for title in self.titles if title and not recognise(title))
        return self._delimiter == "\t" and any(len(words) > 1 and all(map(recognise, words)) for words in unknown)

    def _match(self, cells: Sequence[str]) -> tuple[dict[str, int], dict[str, str]]:
        found: dict[str, tuple[int, int, str]] = {}
        for k, cell in enumerate(cells):
            title = cell.strip().lstrip("# ")
            mapped = [name for name, given in self.file.options.columns.items() if squeeze(given) == squeeze(title)]
            if mapped and title:
                unit = re.search(r"[(\[](.*)[)\]]|[_/ ](km2?|m|cm|bar)$", title)
                found[mapped[0]] = -1, k, (unit[1] or unit[2]) if unit else ""
            elif title and not title[0].isdigit() and (known := recognise(title)):
                found[known[0]] = min(found.get(known[0], (99, 0, "")), (known[1], k, known[2]))
        return {name: k for name, (_, k, _) in found.items()}, {name: unit for name, (_, _, unit) in found.items()}


class _Short(list[str]):
    """A row that was filled out with empty cells."""


def _split(lines: Iterator[str], delimiter: str) -> "csv._reader":  # pyright: ignore[reportAttributeAccessIssue]
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    elif delimiter == "|":  # FDSN text has no quoting, so a lone quote is text
        lines = (re.sub(r'(^|\|)"([^"|]*)"(?=\||$)', r"\1\2", line) if '"' in line else line for line in lines)
    quoting = csv.QUOTE_NONE if delimiter == "|" else csv.QUOTE_MINIMAL
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting)
