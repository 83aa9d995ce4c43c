"""What a survey reads from the catalog, and its record of attempts."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from sqlalchemy import select

from ...catalog import Catalog, Selection, schema
from ...catalog.inserts import insert, now
from ...catalog.queries.selection import select_events
from ...catalog.queries.sql import frame, plain_rows
from .statuses import UNFINISHED

if TYPE_CHECKING:
    import pandas as pd


_OURS = "t.configuration IS NOT NULL AND NOT t.synthetic"  # a published trial has no configuration
_STILL_TO_DO = f"""
    SELECT e.id FROM events e
    WHERE e.id = :id AND e.key = :key AND NOT EXISTS (SELECT 1 FROM trials t WHERE t.event_id = e.id AND {_OURS})
"""
# An event's first row is its preferred trial or, where a study's is preferred, the newest that won its own run.
_GRADES = f"""
    SELECT t.event_id, t.key AS trial, t.mw, p.mw_low, p.mw_high, p.length_km, p.length_low_km, p.length_high_km,
           p.length_resolved, t.quality, p.quality_note
    FROM trials t
    LEFT JOIN slip_models m ON m.trial_id = t.id
    LEFT JOIN source_parameters p ON p.model_id = m.id
    WHERE {_OURS}
    ORDER BY t.preferred DESC, t.preference_reason IS NULL, t.id DESC
"""


@dataclass(frozen=True)
class Attempt:
    status: str
    reason: str | None
    attempted_at: datetime


@dataclass(frozen=True)
class Candidate:
    """A selected event. `summary` is its row of event_summary; `last` is the latest attempt at it."""

    key: str
    event_id: int
    summary: dict[str, Any]
    inverted: bool
    last: Attempt | None


def candidates(catalog: Catalog, selection: Selection) -> list[Candidate]:
    """Oldest first."""
    with catalog.reading() as connection:
        rows = plain_rows(select_events(connection, selection))
        inverted = set(frame(connection, f"SELECT t.event_id FROM trials t WHERE {_OURS}")["event_id"])
        attempts = connection.execute(select(schema.survey_attempts).order_by(schema.survey_attempts.c.id))
        latest = {row.event_id: Attempt(row.status, row.reason, row.attempted_at) for row in attempts}
    return [
        Candidate(row["event"], row["event_id"], row, row["event_id"] in inverted, latest.get(row["event_id"]))
        for row in rows
    ]


def begin_attempt(catalog: Catalog, event: Candidate) -> int | None:
    """The attempt's id. A survey takes hours, so by now the event may be gone or inverted, and then there is none."""
    with catalog.writing() as connection:
        if frame(connection, _STILL_TO_DO, id=event.event_id, key=event.key).empty:
            return None
        return insert(
            connection,
            schema.survey_attempts,
            event_id=event.event_id,
            status=UNFINISHED,
            reason="The survey is at work on it, or was stopped before it ended.",
            attempted_at=now(),
        )


def end_attempt(catalog: Catalog, attempt_id: int, status: str, reason: str | None, seconds: float) -> None:
    with catalog.writing() as connection:
        row = schema.survey_attempts.update().filter_by(id=attempt_id)
        connection.execute(row.values(status=status, reason=reason, seconds=seconds))


def grades(catalog: Catalog) -> "pd.DataFrame":
    """A row for each event with an inversion of ours."""
    with catalog.reading() as connection:
        return frame(connection, _GRADES).drop_duplicates("event_id").astype({"event_id": int})
