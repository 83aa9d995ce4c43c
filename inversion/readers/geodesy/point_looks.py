"""The look vectors of a table of InSAR points: from three columns, from two angles, or from the run file."""

from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from .reading import FileOptions
from .table import Table
from .titles import AXES

_NORM_TOLERANCE = 0.03  # of a unit vector that is rounded to two decimals, or averaged over a cell
_POLAR_DEG = 40.0  # outside the polar regions a radar satellite flies within this of north or south
_LEAST_INCIDENCE_DEG = 5.0  # no radar looks more steeply, so smaller numbers are radians


class Looks(NamedTuple):
    """`vectors` has east, north and up for each row, with the file's signs."""

    vectors: Floats
    columns: tuple[int, ...]
    note: str


def titled_looks(table: Table, taken: tuple[int, ...], name: str, options: FileOptions) -> Looks:
    """`taken` are the columns of the place and the displacement."""
    columns = [table.column(f"look_{axis}") for axis in AXES]
    found = [column for column in columns if column is not None and column not in taken]
    if len(found) == 3:
        return vector_looks(table, found)
    if found:
        raise table.lacks("the rest of the look vector", "It needs look_east, look_north and look_up")
    others = [
        k
        for k in table.numeric_columns()
        if k not in taken and table.titles[k].role.removeprefix("sigma_") in ("", "x", "y", "z", *AXES)
    ]
    vector = unit_vector_columns(table, others)
    if vector:  # titled e n u, sx sy sz, or in words that are not known
        axes = [table.titles[column].role.removeprefix("sigma_") for column in vector]
        if sorted(axes) == sorted(AXES):
            return vector_looks(table, [vector[axes.index(axis)] for axis in AXES])
        return unnamed_looks(table, vector)
    theta, phi = table.column("lv_theta"), table.column("lv_phi")
    if theta is not None and phi is not None:  # HyP3: above the horizontal, and from east toward north
        elevation, from_east = _degrees(table, theta, phi)
        return Looks(_from_angles(90 - elevation, 180 - from_east), (theta, phi), "look from lv_theta and lv_phi")
    return angle_looks(table, table.column("incidence"), table.column("heading", "azimuth"), name, options)


def vector_looks(table: Table, columns: list[int]) -> Looks:
    vectors = np.column_stack([table.measurements(column) for column in columns])
    norms = np.linalg.norm(vectors, axis=1)
    norms[norms == 0] = np.nan  # no data
    for row in np.flatnonzero(np.abs(norms - 1) > _NORM_TOLERANCE)[:1]:
        problem = f"the look vector has length {norms[row]:.3g}. Give the east, north and up of a unit vector"
        raise table.file.error(problem, table.lines[row])
    return Looks(vectors / norms[:, None], tuple(columns), "")


def unnamed_looks(table: Table, columns: list[int]) -> Looks:
    """From columns that are taken to be east, north and up."""
    looks = vector_looks(table, columns)
    east, north, _ = np.nanmedian(np.abs(looks.vectors), axis=0)
    if north > east:
        raise table.file.error(
            f"a radar looks east or west, so columns {columns[0] + 1} to {columns[2] + 1} are not east, north and up. "
            "Put titles above all columns, with look_east, look_north and look_up above these"
        )
    return looks


def unit_vector_columns(table: Table, numeric: list[int]) -> list[int] | None:
    """Three columns side by side that make a unit vector in most rows."""
    if len(numeric) < 3:
        return None
    squares = np.column_stack([table.measurements(column) ** 2 for column in numeric])
    best, least = None, _NORM_TOLERANCE
    for k in range(len(numeric) - 2):
        norms = np.sqrt(squares[:, k : k + 3].sum(axis=1))
        errors = np.abs(norms[norms > 0] - 1)
        if len(errors) and np.median(errors) < least:
            best, least = numeric[k : k + 3], float(np.median(errors))
    return best


def angle_looks(table: Table, incidence: int | None, heading: int | None, name: str, options: FileOptions) -> Looks:
    """The run file gives an angle that has no column."""
    lacking = []
    if incidence is None and options.incidence_deg is None:
        lacking.append(f"--set insar_incidence_deg.{name}=DEGREES")
    if heading is None and options.heading_deg is None:
        lacking.append(f"--set insar_heading_deg.{name}=DEGREES")
    if lacking:
        remedy = f"Add columns titled look_east, look_north and look_up, or give {' and '.join(lacking)}"
        raise table.file.error(f"it does not say where the satellite is. {remedy}")

    incidence_deg, heading_deg = _degrees(table, incidence, heading)
    if incidence is None:
        incidence_deg[:] = options.incidence_deg
    incidence_deg[incidence_deg == 0] = np.nan  # no data
    for row in np.flatnonzero((incidence_deg < 0) | (incidence_deg >= 90))[:1]:
        problem = f"an incidence of {incidence_deg[row]:g} is not an angle from the vertical. Correct it"
        raise table.file.error(problem, table.lines[row])
    if heading is None:
        heading_deg[:] = options.heading_deg
    else:
        heading_deg = _as_heading(table, heading, heading_deg, name)
    columns = tuple(column for column in (incidence, heading) if column is not None)
    angles = [
        table.titles[k].text if k is not None else key
        for k, key in ((incidence, "insar_incidence_deg"), (heading, "insar_heading_deg"))
    ]
    return Looks(_from_angles(incidence_deg, heading_deg), columns, f"look from {' and '.join(angles)}")


def _degrees(table: Table, steepness: int | None, direction: int | None) -> tuple[Floats, Floats]:
    """Two columns of angles. NaN for one that is None."""
    angles, in_radians = [], False
    for column in (steepness, direction):
        values = np.full(len(table.lines), np.nan) if column is None else table.measurements(column)
        if column is not None and table.titles[column].unit:
            in_radians = table.titles[column].unit == "rad"
        elif column is not None and column == steepness:
            in_radians = not np.any(np.abs(values) > _LEAST_INCIDENCE_DEG)
        angles.append(np.degrees(values) if in_radians else values)
    return angles[0], angles[1]


def _as_heading(table: Table, column: int, angle_deg: Floats, name: str) -> Floats:
    """An 'azimuth' is that of the flight or that of the look, which is at right angles to it."""
    title = table.titles[column]
    across = np.abs(np.sin(np.radians(angle_deg))) > np.sin(np.radians(_POLAR_DEG))
    if 2 * across.sum() <= np.isfinite(angle_deg).sum():
        return angle_deg
    if title.role == "heading":
        table.file.warn(f"'{title.text}' is far from north and south. If it is the look's direction, title it azimuth")
        return angle_deg
    table.file.warn(
        f"'{title.text}' is taken as in ISCE and MintPy: from the ground to the satellite, anticlockwise from north. "
        f"If it is clockwise, give --set insar_look.{name}=reverse-east"
    )
    return 90 - angle_deg


def _from_angles(incidence_deg: Floats, heading_deg: Floats) -> Floats:
    """From the ground to a satellite that looks to its right."""
    incidence, heading = np.radians(incidence_deg), np.radians(heading_deg)
    return np.column_stack(
        [-np.sin(incidence) * np.cos(heading), np.sin(incidence) * np.sin(heading), np.cos(incidence)]
    )
