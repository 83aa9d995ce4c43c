"""Splitting lines of text into cells, for tables of events, displacements, ground motion and fault traces alike.

Each reader chooses the delimiter, since only it knows its titles. A space stands for any run of spaces and tabs.
"""

import csv
import re
from collections.abc import Iterable
from typing import Any

DELIMITERS = ("\t", ";", "|", ",", " ")
SEARCHED_ROWS = 200  # A table's layout is judged by this many of its first rows.

_TITLE_AND_UNIT = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?')


def split_lines(lines: Iterable[str], delimiter: str, has_quoting: bool = True) -> Any:
    """Return a `csv.reader` of the lines. A quoted cell may hold the delimiter, and may run over several lines."""
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ").replace("\xa0", " ") for line in lines)
    quoting = csv.QUOTE_MINIMAL if has_quoting else csv.QUOTE_NONE
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, quoting=quoting)


def split_line(text: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without the spaces around them."""
    if '"' in text:
        cells = next(split_lines([text[: csv.field_size_limit()]], delimiter))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def ways_to_split(text: str, delimiters: Iterable[str], joins_units: bool = True) -> list[list[str]]:
    """Return the ways to split a line of titles, which need not be parted as the numbers below it are.

    The line is split at each of the delimiters that it holds, then at spaces, and last at wide gaps only. With
    `joins_units`, spaces leave a unit in brackets with the title before it.
    """
    ways = [split_line(text, delimiter) for delimiter in delimiters if delimiter != " " and delimiter in text]
    words = _TITLE_AND_UNIT.findall(text) if joins_units else text.split()
    return [*ways, words, re.split(r"\s{2,}", text.strip())]
