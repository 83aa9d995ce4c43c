"""The stored results of resolution tests."""

from sqlalchemy import select

from ...catalog import Catalog, schema
from ...catalog.queries.finding import find_trial
from ...catalog.queries.sql import frame, plain_rows
from ..run.resampling import Resolution


def save_resolution(catalog: Catalog, trial: str, result: Resolution) -> None:
    """In place of any earlier tests of this trial."""
    used = schema.trial_records
    with catalog.writing() as connection:
        trial_id = find_trial(connection, trial).id
        for table, rows in ((schema.trial_spreads, result.summary), (schema.subfault_spreads, result.subfaults)):
            connection.execute(table.delete().filter_by(trial_id=trial_id))
            connection.execute(table.insert(), [row | {"trial_id": trial_id} for row in plain_rows(rows)])
        ids = connection.scalars(select(used.c.id).filter_by(trial_id=trial_id).order_by(used.c.id)).all()
        for row_id, value in zip(ids, result.records["left_out_variance_reduction"].tolist(), strict=True):
            connection.execute(used.update().filter_by(id=row_id), {"left_out_variance_reduction": value})


def load_resolution(catalog: Catalog, trial: str) -> Resolution | None:
    """The stored results of `resolution`, if it has been run on this trial."""
    records = """SELECT r.channel, r.phase, t.variance_reduction, t.left_out_variance_reduction
        FROM trial_records t JOIN records r ON r.id = t.record_id WHERE t.trial_id = :id ORDER BY t.id"""
    with catalog.reading() as connection:
        trial_id = find_trial(connection, trial).id
        summary, subfaults = (
            frame(connection, select(table).filter_by(trial_id=trial_id).order_by(*table.primary_key)).drop(
                columns="trial_id"
            )
            for table in (schema.trial_spreads, schema.subfault_spreads)
        )
        return Resolution(summary, subfaults, frame(connection, records, id=trial_id)) if len(summary) else None
