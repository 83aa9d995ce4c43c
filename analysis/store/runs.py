"""Stored Coulomb sequences: their results, their pairs, and what they came from."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row, func, select

from ...catalog import Catalog, schema
from ...catalog.inserts import insert, insert_many, next_id, now
from ...catalog.queries.sql import frame, plain_rows
from ...physics import SlipbookError
from ...physics.arrays import Floats
from ..coulomb.inputs import PAIR_PREFIX, member_fingerprints
from ..coulomb.pairs import Member, Pair

_PAIR_COLUMNS = (
    "id result_id source_event_id source_model_id source_used fingerprint alternative near dcfs_mpa shear_mpa "
    "normal_mpa share samples"
)
_HAS_PREFIX = schema.coulomb_pairs.c.fingerprint.startswith(PAIR_PREFIX)
_RESULTS = (
    "SELECT s.* FROM stress_summary s JOIN event_summary e ON e.event = s.event WHERE s.run = :run "
    "ORDER BY e.origin_time"
)


@dataclass(frozen=True)
class StoredRun:
    """`fingerprints` are those of its events, or None from an earlier release. A `whole` run has all its rows."""

    name: str
    request: dict[str, Any]
    fingerprints: dict[str, str] | None
    whole: bool


class PairRole(NamedTuple):
    """Which source acts on which receiver, whatever their numbers were when the pair was computed."""

    source_event_id: int
    source_model_id: int | None
    alternative: bool
    receiver_event_id: int


def load_samples(catalog: Catalog) -> dict[str, tuple[Floats, bool]]:
    """Return the stored pairs that have a fingerprint of rounded numbers, by that fingerprint."""
    pairs = schema.coulomb_pairs
    query = select(pairs.c.fingerprint, pairs.c.samples, pairs.c.near).where(_HAS_PREFIX)
    with catalog.reading() as connection:
        rows = connection.execute(query)
        return {row.fingerprint: (np.frombuffer(row.samples, dtype="<f8"), row.near) for row in rows}


def load_legacy_samples(catalog: Catalog, run: str) -> list[tuple[PairRole, Floats]]:
    """Return the pairs of a run that have a fingerprint of unrounded numbers, which only one machine can match."""
    pairs, results = schema.coulomb_pairs, schema.coulomb_results
    role = pairs.c.source_event_id, pairs.c.source_model_id, pairs.c.alternative, results.c.event_id
    query = select(pairs.c.samples, *role).join_from(pairs, results).where(results.c.run == run, ~_HAS_PREFIX)
    with catalog.reading() as connection:
        return [(PairRole(*ids), np.frombuffer(samples, dtype="<f8")) for samples, *ids in connection.execute(query)]


def save_run(
    catalog: Catalog,
    name: str,
    request: dict[str, Any],
    members: Sequence[Member],
    rows: Sequence[dict[str, Any]],
    pairs: Sequence[Sequence[Pair]],
) -> None:
    """In place of any run of that name."""
    inputs = json.dumps({"events": member_fingerprints(members), "rows": len(members) + sum(map(len, pairs))})
    with catalog.writing() as connection:
        connection.execute(schema.coulomb_runs.delete().filter_by(name=name))
        connection.execute(
            schema.coulomb_runs.insert().values(name=name, request=request, computed_at=now(), inputs=inputs)
        )
        for member, row, felt in zip(members, plain_rows(pd.DataFrame(rows)), pairs, strict=True):
            values = {key: value for key, value in row.items() if key in schema.coulomb_results.c}
            result_id = insert(connection, schema.coulomb_results, run=name, event_id=member.event_id, **values)
            _save_pairs(connection, result_id, felt)


def _save_pairs(connection: Connection, result_id: int, pairs: Sequence[Pair]) -> None:
    """A source's share is its part of the sum of the absolute changes."""
    whole = sum(abs(pair.samples[0]) for pair in pairs if not pair.alternative) or 1.0
    rows = []
    for pair_id, pair in enumerate(pairs, start=next_id(connection, schema.coulomb_pairs)):
        source = pair.source.event_id, pair.source.model_id, pair.source.used
        share = abs(pair.samples[0]) / whole
        numbers = [None if np.isnan(value) else float(value) for value in (*pair.samples[:3], share)]
        samples = pair.samples.astype("<f8").tobytes()
        rows.append((pair_id, result_id, *source, pair.fingerprint, pair.alternative, pair.near, *numbers, samples))
    insert_many(connection, schema.coulomb_pairs, _PAIR_COLUMNS, rows)


def stored_runs(catalog: Catalog) -> list[StoredRun]:
    with catalog.reading() as connection:
        rows = connection.execute(select(schema.coulomb_runs).order_by(schema.coulomb_runs.c.name)).all()
        return [_stored(connection, row) for row in rows]


def stored_run(catalog: Catalog, name: str) -> StoredRun:
    with catalog.reading() as connection:
        return _stored(connection, _find_run(connection, name))


def _stored(connection: Connection, run: Row[Any]) -> StoredRun:
    if run.inputs is None:
        return StoredRun(run.name, run.request, None, True)
    inputs, results = json.loads(run.inputs), schema.coulomb_results
    rows = 0
    for table in (results, results.join(schema.coulomb_pairs)):
        rows += connection.scalar(select(func.count()).select_from(table).where(results.c.run == run.name)) or 0
    return StoredRun(run.name, run.request, inputs["events"], rows == inputs["rows"])


def _find_run(connection: Connection, name: str) -> Row[Any]:
    row = connection.execute(select(schema.coulomb_runs).filter_by(name=name)).first()
    if row is None:
        names = sorted(connection.scalars(select(schema.coulomb_runs.c.name)))
        remedy = f"Choose from {', '.join(names)}" if names else "`slipbook coulomb sequence` stores one"
        raise SlipbookError(f"There is no Coulomb run '{name}'. {remedy}.")
    return row


def forget_run(catalog: Catalog, name: str) -> None:
    """Remove a stored Coulomb sequence."""
    with catalog.writing() as connection:
        _find_run(connection, name)
        connection.execute(schema.coulomb_runs.delete().filter_by(name=name))


def read_results(catalog: Catalog, name: str) -> pd.DataFrame:
    """A run's rows of stress_summary, oldest event first."""
    with catalog.reading() as connection:
        return frame(connection, _RESULTS, run=name)


def read_runs(catalog: Catalog) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each run's rows of stress_summary and of stress_transfers, whether it is out of date or not."""
    runs = {}
    with catalog.reading() as connection:
        for name in connection.scalars(select(schema.coulomb_runs.c.name).order_by(schema.coulomb_runs.c.name)).all():
            transfers = frame(connection, "SELECT * FROM stress_transfers WHERE run = :run", run=name)
            runs[name] = frame(connection, _RESULTS, run=name), transfers
    return runs
