"""A table of GNSS offsets."""

from collections import Counter

import numpy as np

from ....physics.arrays import Booleans, Floats
from ....physics.offsets import Offsets
from .gnss_columns import GnssColumns, gnss_columns
from .reading import METRES, FileOptions, Reading, Stated
from .statements import statements
from .table import Table
from .titles import AXES


def read_stations(table: Table, name: str, options: FileOptions) -> Reading:
    columns = gnss_columns(table, options)
    places = columns.places
    offsets, sigmas = _three(table, columns.offsets), _three(table, columns.sigmas)
    for row in np.flatnonzero((sigmas < 0).any(axis=1))[:1]:
        raise table.file.error("a sigma is negative. Correct it, or check the titles", table.lines[row])
    notes = [columns.note, places.note]

    # A vertical that was not measured is often written as zero.
    if not np.nan_to_num(offsets[:, 2]).any():
        offsets[:, 2] = np.nan
    if np.nan_to_num(sigmas[:, :2]).any():
        offsets[(offsets[:, 2] == 0) & (sigmas[:, 2] == 0), 2] = np.nan
    sigmas[sigmas == 0] = np.nan
    offsets[np.isnan(places.latitude + places.longitude)] = np.nan
    has_data = np.isfinite(offsets).sum(axis=1) > 0
    if not has_data.any():
        raise table.file.error("no row has a place and an offset. Check its columns")
    if np.isnan(offsets[:, 2]).all():
        notes.append("horizontal only")
    if not has_data.all():
        notes.append(f"{np.sum(~has_data)} of {len(has_data)} rows without data dropped")

    names, kept = _stations(table, columns, np.column_stack([places.latitude, places.longitude, offsets]), has_data)
    unit, offset_metres, sigma_metres = _units(table, columns, options)
    rows, axes = np.nonzero(np.isfinite(offsets) & kept[:, None])
    read = Offsets(
        kind="gnss",
        name=name,
        latitude=places.latitude[rows],
        longitude=places.longitude[rows],
        direction=np.eye(3)[axes],
        displacement_m=(offsets * offset_metres)[rows, axes],
        sigma_m=(sigmas * sigma_metres)[rows, axes],
        stations=tuple(names[row] for row in rows),
        note="; ".join(filter(None, notes)),
        synthetic=statements(table.comments).synthetic,
    )
    return Reading(read, options, unit)


def _three(table: Table, columns: dict[str, int]) -> Floats:
    missing = np.full(len(table.lines), np.nan)
    return np.column_stack([table.measurements(columns[axis]) if axis in columns else missing for axis in AXES])


def _stations(table: Table, columns: GnssColumns, values: Floats, has_data: Booleans) -> tuple[list[str], Booleans]:
    """A name of its own for each row, and the rows to keep: not those that repeat another's place and offsets."""
    given = table.columns[columns.station] if columns.station is not None else [""] * len(values)
    names = ["_".join(name.split()) or f"row{row}" for row, name in enumerate(given, start=1)]
    kept, seen, counts, renamed = has_data.copy(), set(), Counter[str](), []
    for row in np.flatnonzero(has_data):
        kept[row] = values[row].tobytes() not in seen
        seen.add(values[row].tobytes())
        counts[names[row]] += int(kept[row])
        if kept[row] and counts[names[row]] > 1:
            names[row] = f"{names[row]}-{counts[names[row]]}"
            renamed.append(names[row])
    repeated = [names[row] for row in np.flatnonzero(has_data & ~kept)]
    if repeated:
        table.file.warn(f"rows that repeat an earlier one are used once: {_some(repeated)}")
    if renamed:
        table.file.warn(f"rows that differ have the same station. All are used, the later as {_some(renamed)}")
    return names, kept


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _units(table: Table, columns: GnssColumns, options: FileOptions) -> tuple[Stated | None, Floats, Floats]:
    """The table's unit, and the metres in one unit of each offset and sigma. A column without a unit takes it."""
    header = statements(table.comments)
    offset_units, sigma_units = _title_units(table, columns.offsets), _title_units(table, columns.sigmas)
    in_header = header.unit if header.unit and header.unit.value in METRES else None
    said = next(filter(None, [*offset_units.values(), in_header, *sigma_units.values()]), None)
    unit = Stated(options.unit, "gnss_unit", by_user=True) if options.unit else said

    def metres(own: str | None) -> float:
        """The user's unit replaces the table's, and leaves a column that has another."""
        if own in METRES and said and own != said.value:
            return METRES[own]
        return METRES[unit.value] if unit else 1.0

    of_offsets = [metres(offset_units[axis].value if axis in offset_units else None) for axis in AXES]
    of_sigmas = []
    for axis, of_offset in zip(AXES, of_offsets, strict=True):
        own = sigma_units[axis].value if axis in sigma_units else header.sigma_unit
        if own in METRES and options.unit and not (offset_units or in_header):  # the user spoke of the offsets
            of_sigmas.append(METRES[own])
        else:
            of_sigmas.append(metres(own) if own else of_offset)
    return unit, np.array(of_offsets), np.array(of_sigmas)


def _title_units(table: Table, columns: dict[str, int]) -> dict[str, Stated]:
    units = {}
    for axis, column in columns.items() if table.titles else ():
        title = table.titles[column]
        if title.is_rate or title.unit not in (None, *METRES):
            raise table.file.error(f"'{title.text}' is not an offset in m, cm or mm. Give the earthquake's offsets")
        if title.unit:
            units[axis] = Stated(title.unit, f"the title {title.text}")
    return units
