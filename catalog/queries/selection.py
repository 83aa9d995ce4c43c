"""Choosing events and models: the filters that `events`, `scaling`, `coulomb`, `export` and `report` share."""

import re
from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, select

from ...physics import Point, SlipbookError
from ...physics.mechanism import FAULTING_TYPES
from .. import schema
from ..formats.event_types import EARTHQUAKE, event_type
from ..formats.times import parse_time
from .dropped import Filters, say_what_was_dropped
from .finding import find_event
from .regions import Region, find_region
from .sql import frame, read_as_typed

if TYPE_CHECKING:
    import pandas as pd


MODEL_ROWS = """(
    SELECT p.*, e.name, e.ml, e.md, e.event_type,
           coalesce(p.mw, e.magnitude) AS magnitude
    FROM source_parameters p JOIN event_summary e ON e.event_id = p.event_id
) AS models"""

# With the user's edits of them, which take their place in fits.
_OF_STUDY = """(study = :study OR model_id IN (
    SELECT x.model_id FROM model_edits x JOIN slip_models m ON m.id = x.original_id
    JOIN citations c ON c.id = m.citation_id WHERE c.study = :study
))"""
_IN_STUDY = """event_id IN (SELECT s.event_id FROM solutions s WHERE s.source = :study AND s.citation_id IS NOT NULL)"""
_COMPARISONS = {
    "start": ("origin_time", ">="),
    "end": ("origin_time", "<="),
    "min_depth_km": ("depth_km", ">="),
    "max_depth_km": ("depth_km", "<="),
    "min_magnitude": ("magnitude", ">="),
    "max_magnitude": ("magnitude", "<="),
    "faulting": ("faulting", "="),
}


@dataclass(frozen=True)
class Selection:
    """Filters that must all hold. Ranges include their ends, and an `end` without a clock time includes that day.

    `region` is W/E/S/N, a polygon or a stored name; `near` is LAT/LON/KM; `where` is a SQL condition on the columns of
    `event_summary` or, where models are chosen, `source_parameters`. An `event_type` of "earthquake" includes events
    whose type is not stated.
    """

    events: tuple[str, ...] = ()
    study: str | None = None
    region: str | None = None
    near: str | None = None
    start: str | None = None
    end: str | None = None
    min_depth_km: float | None = None
    max_depth_km: float | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    faulting: str | None = None
    where: str | None = None
    event_type: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", (self.events,) if isinstance(self.events, str) else tuple(self.events))
        if self.faulting not in (None, *FAULTING_TYPES):
            raise SlipbookError(
                f"There is no faulting type '{self.faulting}'. Choose from {', '.join(FAULTING_TYPES)}."
            )

    def given(self) -> dict[str, Any]:
        """The filters that are set."""
        return {name: value for name, value in asdict(self).items() if value not in (None, ())}


def select_events(connection: Connection, selection: Selection, *, quiet: bool = False) -> "pd.DataFrame":
    """Rows of event_summary, oldest first. Unless `quiet`, it says how many were dropped for a missing value."""
    return _select(connection, _filters(connection, selection, "event_summary", "event_id", _IN_STUDY), quiet)


def select_models(connection: Connection, selection: Selection, *, quiet: bool = False) -> "pd.DataFrame":
    """Rows of source_parameters, with their events' other magnitudes, oldest first. `quiet` is as for events."""
    return _select(connection, _filters(connection, selection, MODEL_ROWS, "model_id", _OF_STUDY), quiet)


def _select(connection: Connection, filters: Filters, quiet: bool) -> "pd.DataFrame":
    conditions = " AND ".join([*filters.fixed, *filters.on_values.values()])
    query = f"SELECT * FROM {filters.rows} WHERE {conditions} ORDER BY origin_time, {filters.key}"
    table = frame(connection, query, **filters.values)
    table = table.loc[filters.meets_where(table) & filters.in_place(table)].reset_index(drop=True)
    if not quiet:
        say_what_was_dropped(connection, filters, table)
    return table


def _filters(connection: Connection, selection: Selection, rows: str, key: str, in_study: str) -> Filters:
    fixed, values = ["true"], selection.given()
    if selection.events:
        fixed.append(f"event_id IN ({', '.join(str(find_event(connection, name).id) for name in selection.events)})")
    if selection.study:
        _check_study(connection, selection.study)
        fixed.append(in_study)
    if selection.event_type:
        values["event_type"] = event_type(selection.event_type)
        fixed.append(f"coalesce(event_type, '{EARTHQUAKE}') = :event_type")

    on_column: dict[str, list[str]] = defaultdict(list)
    region = find_region(connection, selection.region) if selection.region else None
    circle = parse_circle(selection.near) if selection.near else None
    if region:
        on_column["latitude"].append(region.bounds_sql())
    if circle:
        reach = circle[1] / 110
        band = Region(-180, 180, circle[0].latitude - reach, circle[0].latitude + reach)
        on_column["latitude"].append(band.bounds_sql())
    for name in values.keys() & {"start", "end"}:
        values[name] = time_bound(str(values[name]), name).isoformat(" ", "microseconds")
    for name, (column, operator) in _COMPARISONS.items():
        if name in values:
            on_column[column].append(f"{column} {operator} :{name}")

    where_keys = None
    if selection.where:
        where_keys = read_as_typed(connection, f"SELECT {key} FROM {rows} WHERE ({selection.where}\n)")[key]
    on_values = {column: " AND ".join(conditions) for column, conditions in on_column.items()}
    return Filters(rows, key, fixed, on_values, values, region=region, circle=circle, where_keys=where_keys)


def _check_study(connection: Connection, study: str) -> None:
    known = sorted(connection.scalars(select(schema.studies.c.study)))
    if study not in known:
        remedy = f"Choose from {', '.join(known)}" if known else "Load the five studies with `slipbook init --studies`"
        raise SlipbookError(f"There is no study '{study}' in the catalog. {remedy}.")


def parse_circle(text: str) -> tuple[Point, float]:
    try:
        latitude, longitude, radius = map(float, text.split("/"))
        if not 0 <= radius < 1e5:
            raise ValueError
    except ValueError:
        raise SlipbookError(f"'{text}' is not a circle. Give LAT/LON/KM, as in 39.0/40.5/100.") from None
    return Point(latitude, longitude), radius


def time_bound(text: str, side: str) -> datetime:
    """The start or the end of a year, a day or a moment."""
    if re.fullmatch(r"\d{4}", text):
        text += "-01-01" if side == "start" else "-12-31"
    try:
        time, precision = parse_time(text)
    except SlipbookError as error:
        raise SlipbookError(f"--{side}: {error}.") from None
    if side == "end" and precision == "day":
        time += timedelta(days=1, microseconds=-1)
    return time
