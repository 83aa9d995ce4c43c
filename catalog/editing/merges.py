"""Making one event of two, and two of one."""

import json
import logging
from typing import Any

from sqlalchemy import Connection, select

from ...physics import SlipbookError
from .. import schema
from ..database import Catalog
from ..ingest.labels import forget_labels
from ..ingest.preference import choose_preferred
from ..inserts import free_key, insert
from ..offsets import read_offsets, write_offsets
from ..queries.finding import find_event
from .doubts import keep_apart
from .edits import add_alias
from .removal import delete_unused_offsets, delete_unused_records
from .whereabouts import Whereabouts

log = logging.getLogger(__name__)

# The columns that tie a row to an event. Origins, magnitudes, mechanisms and aliases follow their solutions.
_TIES = {
    f"{table.name}.{column}": (table, table.c[column], next(iter(table.primary_key)))
    for table, column in (
        *((table, "event_id") for table in (schema.solutions, schema.trials, schema.slip_models, schema.records)),
        *(
            (table, "event_id")
            for table in (schema.study_stations, schema.coulomb_verdicts, schema.errata, schema.merges)
        ),
        *((table, "event_id") for table in (schema.chosen_planes, schema.survey_attempts, schema.offset_sets)),
        (schema.events, "mainshock_id"),
    )
}


def merge_events(catalog: Catalog, keep: str, other: str, *, refuse_distant: bool = False) -> str:
    """Move everything of `other` to `keep`, whose key is returned. The other's key stays as an alias.

    Two events in different parts of the world are merged with a warning or, with `refuse_distant`, not at all.
    """
    with catalog.writing() as connection:
        kept, gone = find_event(connection, keep), find_event(connection, other)
        if kept.id == gone.id:
            raise SlipbookError(f"'{keep}' and '{other}' are one event already.")
        if distance := Whereabouts(connection).far_apart(kept.id, gone.id):
            if refuse_distant:
                raise SlipbookError(f"{kept.key} and {gone.key} {distance}. If they are one earthquake, give --force.")
            log.warning(f"{kept.key} and {gone.key} {distance}, and are merged all the same.")
        merge(connection, kept.id, gone.id)
    return kept.key


def merge(connection: Connection, kept_id: int, gone_id: int) -> None:
    """Inside a transaction, in a way that `unmerge_event` can reverse."""
    events, trials = schema.events, schema.trials
    gone = connection.execute(select(events).filter_by(id=gone_id)).one()
    moved = {
        tie: list(connection.scalars(select(key).where(column == gone_id))) for tie, (_, column, key) in _TIES.items()
    }
    kept_trial, gone_trial = (
        connection.scalar(select(trials.c.id).filter_by(event_id=event_id, preferred=True))
        for event_id in (kept_id, gone_id)
    )
    record = {
        "ties": moved,
        "alias": add_alias(connection, gone_id, gone.key),
        "trial": gone_trial,
        "mainshock": gone.mainshock_id,
        "labels": {name: getattr(gone, name) for name in ("event_type", "names_pinned", "type_pinned")},
    }
    _move(connection, gone_id, kept_id, moved)
    connection.execute(trials.update().filter_by(id=kept_trial or gone_trial), {"preferred": True})
    connection.execute(events.delete().filter_by(id=gone_id))
    labels = {"key": gone.key, "name": gone.name, "region": gone.region}
    insert(connection, schema.merges, event_id=kept_id, moved=json.dumps(record), **labels)
    choose_preferred(connection, [kept_id])


def unmerge_event(catalog: Catalog, event: str, solution: int | None = None) -> str:
    """Reverse the merge that took this key away or, given the surviving event, its latest merge. With `solution`, make
    that solution of the event an event of its own instead. Returns the key of the event that is parted off."""
    merges, solutions = schema.merges, schema.solutions
    with catalog.writing() as connection:
        whole = find_event(connection, event)
        own = connection.execute(select(solutions).filter_by(event_id=whole.id)).all()
        if solution is None:
            rows = connection.execute(
                select(merges).filter_by(event_id=whole.id).order_by(merges.c.key != event, merges.c.id.desc())
            ).all()
            if not rows:
                raise SlipbookError(
                    f"{whole.key} was not made by a merge. Part off a solution with --solution; "
                    "`slipbook show` numbers them."
                )
            labels, record = (
                {"key": rows[0].key, "name": rows[0].name, "region": rows[0].region},
                json.loads(rows[0].moved),
            )
            labels |= record.get("labels", {})
            connection.execute(merges.delete().filter_by(id=rows[0].id))
            connection.execute(schema.aliases.delete().filter_by(id=record["alias"], alias=rows[0].key))
        else:
            labels, record = (
                {"key": whole.key, "name": None, "region": whole.region},
                {"ties": {"solutions.event_id": [solution]}},
            )
        leaving = _with_revisions(own, record["ties"]["solutions.event_id"])
        if not 0 < len(leaving) < len(own):
            raise SlipbookError(
                f"That would leave an event without a solution. `slipbook show {whole.key}` numbers them."
            )
        labels["key"] = free_key(connection, schema.events, labels["key"])
        mainshock = connection.scalar(select(schema.events.c.id).filter_by(id=record.get("mainshock")))
        new_id = insert(connection, schema.events, mainshock_id=mainshock, **labels)
        models = connection.scalars(
            select(schema.slip_models.c.id).where(schema.slip_models.c.solution_id.in_(leaving))
        )
        ties = record["ties"] | {
            "solutions.event_id": leaving,
            "slip_models.event_id": [*models, *record["ties"].get("slip_models.event_id", ())],
        }
        forget_labels(connection, f"s.id IN ({', '.join(map(str, leaving))})")
        _move(connection, whole.id, new_id, ties)
        _part_records(connection, [whole.id, new_id])
        _part_offsets(connection, [whole.id, new_id])
        connection.execute(
            schema.trials.update().filter_by(id=record.get("trial"), event_id=new_id), {"preferred": True}
        )
        keep_apart(connection, whole.id, new_id)
        choose_preferred(connection, [whole.id, new_id])
    return labels["key"]


def _with_revisions(solutions: Any, ids: list[int]) -> list[int]:
    """Those of the solutions that have these ids, with their earlier and later versions."""
    found = {row.id for row in solutions} & set(ids)
    while (
        more := {
            i for row in solutions if found & {row.id, row.superseded_by} for i in (row.id, row.superseded_by) if i
        }
        - found
    ):
        found |= more
    return sorted(found)


def _move(connection: Connection, old: int, new: int, ties: dict[str, list[Any]]) -> None:
    """An event may have one preferred row of each kind, so the marks come off first."""
    for table in (schema.origins, schema.magnitudes, schema.mechanisms, schema.slip_models):
        connection.execute(table.update().filter_by(event_id=old), {"preferred": False})
    trials = schema.trials
    connection.execute(
        trials.update().where(trials.c.event_id == old, trials.c.id.in_(ties.get("trials.event_id", ()))),
        {"preferred": False},
    )
    for tie, ids in ties.items():
        table, column, key = _TIES[tie]
        connection.execute(table.update().where(column == old, key.in_(ids)), {column.name: new})


def _part_records(connection: Connection, event_ids: list[int]) -> None:
    """Give each of two parted events the records that its trials and solutions use.

    While they were one event they shared records, and removing either would take those from the other.
    """
    records = schema.records
    for users, uses, user_id in (
        (schema.trials, schema.trial_records, schema.trial_records.c.trial_id),
        (schema.solutions, schema.solution_records, schema.solution_records.c.solution_id),
    ):
        borrowed = (
            select(users.c.id, users.c.event_id, uses.c.record_id)
            .join_from(users, uses, user_id == users.c.id)
            .join(records, records.c.id == uses.c.record_id)
            .where(users.c.event_id.in_(event_ids), records.c.event_id != users.c.event_id)
        )
        for use in connection.execute(borrowed).all():
            own_id = _own_record(connection, use.event_id, use.record_id)
            this_use = uses.update().where(user_id == use.id, uses.c.record_id == use.record_id)
            connection.execute(this_use.values(record_id=own_id))
    for event_id in event_ids:
        delete_unused_records(connection, event_id)


def _own_record(connection: Connection, event_id: int, record_id: int) -> int:
    """The id of this event's copy of another event's record. The copy is made if there is none."""
    records = schema.records
    values = connection.execute(select(records).filter_by(id=record_id)).one()._asdict()
    known = connection.scalar(select(records.c.id).filter_by(event_id=event_id, fingerprint=values["fingerprint"]))
    if known is not None:
        return known
    del values["id"], values["event_id"]
    return insert(connection, records, event_id=event_id, **values)


def _part_offsets(connection: Connection, event_ids: list[int]) -> None:
    """Likewise for the GNSS tables and InSAR tracks."""
    trials, uses, sets = schema.trials, schema.trial_offset_sets, schema.offset_sets
    borrowed = (
        select(uses.c.id, uses.c.set_id, trials.c.event_id)
        .join_from(uses, trials)
        .join(sets, sets.c.id == uses.c.set_id)
        .where(trials.c.event_id.in_(event_ids), sets.c.event_id != trials.c.event_id)
    )
    for use in connection.execute(borrowed).all():
        own_id = write_offsets(connection, use.event_id, read_offsets(connection, use.set_id))
        connection.execute(uses.update().filter_by(id=use.id), {"set_id": own_id})
    for event_id in event_ids:
        delete_unused_offsets(connection, event_id)
