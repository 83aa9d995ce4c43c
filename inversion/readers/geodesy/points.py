"""A table of InSAR points."""

from dataclasses import dataclass

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.offsets import Offsets
from .places import Places, titled_places, untitled_places
from .point_looks import Looks, angle_looks, titled_looks, unit_vector_columns, unnamed_looks
from .reading import METRES, FileOptions, Reading, Stated
from .statements import statements
from .table import Table
from .titles import are_titles

_TITLES = "longitude latitude los_m look_east look_north look_up"
_DISPLACEMENT_ROLES = ("los", "value", "phase")
_BELOW_THE_SEA, _HILL_M = 0.2, 50.0  # of a scene's heights, at most this share is negative, and one is above this


@dataclass(frozen=True, eq=False)
class _Layout:
    """The columns, and the unit and sign that the titles or the format state."""

    places: Places
    looks: Looks
    displacement: int
    note: str
    sigma: int | None = None
    unit: Stated | None = None
    sign: Stated | None = None


def is_track(table: Table) -> bool:
    """Whether a table that nobody named is meant as one."""
    if table.titles:
        has_place = are_titles([title.text for title in table.titles])
        return has_place and any(title.role in _DISPLACEMENT_ROLES for title in table.titles)
    if len(table.columns) < 6 or table.text_columns() or table.starts_with_count:
        return False
    try:
        return _look_columns(table) is not None
    except SlipbookError:
        return table.file.path.suffix.lower() in (".lltnde", ".okinv")


def read_points(table: Table, name: str, options: FileOptions) -> Reading:
    layout = _titled(table, name, options) if table.titles else _untitled(table, name, options)
    header = statements(table.comments)
    said = layout.unit or header.unit
    unit = Stated(options.unit, "insar_unit", by_user=True) if options.unit else said
    sign = Stated(options.sign, "insar_sign", by_user=True) if options.sign else header.sign or layout.sign
    wavelength_m = options.wavelength_m or header.wavelength_m
    metres = _metres(table, unit.value, wavelength_m, name) if unit else 1.0

    values = table.measurements(layout.displacement)
    places, looks = layout.places, layout.looks
    kept = np.isfinite(values + places.latitude + places.longitude + looks.vectors.sum(axis=1))
    if not np.any(values[kept]):
        raise table.file.error("no row has a place, a displacement and a look. Check its columns")
    notes = [layout.note, places.note, looks.note]
    if not kept.all():
        notes.append(f"{np.sum(~kept):,} of {len(kept):,} rows without data dropped")
    east = looks.vectors[kept, 0]
    if east.min() < 0 < east.max():
        table.file.warn("it has looks from both east and west. Give each track its own file, and so its own ramp")

    sigma_m = np.full(len(values), np.nan)
    if layout.sigma is not None:
        own = table.titles[layout.sigma].unit or header.sigma_unit
        has_own = unit and own in METRES and not (said and own == said.value)
        sigma_m = table.measurements(layout.sigma) * (METRES[own] if own and has_own else metres)
        sigma_m[sigma_m <= 0] = np.nan
        if _are_placeholders(sigma_m[kept], values[kept] * metres):
            sigma_m[:] = np.nan
            notes.append("its sigmas are placeholders")
    note = "; ".join(filter(None, notes))
    offsets = Offsets(
        "insar",
        name,
        places.latitude,
        places.longitude,
        looks.vectors,
        values * metres,
        sigma_m,
        note=note,
        synthetic=header.synthetic,
    )
    return Reading(offsets.subset(kept), options, unit, sign)


def _metres(table: Table, unit: str, wavelength_m: float | None, name: str) -> float:
    if unit in METRES:
        return METRES[unit]
    if not wavelength_m:
        raise table.file.error(
            f"phase needs the radar's wavelength. Give --set insar_wavelength_m.{name}=METRES (Sentinel-1: 0.0555)"
        )
    return wavelength_m / (4 * np.pi)


def _are_placeholders(sigma: Floats, displacement: Floats) -> bool:
    """One number for every point, and larger than any displacement: a weight, or a default."""
    return bool(np.ptp(sigma) == 0 and sigma[0] > np.abs(displacement).max())


def _titled(table: Table, name: str, options: FileOptions) -> _Layout:
    places = titled_places(table, options)
    displacement = table.column(*_DISPLACEMENT_ROLES)
    if displacement is None:  # Ulos is the look's up only beside Elos
        displacement = table.column("look_up", "z") if table.column("look_east") is None else table.column("z")
    if displacement is None:
        is_gnss = table.column("east") not in (None, *places.columns)
        remedy = f"Use these: {_TITLES}" + (". A GNSS table goes with --gnss" if is_gnss else "")
        raise table.lacks("the displacement along the line of sight", remedy)
    title = table.titles[displacement]
    unit = title.unit or ("rad" if title.role == "phase" else None)
    if title.is_rate or unit not in (None, "rad", *METRES):
        raise table.file.error(f"'{title.text}' is not a displacement in m, cm, mm or rad. Give the earthquake's")
    looks = titled_looks(table, (*places.columns, displacement), name, options)
    has_our_look = any(table.titles[column].word == "lookup" for column in looks.columns)
    is_ours = title.word == "los" and unit in METRES and (has_our_look or title.text.lower() == "los_m")
    source = f"the title {title.text}"
    return _Layout(
        places,
        looks,
        displacement,
        note=f"titled table, displacement from '{title.text}'",
        sigma=table.column("sigma"),
        unit=Stated(unit, source) if unit else None,
        sign=Stated("toward", source) if is_ours else None,
    )


def _look_columns(table: Table) -> list[int] | None:
    return unit_vector_columns(table, table.numeric_columns()[2:])


def _untitled(table: Table, name: str, options: FileOptions) -> _Layout:
    remedy = f"Put titles above the columns, in their order, from: {_TITLES} sigma_m incidence_deg heading_deg"
    numeric = table.numeric_columns()
    if len(numeric) < 3:
        raise table.file.error("it needs at least three columns of numbers: longitude, latitude and displacement")
    if table.starts_with_count and len(numeric) > 6:
        raise table.file.error(f"a table that starts with its count, as WISP's do, may have up before east. {remedy}")
    places = untitled_places(table, numeric, options, usual=True)
    after = [k for k in numeric if k > max(places.columns)]
    place = "latitude longitude" if places.latitude_first else "longitude latitude"
    if len(after) == 1:
        return _Layout(
            places, angle_looks(table, None, None, name, options), after[0], f"no titles, read as {place} los"
        )
    vector = _look_columns(table)
    if vector is None or not set(vector) < set(after):
        raise table.file.error(f"it has no titles, and no displacement with a unit vector beside it. {remedy}")
    looks = unnamed_looks(table, vector)

    before, behind = [k for k in after if k < vector[0]], [k for k in after if k > vector[-1]]
    suffix = table.file.path.name.lower().removesuffix(".gz").rpartition(".")[2]
    behind = [k for k in behind if suffix == "lltnde" or not _is_running_number(table, k)]
    height_first = len(before) == 1 and bool(behind) and _could_be_height(table, before[0])
    signed_behind = bool(behind) and _changes_sign(table, behind[0])
    if (len(before) == 1 and behind and suffix == "lltnde") or (height_first and signed_behind):
        sign = Stated("toward", "the GMTSAR format") if suffix == "lltnde" else None
        return _Layout(places, looks, behind[0], f"GMTSAR table: {place} height look los", sign=sign)
    if len(before) == 1 and suffix == "okinv":  # its displacement is along its vector
        sign = Stated("away" if np.nanmedian(looks.vectors[:, 2]) < 0 else "toward", "the okinv format")
        return _Layout(places, looks, before[0], "okinv table", unit=Stated("m", sign.source), sign=sign)
    if len(before) == 1 and not (height_first or signed_behind):
        return _Layout(places, looks, before[0], f"no titles, read as {place} los look")
    if behind and not before and not any(_changes_sign(table, k) for k in behind[1:]):
        return _Layout(places, looks, behind[0], f"no titles, read as {place} look los")
    raise table.file.error(f"its numbers do not show which column is the displacement. {remedy}")


def _is_running_number(table: Table, column: int) -> bool:
    cells = table.columns[column]
    return all(cell.isdigit() for cell in cells) and bool(np.all(np.diff(table.numbers(column)) > 0))


def _changes_sign(table: Table, column: int) -> bool:
    """As a sigma or a weight cannot."""
    return bool(np.any(table.measurements(column) < 0))


def _could_be_height(table: Table, column: int) -> bool:
    heights = table.measurements(column)
    return bool(np.mean(heights < 0) < _BELOW_THE_SEA and np.any(heights > _HILL_M))
