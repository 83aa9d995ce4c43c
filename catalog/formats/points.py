"""A table of places, with or without a fault plane or a look vector at each."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...physics import Mechanism, Point, SlipbookError
from ...physics.arrays import Floats
from .table import Table
from .tables.heading import UNUSED
from .text import InputFile

if TYPE_CHECKING:
    import pandas as pd


LOOK = ("look_east", "look_north", "look_up")

_PLACE, _PLANE = ("latitude", "longitude", "depth_km"), ("strike", "dip", "rake")
_LABELS = ("name", "key", "id")
_OTHER_TITLES = {
    "name": ("station", "sta", "site", "istasyon"),
    **{name: (name.replace("_", ""), f"look{name[5]}") for name in LOOK},
}
_UNIT_LENGTH = 0.05  # more than rounding to two decimals explains


def read_points(path: str | Path) -> "pd.DataFrame":
    """Columns latitude, longitude, depth_km and, where the file has them, name, strike, dip and rake."""
    table = Table(InputFile(path, takes_options=False))
    table.settle()
    return _read(table, _PLACE, _PLANE, lambda angles: Mechanism(*angles))


def read_places(path: str | Path) -> "pd.DataFrame":
    """Columns latitude, longitude and, where the file has them, name, depth_km, look_east, look_north and look_up."""
    table = Table(InputFile(path, takes_options=False))
    columns = table.heading.columns
    layout = {name: c.title for name, words in _OTHER_TITLES.items() for c in columns if c.word in words}
    # Among places on the ground, an H or a Z is a height and no depth.
    others = [c.title for c in columns if c.name not in (*_PLACE, *_LABELS) and c.title not in layout.values()]
    table.settle({UNUSED: ",".join(others), **layout})
    place = _PLACE if "depth_km" in table.columns else _PLACE[:2]
    return _read(table, place, LOOK, lambda look: check_look(np.array([look])))


def check_look(look: Floats) -> None:
    """Rows of east, north and up must be unit vectors from the ground to a satellite, or NaN."""
    length = np.linalg.norm(look, axis=1)
    if (wrong := length[np.abs(length - 1) > _UNIT_LENGTH]).size:
        raise SlipbookError(f"look_east, look_north and look_up must make a unit vector, not one of {wrong[0]:.3g}")
    if np.any(look[:, 2] < 0):
        raise SlipbookError("look_up is negative. Reverse the look vector, to point from the ground to the satellite")


def _read(
    table: Table, place: Sequence[str], together: Sequence[str], check: Callable[[list[float]], object]
) -> "pd.DataFrame":
    """A row has all of the columns `together` or none of them. `check` raises an error about their values."""
    import pandas as pd

    names = [*place, *(together if any(name in table.columns for name in together) else ())]
    table.require(*names)
    label = next((name for name in _LABELS if name in table.columns), None)
    rows = []
    for line, row in table.rows():
        try:
            table.check_width(row)
            values = {name: value for name in names if (value := table.number(row, name)) is not None}
            if missing := [name for name in (names if values.keys() & together else place) if name not in values]:
                raise SlipbookError(f"no value for {' or '.join(missing)}")
            if not 0 <= Point(*(values[name] for name in place)).depth_km <= 1000:
                raise SlipbookError(f"depth_km must be 0 to 1000, positive down, not {values['depth_km']:g}")
            if together[0] in values:
                check([values[name] for name in together])
        except SlipbookError as error:
            raise table.file.error(error, line) from None
        rows.append({"name": label and table.text(row, label)} | values)
    if not rows:
        raise table.file.error("there are no points under the titles")
    return pd.DataFrame(rows, columns=["name"] * bool(label) + names)
