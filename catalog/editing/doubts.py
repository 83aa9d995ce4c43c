"""Pairs of events that may be one earthquake."""

from typing import TYPE_CHECKING

from sqlalchemy import Connection, select, text

from ...physics import SlipbookError
from .. import schema
from ..database import Catalog
from ..queries.finding import find_event
from ..queries.sql import frame
from .whereabouts import Whereabouts

if TYPE_CHECKING:
    import pandas as pd


_PAIRS = """
    FROM doubtful_matches d JOIN solutions s ON s.id = d.solution_id
    JOIN event_summary e ON e.event_id = s.event_id JOIN event_summary o ON o.event_id = d.event_id
    WHERE e.event_id <> o.event_id
"""
_LISTED = f"""
    SELECT e.event, o.event AS maybe_same_as, s.source, d.reason,
           e.origin_time, e.latitude, e.longitude, e.region, e.magnitude,
           o.origin_time AS other_origin_time, o.latitude AS other_latitude, o.longitude AS other_longitude,
           o.region AS other_region, o.magnitude AS other_magnitude
    {_PAIRS} ORDER BY e.event, o.event
"""
# Two events with places were near when the doubt arose, unless one has gained its place or been moved since.
_MAYBE_FAR = f"""
    SELECT d.solution_id, e.event_id, o.event_id AS other_id {_PAIRS}
    AND coalesce(abs(e.latitude - o.latitude) + abs(e.longitude - o.longitude), 360) > 5
"""


def doubtful_matches(catalog: Catalog) -> "pd.DataFrame":
    """Pairs of events that may be one earthquake, with the time, place, region and magnitude of each. Settle each
    pair with `merge_events` or `dismiss_match`."""
    with catalog.reading() as connection:
        return frame(connection, _LISTED)


def dismiss_match(catalog: Catalog, first: str, second: str) -> None:
    """Say that a doubtful pair are two earthquakes."""
    doubts, solutions = schema.doubtful_matches, schema.solutions
    with catalog.writing() as connection:
        ids = find_event(connection, first).id, find_event(connection, second).id
        of_either = select(solutions.c.id).where(solutions.c.event_id.in_(ids))
        pair = doubts.delete().where(doubts.c.event_id.in_(ids), doubts.c.solution_id.in_(of_either))
        if not connection.execute(pair).rowcount:
            raise SlipbookError(f"'{first}' and '{second}' are not a doubtful pair. `slipbook doubts` lists those.")
        keep_apart(connection, *ids)


def keep_apart(connection: Connection, first_id: int, second_id: int) -> None:
    """Remember that the user holds these for two earthquakes."""
    if not are_kept_apart(connection, first_id, second_id):
        connection.execute(schema.parted_events.insert(), _in_order(first_id, second_id))


def are_kept_apart(connection: Connection, first_id: int, second_id: int) -> bool:
    query = select(schema.parted_events).filter_by(**_in_order(first_id, second_id))
    return connection.execute(query).first() is not None


def drop_distant_doubts(connection: Connection) -> None:
    whereabouts = Whereabouts(connection)
    for pair in connection.execute(text(_MAYBE_FAR)).all():
        if whereabouts.far_apart(pair.event_id, pair.other_id):
            doubt = {"solution_id": pair.solution_id, "event_id": pair.other_id}
            connection.execute(schema.doubtful_matches.delete().filter_by(**doubt))


def _in_order(first_id: int, second_id: int) -> dict[str, int]:
    return {"event_id": min(first_id, second_id), "other_id": max(first_id, second_id)}
