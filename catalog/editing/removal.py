"""Removing an event, trial or model, and undoing an import."""

import logging
from typing import Any

from sqlalchemy import Connection, Row, exists, func, select

from ...physics import SlipbookError
from .. import schema
from ..database import Catalog
from ..ingest.labels import forget_labels
from ..ingest.preference import choose_preferred
from ..inserts import batches, free_key
from ..queries.finding import find_event

log = logging.getLogger(__name__)


def remove(catalog: Catalog, name: str, *, force: bool = False) -> str:
    """Delete a trial or a model by its key, or else an event with all that hangs on it. Returns what was deleted.

    An event that has trials or models goes only with `force`.
    """
    with catalog.writing() as connection:
        for noun, table in (("trial", schema.trials), ("model", schema.slip_models)):
            if row := connection.execute(select(table).filter_by(key=name)).first():
                _delete_result(connection, table, row)
                return f"the {noun} {name}"
        event = find_event(connection, name)
        counts = [
            connection.scalar(select(func.count()).where(table.c.event_id == event.id))
            for table in (schema.trials, schema.slip_models)
        ]
        if any(counts) and not force:
            raise SlipbookError(
                f"{event.key} has {counts[0]} trials and {counts[1]} models, which would go with it. Give --force."
            )
        connection.execute(schema.events.delete().filter_by(id=event.id))
    return f"the event {event.key}"


def _delete_result(connection: Connection, table: Any, row: Row[Any]) -> None:
    if table is schema.slip_models and row.solution_id:  # so that importing its file brings it back
        connection.execute(schema.solutions.update().filter_by(id=row.solution_id), {"fingerprint": None})
    connection.execute(table.delete().filter_by(id=row.id))
    delete_unused_records(connection, row.event_id)
    delete_unused_offsets(connection, row.event_id)
    choose_preferred(connection, [row.event_id])


def delete_unused_records(connection: Connection, event_id: int) -> None:
    """A record is kept for as long as a trial or a point-source solution uses it."""
    records = schema.records
    unused = [
        ~exists().where(uses.c.record_id == records.c.id) for uses in (schema.trial_records, schema.solution_records)
    ]
    connection.execute(records.delete().where(records.c.event_id == event_id, *unused))


def delete_unused_offsets(connection: Connection, event_id: int) -> None:
    """A table or track is kept for as long as a trial uses it."""
    sets = schema.offset_sets
    used = exists().where(schema.trial_offset_sets.c.set_id == sets.c.id)
    connection.execute(sets.delete().where(sets.c.event_id == event_id, ~used))


def undo_import(catalog: Catalog, import_id: int) -> int:
    """Take back what an import stored, restoring what it revised. Returns the number of solutions removed.

    An event that has gained trials or models of its own keeps its solution, so that they are not lost with it.
    """
    solutions, models, events = schema.solutions, schema.slip_models, schema.events
    with catalog.writing() as connection:
        if not connection.scalar(select(schema.imports.c.id).filter_by(id=import_id)):
            raise SlipbookError(f"There is no import {import_id}. `slipbook imports` lists them.")
        other, mine = solutions.alias(), solutions.c.import_id == import_id
        shared = exists().where(
            other.c.event_id == solutions.c.event_id,
            other.c.import_id.is_distinct_from(import_id),
            other.c.fingerprint.is_not(None) | other.c.citation_id.is_not(None),
        )
        worked_on = exists().where(models.c.event_id == solutions.c.event_id, models.c.solution_id.is_(None))
        if kept := connection.execute(solutions.update().where(mine, ~shared, worked_on), {"import_id": None}).rowcount:
            log.warning(
                f"{kept} events have gained trials or models since, and are kept. `slipbook remove` deletes them."
            )
        touched = connection.scalars(select(solutions.c.event_id).where(mine)).all()
        revised = connection.execute(
            select(other.c.id, solutions.c.superseded_by)
            .join(solutions, other.c.superseded_by == solutions.c.id)
            .where(mine)
        ).all()
        for old, later in revised:
            connection.execute(solutions.update().filter_by(id=old), {"superseded_by": later})
        unused = (
            ~exists().where(table.c.station_id == schema.stations.c.id)
            for table in (schema.records, schema.study_stations)
        )
        connection.execute(schema.stations.delete().where(schema.stations.c.import_id == import_id, *unused))
        forget_labels(connection, "s.import_id = :id", id=import_id)
        connection.execute(schema.imports.delete().filter_by(id=import_id))
        for old in (old for old, later in revised if later is None):
            for model in connection.execute(select(models).filter_by(solution_id=old)).all():
                connection.execute(
                    models.update().filter_by(id=model.id),
                    {"key": free_key(connection, models, model.key.removesuffix(f"@{old}"))},
                )
        for ids in batches(touched):
            connection.execute(
                events.delete().where(events.c.id.in_(ids), ~exists().where(solutions.c.event_id == events.c.id))
            )
            choose_preferred(connection, connection.scalars(select(events.c.id).where(events.c.id.in_(ids))).all())
    return len(touched)
