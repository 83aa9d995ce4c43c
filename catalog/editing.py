"""Changing the catalog by hand: adding, editing and removing events, and undoing an import."""

import logging
from typing import Any

from sqlalchemy import Connection, Row, exists, func, select

from ..physics import SlipbookError
from . import schema
from .database import Catalog
from .formats.event_row import NUMBERS, RUPTURE, row_solution
from .formats.times import parse_time
from .intake import Intake
from .lookup import find_event
from .preference import USER, choose_preferred
from .rows import batches, free_key, insert
from .solution_rows import SolutionWriter

_TEXTS = ("time", "key", "name", "region", "faulting")
_PICKS = {"origin": schema.origins, "magnitude": schema.magnitudes, "mechanism": schema.mechanisms}

log = logging.getLogger(__name__)


def add_event(catalog: Catalog, *, time: str, **values: Any) -> str:
    """Add an event, and return its key. If the catalog has that earthquake already, the values become its solution.

    `values` are key, name, region, faulting and the numeric columns of a table of events, such as latitude, depth_km,
    mw, moment_nm, strike or length_km.
    """
    numbers, texts = _sorted(values)
    with catalog.writing() as connection:
        if "key" in texts:
            _check_key(connection, texts["key"])
        entry = _solution(parse_time(time), numbers, texts)
        entry.key, entry.name = texts.get("key"), texts.get("name")
        (decision,) = Intake(connection, "").store([entry])
        key = connection.execute(select(schema.events.c.key).filter_by(id=decision.event_id)).scalar_one()
    if decision.action != "added":
        log.warning(f"That is the stored event {key}, so no second one was made. To part them, use `slipbook unmerge`.")
    return key


def edit_event(catalog: Catalog, event: str, *, prefer: dict[str, int] | None = None, **values: Any) -> str:
    """Change an event, and return its key. Agencies' values are kept: the user's are stored beside them, and preferred.

    `values` are as for `add_event`, less the rupture's. `prefer` picks stored rows by their ids, as in {"origin": 12}.
    """
    numbers, texts = _sorted(values)
    if not (numbers or texts or prefer) or numbers.keys() & set(RUPTURE):
        raise SlipbookError(
            "Name what to change: the time, place, a magnitude, the mechanism, the key, name or region."
        )
    with catalog.writing() as connection:
        row = find_event(connection, event)
        if texts.get("key", row.key) != row.key:
            _check_key(connection, texts["key"])
            add_alias(connection, row.id, row.key)
        if labels := {name: texts[name] for name in ("key", "name", "region") if name in texts}:
            connection.execute(schema.events.update().filter_by(id=row.id), labels)
        if numbers or texts.keys() - labels.keys():
            _override(connection, row.id, numbers, texts)
        for name, row_id in (prefer or {}).items():
            _pin(connection, row.id, name, row_id)
        choose_preferred(connection, [row.id])
    return texts.get("key") or row.key


def _override(connection: Connection, event_id: int, numbers: dict[str, float], texts: dict[str, str]) -> None:
    """A solution of the user's, with the parts of the origin or mechanism that they left alone copied in."""
    origin, plane = (
        connection.execute(select(t).filter_by(event_id=event_id, preferred=True)).first()
        for t in (schema.origins, schema.mechanisms)
    )
    place, angles = ("latitude", "longitude", "depth_km"), ("strike", "dip", "rake")
    moved, turned = (
        "time" in texts or bool(numbers.keys() & place),
        "faulting" in texts or bool(numbers.keys() & angles),
    )
    kept = {
        name: getattr(row, name)
        for row, names in ((origin, place), (turned and plane, angles))
        if row
        for name in names
    }
    when = (
        parse_time(texts["time"])
        if "time" in texts
        else ((origin.time, origin.time_precision or "second") if origin else (None, "second"))
    )
    entry = _solution(when, {name: value for name, value in kept.items() if value is not None} | numbers, texts)
    entry.origins = entry.origins if moved else []
    writer = SolutionWriter(connection)
    solution_id = writer.add_solution(event_id, entry)
    writer.write_rows()
    for name, table in _PICKS.items():
        for row_id in connection.scalars(
            select(table.c.id).filter_by(event_id=event_id, solution_id=solution_id).order_by(table.c.id.desc())
        ).all():
            _pin(connection, event_id, name, row_id)


def _pin(connection: Connection, event_id: int, name: str, row_id: int) -> None:
    table = _PICKS[name]
    if (row := connection.execute(select(table).filter_by(id=row_id, event_id=event_id)).first()) is None:
        raise SlipbookError(f"The event has no {name} {row_id}. `slipbook show EVENT` lists their numbers.")
    rivals = {"event_id": event_id} | ({"scale": row.scale} if name == "magnitude" else {})
    connection.execute(table.update().filter_by(**rivals).values(pinned=table.c.id == row_id))


def _sorted(values: dict[str, Any]) -> tuple[dict[str, float], dict[str, str]]:
    given = {name: value for name, value in values.items() if value is not None}
    if unknown := given.keys() - {*NUMBERS, *_TEXTS}:
        raise SlipbookError(f"An event has no '{unknown.pop()}'. It has {', '.join((*_TEXTS, *NUMBERS))}.")
    return {n: float(v) for n, v in given.items() if n in NUMBERS}, {n: str(v) for n, v in given.items() if n in _TEXTS}


def _solution(when: tuple[Any, str], numbers: dict[str, float], texts: dict[str, str]) -> Any:
    try:
        return row_solution(USER, *when, numbers, {name: text for name, text in texts.items() if name != "key"})
    except SlipbookError as error:
        raise SlipbookError(f"Cannot store this: {str(error).partition('; if depths')[0].rstrip('.')}.") from None


def _check_key(connection: Connection, key: str) -> None:
    if not key.strip() or connection.scalar(select(schema.events.c.id).filter_by(key=key)):
        raise SlipbookError(f"The key '{key}' is empty or taken. Choose another.")


def add_alias(connection: Connection, event_id: int, alias: str) -> int:
    """Keep an old key working."""
    first = connection.scalar(select(func.min(schema.solutions.c.id)).filter_by(event_id=event_id))
    return insert(connection, schema.aliases, event_id=event_id, solution_id=first, alias=alias)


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
    choose_preferred(connection, [row.event_id])


def delete_unused_records(connection: Connection, event_id: int) -> None:
    """A record is kept for as long as a trial or a point-source solution uses it."""
    records = schema.records
    unused = [
        ~exists().where(uses.c.record_id == records.c.id) for uses in (schema.trial_records, schema.solution_records)
    ]
    connection.execute(records.delete().where(records.c.event_id == event_id, *unused))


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
