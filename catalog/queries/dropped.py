"""The events that a selection drops only because they lack a value that it asks about."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from sqlalchemy import Connection, Engine, text

from ...physics import Point
from ...physics.geodesy import distance_km
from .regions import Region
from .sql import frame

if TYPE_CHECKING:
    import pandas as pd


log = logging.getLogger(__name__)

_WORDS = {
    "latitude": "place",
    "origin_time": "time",
    "depth_km": "depth",
    "magnitude": "magnitude",
    "faulting": "type of faulting",
}
_INDEXED = ("latitude", "origin_time")

# Both read only the index of times and places.
_WITH_NULL = {
    "latitude": "SELECT event_id FROM origins WHERE id IN (SELECT id FROM origins WHERE latitude IS NULL)",
    "origin_time": "SELECT event_id FROM origins WHERE time IS NULL",
}
_WITHOUT_ORIGIN = (
    "SELECT id FROM events e WHERE NOT EXISTS (SELECT 1 FROM origins o WHERE o.event_id = e.id AND o.preferred)"
)
_N_WITHOUT_ORIGIN = "SELECT (SELECT count(*) FROM events) - (SELECT count(*) FROM origins WHERE preferred)"
_N_WITH_VALUE = {
    "depth_km": "SELECT count(depth_km) FROM origins WHERE preferred",
    "magnitude": "SELECT count(DISTINCT event_id) FROM magnitudes WHERE preferred",
    "faulting": "SELECT count(faulting) FROM mechanisms WHERE preferred",
}

# One command may make the same selection several times, so an open catalog does not repeat its last message.
_last_said: WeakKeyDictionary[Engine, str] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Filters:
    """A selection as SQL on `rows`. `on_values` has the condition on each column that an event may lack, and `fixed`
    all others. SQL finds only the box round a region or circle. `where_keys` are the rows that meet the user's SQL."""

    rows: str
    key: str
    fixed: list[str]
    on_values: dict[str, str]
    values: dict[str, Any]
    region: Region | None
    circle: tuple[Point, float] | None
    where_keys: Any

    def meets_where(self, table: "pd.DataFrame") -> np.ndarray:
        if self.where_keys is None:
            return np.ones(len(table), dtype=bool)
        return table[self.key].isin(self.where_keys).to_numpy()

    def in_place(self, table: "pd.DataFrame") -> np.ndarray:
        inside = np.ones(len(table), dtype=bool)
        if self.region:
            inside &= np.asarray(self.region.contains(table["latitude"], table["longitude"]))
        if self.circle and len(table):
            inside &= np.asarray(distance_km(self.circle[0], table["latitude"], table["longitude"]) <= self.circle[1])
        return inside


def say_what_was_dropped(connection: Connection, filters: Filters, kept: "pd.DataFrame") -> None:
    """Only events that pass every filter for which they have a value are counted."""
    import pandas as pd

    groups = [_count(connection, filters, conditions) for conditions in _searches(connection, filters)]
    groups = [group for group in groups if len(group)]
    if not groups:
        return
    dropped = pd.concat(groups)
    if "event_id" in dropped:  # an event with several models counts once, and not at all if one of them is kept
        dropped = dropped.loc[~dropped["event_id"].isin(kept["event_id"])].drop_duplicates("event_id")
    total = int(dropped["n"].sum())
    if not total:
        return
    counts = {_WORDS[column]: int((dropped["n"] * dropped[f"no_{column}"]).sum()) for column in filters.on_values}
    reasons = ", ".join(f"{count:,} with no {word}" for word, count in counts.items() if count)
    message = f"The selection dropped {total:,} event{'s' if total > 1 else ''} for a missing value: {reasons}."
    if _last_said.get(connection.engine) != message:
        log.warning(message)
    _last_said[connection.engine] = message


def _searches(connection: Connection, filters: Filters) -> list[list[str]]:
    """The conditions of two queries that share no row. One query with all the ORs could use no index."""
    lenient = {column: f"({column} IS NULL OR ({condition}))" for column, condition in filters.on_values.items()}
    indexed = [column for column in filters.on_values if column in _INDEXED]
    others = [column for column in filters.on_values if column not in _INDEXED]
    searches = []
    if others and (indexed or filters.key != "event_id" or _any_event_lacks(connection, others)):
        in_time_and_place = [filters.on_values[column] for column in indexed]
        searches.append([*in_time_and_place, *(lenient[column] for column in others), _any_missing(others)])
    if indexed:
        suspects = [_WITH_NULL[column] for column in indexed]
        if connection.scalar(text(_N_WITHOUT_ORIGIN)):
            suspects.append(_WITHOUT_ORIGIN)
        searches.append([f"event_id IN ({' UNION '.join(suspects)})", *lenient.values(), _any_missing(indexed)])
    return searches


def _any_event_lacks(connection: Connection, columns: list[str]) -> bool:
    """Counting is far quicker than reading the whole view again, and most catalogs lack no depth or magnitude."""
    n_events = connection.scalar(text("SELECT count(*) FROM events"))
    return any(connection.scalar(text(_N_WITH_VALUE[column])) != n_events for column in columns)


def _any_missing(columns: list[str]) -> str:
    return f"({' OR '.join(f'{column} IS NULL' for column in columns)})"


def _count(connection: Connection, filters: Filters, conditions: list[str]) -> "pd.DataFrame":
    """`n` rows for each pattern of missing values. The database does the counting, unless rows need more tests here."""
    columns = [f"CASE WHEN {column} IS NULL THEN 1 ELSE 0 END AS no_{column}" for column in filters.on_values]
    if "latitude" in filters.on_values:
        columns += ["latitude", "longitude"]
    if filters.where_keys is not None or filters.key != "event_id":
        columns += sorted({"event_id", filters.key})
    query = f"""
        SELECT {", ".join(columns)}, count(*) AS n FROM {filters.rows}
        WHERE {" AND ".join([*filters.fixed, *conditions])}
        GROUP BY {", ".join(str(k + 1) for k in range(len(columns)))}
    """
    table = frame(connection, query, **filters.values)
    table = table.loc[filters.meets_where(table)]
    if "latitude" not in filters.on_values:
        return table
    keep = table["latitude"].isna().to_numpy(copy=True)
    keep[~keep] = filters.in_place(table.loc[~keep])
    return table.loc[keep]
