"""Tables as the pages show them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from ..catalog.queries.sql import plain_rows
from ..catalog.queries.table_text import readable
from .columns import title_of

_NAMING_COLUMNS = ("y", "x", "quantity")  # their cells are the names of columns
_CODED_COLUMNS = ("status", "action", "kind")  # and theirs are words of the schema
_SIZE_FROM = {"trimmed": "trimmed slip", "model_plane": "plane only"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONG_TEXT = 45  # characters, above which a cell needs room to wrap in
_SHORT_TEXT = 13  # and up to which it stays on one line


class Cell(NamedTuple):
    text: str
    kind: str  # its class in the style sheet
    link: str | None


@dataclass(frozen=True)
class Table:
    """`columns` are titles, each with its class. `shared` are the titles and texts that hold for every row."""

    columns: list[tuple[str, str]]
    rows: list[list[Cell]]
    shared: list[tuple[str, str]]


def cells(table: pd.DataFrame, links: Mapping[str, str] | None = None, *, share: bool = False) -> Table:
    """The filled columns of a table. `links` are addresses by event. With `share`, a column that is the same in all of
    several rows is stated once."""
    rows = plain_rows(table)
    columns, shared = {}, []
    for name in table.columns.tolist():
        if all(row[name] is None for row in rows):
            continue
        column = [_cell(name, row[name], links or {}) for row in rows]
        if share and len(rows) > 1 and len(set(column)) == 1:
            shared.append((title_of(name), column[0].text))
        else:
            columns[name] = column
    titles = [
        (title_of(name), "number" if any(cell.kind == "number" for cell in column) else "")
        for name, column in columns.items()
    ]
    return Table(titles, [list(row) for row in zip(*columns.values(), strict=True)], shared)


def number_text(value: float, column: str = "") -> str:
    """With a true minus sign and powers of ten."""
    text = readable(value, column)
    if power := re.fullmatch(r"(.+)e([+-]\d+)", text):
        text = f"{power[1]}×10{str(int(power[2])).translate(_RAISED)}"
    return text.replace("-", "−")


def _cell(column: str, value: Any, links: Mapping[str, str]) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Cell(number_text(value, column), "number", None)
    text = readable(value, column)
    if column in _NAMING_COLUMNS:
        text = title_of(text)
    elif column == "dimension_rule":
        text = _SIZE_FROM.get(text, text)
    elif column in _CODED_COLUMNS:
        text = text.replace("_", " ")
    kind = "long" if len(text) > _LONG_TEXT else "" if len(text) > _SHORT_TEXT else "short"
    if column == "kind" and value == "synthetic":
        kind = "synthetic"
    return Cell(text, kind, links.get(str(value)) if column.endswith("event") else None)
