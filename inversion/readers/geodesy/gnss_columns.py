"""Which columns of a GNSS table hold the offsets and their sigmas: by their titles, or by their count and signs."""

from dataclasses import dataclass

import numpy as np

from ....physics.arrays import Floats
from .places import Places, titled_places, untitled_places
from .reading import FileOptions
from .table import Table
from .titles import AXES

_TITLES = "station longitude latitude east_m north_m up_m sigma_east_m sigma_north_m sigma_up_m"
_PSVELO = "east north sigma_east sigma_north correlation"
_LAYOUTS: tuple[str, ...] = (  # of the numbers after the place
    "east north",
    "east north up",
    "east north sigma_east sigma_north",
    "east sigma_east north sigma_north",
    _PSVELO,
    "east north up sigma_east sigma_north sigma_up",
    "east sigma_east north sigma_north up sigma_up",
    "east north sigma_east sigma_north up sigma_up",
    "east north up sigma_east sigma_north sigma_up correlation correlation correlation",
)
_SIGMAS_ALIKE = 10.0  # the sigmas of a station's components differ by less than this factor


@dataclass(frozen=True, eq=False)
class GnssColumns:
    """`offsets` and `sigmas` give the column of each axis that has one."""

    places: Places
    station: int | None
    offsets: dict[str, int]
    sigmas: dict[str, int]
    note: str


def gnss_columns(table: Table, options: FileOptions) -> GnssColumns:
    return _titled(table, options) if table.titles else _untitled(table, options)


def _titled(table: Table, options: FileOptions) -> GnssColumns:
    places = titled_places(table, options)
    offsets = {}
    for axis, other_role in (("east", "x"), ("north", "y")):
        column = table.column(axis, other_role)
        if column is None or column in places.columns:
            remedy = "Give it with --insar" if table.column("los") is not None else f"Use these: {_TITLES}"
            raise table.lacks(f"the {axis} offset", remedy)
        offsets[axis] = column
    up = table.column("up")
    if up is None:  # z or h is a height beside the place, and an offset after the others
        up = next((k for k, title in enumerate(table.titles) if title.role == "z" and k > offsets["north"]), None)
    if up is not None:
        offsets["up"] = up
    if table.titles[offsets["east"]].word in ("x", "dx", "ux"):
        table.file.warn("x is taken as east and y as north. If they are not, title the columns east, north and up")

    names, numbers = ([k for k, title in enumerate(table.titles) if title.role == role] for role in ("station", "id"))
    words = [k for k in table.text_columns() if not table.titles[k].role]
    station = next(iter(names + numbers + words), None)
    sigmas = _titled_sigmas(table, offsets)
    used = {*places.columns, *offsets.values(), *sigmas.values(), station}
    unknown = [title.text for k, title in enumerate(table.titles) if k not in used and title.text and not title.role]
    note = "titled table" + (f"; not read: {', '.join(unknown[:6])}" if unknown else "")
    unitless = all(table.titles[k].unit in (None, "m") for k in (*offsets.values(), *sigmas.values()))
    if sigmas and unitless and all(np.all(table.measurements(k) == 1) for k in sigmas.values()):
        sigmas, note = {}, f"{note}; its sigmas are placeholders"
    return GnssColumns(places, station, offsets, sigmas, note)


def _titled_sigmas(table: Table, offsets: dict[str, int]) -> dict[str, int]:
    """Titles that say only 'sigma' follow their offsets, each in turn or all together. A single one is for all."""
    bare = [k for k, title in enumerate(table.titles) if title.role == "sigma"]
    sigmas = dict(zip(sorted(offsets, key=offsets.__getitem__), bare * 3 if len(bare) == 1 else bare, strict=False))
    vertical = [k for k, title in enumerate(table.titles) if title.role == "sigma_up"]
    horizontal = table.column("sigma_horizontal")
    if len(vertical) == 2 and table.titles[vertical[0]].word.endswith("h"):  # sigma_h and sigma_v
        horizontal, up = vertical
    else:
        up = table.column("sigma_up")
    for axis in AXES:
        column = up if axis == "up" else table.column(f"sigma_{axis}")
        if column is None and axis != "up":
            column = horizontal
        if column is not None:
            sigmas[axis] = column
    return sigmas


def _untitled(table: Table, options: FileOptions) -> GnssColumns:
    remedy = f"Put titles above the columns, in their order, from: {_TITLES}"
    names = table.text_columns()
    numeric = table.numeric_columns()
    if len(numeric) > 4 and _is_code(table, numeric[-1]):
        names.append(numeric.pop())
    if len(numeric) < 4:
        raise table.file.error("it needs at least four columns of numbers: longitude, latitude, east and north")
    if table.starts_with_count:
        raise table.file.error(f"a table that starts with its count, as WISP's do, may have up before east. {remedy}")

    places = untitled_places(table, numeric, options, usual=len(numeric) == 7 and not set(names) - {7})
    names += [k for k in numeric if k < min(places.columns)]
    after = [k for k in numeric if k > max(places.columns)]
    values = np.column_stack([table.measurements(k) for k in after]) if after else np.empty((0, 0))
    layouts = [layout for layout in _LAYOUTS if _fits(layout.split(), values)]
    if len(layouts) > 1:
        layouts = [layout for layout in layouts if _sigmas_are_alike(layout.split(), values)] or layouts
    if len(layouts) != 1:
        could_be = f"could be '{layouts[0]}' or '{layouts[1]}'" if layouts else "are in no known order"
        raise table.file.error(f"the {len(after)} numbers after the place {could_be}. {remedy}")
    if places.latitude_first:
        table.file.warn(f"latitude comes first, but east is taken to come before north. If not, {remedy.lower()}")

    column_of = dict(zip(layouts[0].split(), after, strict=True))
    offsets = {axis: column_of[axis] for axis in AXES if axis in column_of}
    sigmas = {axis: column_of[f"sigma_{axis}"] for axis in AXES if f"sigma_{axis}" in column_of}
    place = "latitude longitude" if places.latitude_first else "longitude latitude"
    note = "GMT psvelo table" if layouts[0] == _PSVELO else f"no titles, read as {place} {layouts[0]}"
    if sigmas and len(table.lines) > 1 and len({cell for k in sigmas.values() for cell in table.columns[k]}) == 1:
        sigmas, note = {}, f"{note}; its sigmas are placeholders"
    return GnssColumns(places, next(iter(names), None), offsets, sigmas, note)


def _is_code(table: Table, column: int) -> bool:
    """Stations may be named by numbers, such as 0921."""
    cells = table.columns[column]
    return all(cell.isdigit() and len(cell) >= 4 for cell in cells) and len(set(cells)) == len(cells)


def _fits(layout: list[str], values: Floats) -> bool:
    if len(layout) != values.shape[1]:
        return False
    sigmas = values[:, [role.startswith("sigma") for role in layout]]
    correlations = values[:, [role == "correlation" for role in layout]]
    return not (np.any(sigmas < 0) or np.any(np.abs(correlations) > 1))


def _sigmas_are_alike(layout: list[str], values: Floats) -> bool:
    sigmas = np.median(np.nan_to_num(values[:, [role.startswith("sigma") for role in layout]]), axis=0)
    return bool(sigmas.max() <= _SIGMAS_ALIKE * sigmas.min())
