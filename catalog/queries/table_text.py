"""Tables as text. Users' text stays text: no cell becomes a formula, markup or a terminal command."""

import csv
import io
import json
import math
import re
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from ..formats.table import FORMULA_STARTS
from .sql import plain_rows

if TYPE_CHECKING:
    import pandas as pd


TableFormat = Literal["table", "csv", "json", "markdown", "latex"]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def table_text(table: "pd.DataFrame", form: TableFormat = "table") -> str:
    """CSV and JSON keep every digit; the other forms round for reading."""
    import pandas as pd

    numeric = [pd.api.types.is_numeric_dtype(kind) and not pd.api.types.is_bool_dtype(kind) for kind in table.dtypes]
    return rows_text(table.columns.tolist(), plain_rows(table), numeric, form)


def rows_text(names: list[Any], rows: list[dict[str, Any]], numeric: list[bool], form: TableFormat) -> str:
    """The same of plain rows. The columns that are `numeric` are set to the right."""
    if form == "json":
        return json_text(rows)
    if form == "csv":
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(
            map(_csv_row, [names] * bool(names) + [row.values() for row in rows])
        )
        return stream.getvalue()
    cells = [
        [readable(name, name) for name in map(str, names)],
        *([readable(v, name) for name, v in row.items()] for row in rows),
    ]
    if form == "latex":
        lines = [" & ".join(map(_latex, row)) + r" \\" for row in cells]
        layout = "".join("r" if right else "l" for right in numeric)
        return "\n".join(
            [
                rf"\begin{{tabular}}{{{layout}}}",
                r"\hline",
                lines[0],
                r"\hline",
                *lines[1:],
                r"\hline",
                r"\end{tabular}",
                "",
            ]
        )
    if form == "markdown":
        cells = [
            [re.sub(r"[\\`*\[\]<>|&]|\b_|_\b", lambda match: "\\" + match[0], cell) for cell in row] for row in cells
        ]
        cells.insert(1, ["--:" if right else "---" for right in numeric])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    padded = (
        "  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
        for row in cells
    )
    return "".join(line.rstrip() + "\n" for line in padded) if widths else ""


def json_text(rows: list[dict[str, Any]]) -> str:
    lines = (
        json.dumps({name: exact(value) for name, value in row.items()}, ensure_ascii=False, default=exact)
        for row in rows
    )
    return "[" + ",\n ".join(lines) + "]\n"


def exact(value: Any) -> Any:
    """A cell as JSON has it."""
    if isinstance(value, datetime):
        return value.isoformat() + ("" if value.tzinfo else "Z")
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bytes | memoryview):
        return value.hex()
    return value if value is None or isinstance(value, str | int | list | dict) else str(value)


def readable(value: Any, column: str = "") -> str:
    """A cell for a person to read."""
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bytes | memoryview):
        return f"{len(value)} bytes"
    if not isinstance(value, float):
        return _CONTROL.sub(" ", str(value))
    if column.endswith(("latitude", "longitude")):
        return f"{value:.3f}"
    if column in ("mw", "mb", "ms", "ml", "md", "magnitude"):
        return f"{value:.2f}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value + 0.0:.{4 if 1 <= abs(value) < 1e4 else 3}g}"


def _csv_row(values: Any) -> list[Any]:
    """Text that a spreadsheet would run gets an apostrophe before it, which `slipbook import` takes off again."""
    cells = (str(value).lower() if isinstance(value, bool) else exact(value) for value in values)
    return [
        "'" + cell if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell for cell in cells
    ]


def _latex(cell: str) -> str:
    return re.sub(r"[\\~^<>|&%$#_{}]", lambda match: _LATEX.get(match[0], "\\" + match[0]), cell)
