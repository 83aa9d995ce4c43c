"""Upgrading a catalog, and copying one between SQLite and PostgreSQL."""

import logging
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, bindparam, func, select

from ..migrations import migrate
from ..physics import SlipbookError
from ..physics.progress import SILENT, Progress
from .database import Catalog
from .editing.doubts import drop_distant_doubts
from .files import written_whole
from .ingest.headers import join_misled_events
from .ingest.nodal_planes import mark_chosen_planes
from .ingest.opposition import mark_opposed_models, newly_opposed, opposed_models
from .ingest.preference import choose_preferred
from .ingest.relabelling import relabel_stored_magnitudes
from .inserts import now
from .schema import metadata, slip_models
from .studies.gcmt_matches import add_gcmt_matches

log = logging.getLogger(__name__)


class _OfAnyAge(Catalog):
    _accepts_older = True
    # SQLite changes a table by copying it, and dropping the old one would delete what refers to it.
    _foreign_keys = False


def upgrade(location: str | os.PathLike[str] | None = None) -> Path | None:
    """Bring a catalog to this release's format, in one transaction, and correct in a second what earlier releases
    stored wrongly. A SQLite file is copied first; that copy is returned."""
    with _OfAnyAge(location) as catalog, catalog.writing() as connection:
        backup = None
        if catalog.path:
            backup = catalog.path.with_name(f"{catalog.path.name}.{now():%Y%m%dT%H%M%S%f}.bak")
            with (
                written_whole(backup) as path,
                closing(sqlite3.connect(catalog.path)) as old,
                closing(sqlite3.connect(path)) as copy,
            ):
                old.backup(copy)
        migrate(connection)
        if catalog.path and connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise SlipbookError(
                f"{catalog.name} has rows that refer to missing ones (see PRAGMA foreign_key_check), and "
                "was not changed."
            )
    with Catalog(location) as catalog, catalog.writing() as connection:  # a merge needs the foreign keys at work
        _correct_stored_results(connection)
    return backup


def _correct_stored_results(connection: Connection) -> None:
    """Complete the studies, join what counts twice, mark what is no Ms and the user's planes, and choose models anew.

    Each step is harmless when repeated. Other choices stay as they were stored, until something changes their event.
    """
    suspect, preferred = opposed_models(connection), _preferred_models(connection)
    warnings = add_gcmt_matches(connection) + join_misled_events(connection)
    drop_distant_doubts(connection)
    contested = select(slip_models.c.event_id).group_by(slip_models.c.event_id).having(func.count() > 1)
    modelled = connection.scalars(select(slip_models.c.event_id).distinct()).all()
    opposed, relabelled = mark_opposed_models(connection, list(modelled)), relabel_stored_magnitudes(connection)
    choose_preferred(connection, sorted({*connection.scalars(contested), *opposed, *relabelled}))
    mark_chosen_planes(connection, modelled)
    warnings += [f"From now on {warning}." for warning in newly_opposed(connection, suspect)]
    if changed := sorted(_preferred_models(connection) - preferred):
        warnings.append(f"By merit, these models are now preferred: {', '.join(changed)}. `slipbook prefer` overrules.")
    for warning in warnings:
        log.warning(warning)


def _preferred_models(connection: Connection) -> set[str]:
    return set(connection.scalars(select(slip_models.c.key).where(slip_models.c.preferred)))


def copy_catalog(source: Catalog, target: Catalog, progress: Progress = SILENT) -> int:
    """Copy every row into an empty catalog, in one transaction. Returns the number of rows."""
    total = 0
    with target.writing() as writing, source.reading() as reading:
        if any(writing.execute(select(table).limit(1)).first() for table in metadata.sorted_tables):
            raise SlipbookError(f"{target.name} is not empty. Copy into a new file or database.")
        for table in progress.track(metadata.sorted_tables, "Copying tables"):
            # A row may refer to a later row of its own table, so those references are set afterwards.
            later = [key.parent for key in table.foreign_keys if key.column.table is table]
            query = select(*(column for column in table.c if not any(column is other for other in later)))
            for rows in reading.execute(query.execution_options(yield_per=2000)).mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in rows])
                total += len(rows)
            for column in later:
                if links := [
                    {"row": row, "link": link}
                    for row, link in reading.execute(select(table.c.id, column).where(column.is_not(None)))
                ]:
                    writing.execute(
                        table.update().where(table.c.id == bindparam("row")).values({column: bindparam("link")}), links
                    )
        writing.exec_driver_sql("ANALYZE" if target.path else f"ANALYZE {', '.join(metadata.tables)}")
    return total
