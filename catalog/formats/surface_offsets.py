"""A table of the offsets that were measured across a surface rupture."""

import re
from pathlib import Path

import pandas as pd

from ...physics import Point, SlipbookError
from .table import Table
from .tables.heading import UNUSED
from .tables.titles import spelled
from .text import InputFile

# Tables know the units of slip under these names.
_OFFSET, _ERROR = "mean_slip_m", "peak_slip_m"
_OFFSET_WORD = re.compile(r"\b(offset|slip|displacement|atim)\b")
_ERROR_WORD = re.compile(r"\b(error|err|sigma|uncertainty|hata)\b")


def read_surface_offsets(path: str | Path) -> pd.DataFrame:
    """Columns latitude, longitude, offset_m and error_m, which is NaN where there is none. Rows without an offset are
    left out."""
    table = Table(InputFile(path, takes_options=False))
    words = {title: re.sub(r"\W+", " ", spelled(title)) for title in table.titles}
    errors = [title for title, text in words.items() if _ERROR_WORD.search(text)]
    offsets = [title for title, text in words.items() if _OFFSET_WORD.search(text) and title not in errors]
    if len(offsets) != 1 or len(errors) > 1:
        raise table.error(
            "it needs the titles latitude, longitude and offset_m, and may have error_m. Keep one column of offsets, "
            f"and at most one of errors. Its titles are: {', '.join(table.titles) or 'none'}"
        )
    others = [c.title for c in table.heading.columns if c.name not in ("latitude", "longitude")]
    unused = ",".join(title for title in others if title not in offsets + errors)
    table.settle({UNUSED: unused, _OFFSET: offsets[0]} | ({_ERROR: errors[0]} if errors else {}))
    table.require("latitude", "longitude")
    for name in {_OFFSET, _ERROR} & table.columns.keys():
        if not table.columns[name].unit:
            raise table.error(f"'{table.columns[name].title}' has no unit. End its title in _m or _cm")
    rows = []
    for line, row in table.rows():
        try:
            table.check_width(row)
            latitude, longitude, offset, error = (
                table.number(row, n) for n in ("latitude", "longitude", _OFFSET, _ERROR)
            )
            if offset is None:
                continue
            if latitude is None or longitude is None:
                raise SlipbookError("no value for latitude or longitude")
            place = Point(latitude, longitude)
        except SlipbookError as problem:
            raise table.file.error(str(problem).replace(_OFFSET, "offset").replace(_ERROR, "error"), line) from None
        rows.append((place.latitude, place.longitude, offset, error and abs(error)))
    if not rows:
        raise table.error("there are no offsets under the titles")
    return pd.DataFrame(rows, columns=["latitude", "longitude", "offset_m", "error_m"], dtype=float)
