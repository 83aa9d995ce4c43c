"""Importing files. Each file is one transaction: all of it is stored, or none."""

import gc
import logging
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection, select, text

from ...physics import SlipbookError
from ...physics.progress import SILENT, Progress
from ...physics.record import Station
from .. import schema
from ..database import Catalog
from ..entries import Solution
from ..formats import UNDATED, Reader, UnknownFormatError, reader_for
from ..formats.consistency import checked
from ..formats.text import InputFile, ReadOptions
from ..inserts import batches, insert, now
from ..queries.finding import find_event
from ..queries.sql import frame
from ..reports import nothing_changed
from ..waveforms import write_station
from .identity import Provenance
from .opposition import newly_opposed, opposed_models
from .ranking import unranked_rivals
from .reconciling import reconcile
from .storing import Intake

if TYPE_CHECKING:
    import pandas as pd


COUNTS = ("added", "matched", "revised", "unchanged")
_PROGRESS_FROM = 1000  # entries, below which a file shows no progress
_ANALYSE_FROM = 1000  # rows, after which the planner's statistics are renewed
_DOUBTFUL = """
    SELECT s.import_id, count(DISTINCT s.id) AS entries FROM doubtful_matches d JOIN solutions s ON s.id = d.solution_id
    WHERE d.event_id <> s.event_id GROUP BY s.import_id
"""

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]


@dataclass
class ImportReport:
    """What became of one file. `id` is its number in the table `imports`, if it changed the catalog.

    `doubtful` counts entries that may belong to another event; `error` says why nothing of the file was stored.
    `notes` say how the file was understood, such as which title was read as what.
    """

    file: str
    format: str | None = None
    id: int | None = None
    added: int = 0
    matched: int = 0
    revised: int = 0
    unchanged: int = 0
    doubtful: int = 0
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    notes: list[str] = field(default_factory=list)


def import_files(
    catalog: Catalog,
    paths: PathLike | Iterable[PathLike],
    options: ReadOptions | None = None,
    *,
    event: str | None = None,
    dry_run: bool = False,
    progress: Progress = SILENT,
) -> list[ImportReport]:
    """Import files and folders. A file that fails does not stop the others: look at each report's `error`.

    In a folder, files of no known format are passed over, with a warning in their reports. `event` puts every entry on
    that event. `dry_run` does all the work and then keeps none of it.
    """
    reports, readable = [], []
    for path, named in _files([paths] if isinstance(paths, str | os.PathLike) else paths):
        reports.append(report := ImportReport(str(path)))
        try:
            readable.append((reader_for(file := InputFile(path, options)), file, report))
        except SlipbookError as error:
            if named or not isinstance(error, UnknownFormatError):
                report.error = str(error)
            else:
                report.warnings.append(str(error))
                log.warning(f"Passed over {str(error).partition('. ')[0]}.")
    readable.sort(key=lambda item: item[0] in UNDATED)  # they can only join an event that is there already
    with _transactions(catalog, dry_run) as transaction:
        for reader, file, report in progress.track(readable, "Importing files") if len(readable) > 1 else readable:
            try:
                with transaction() as connection, _without_cycle_collection():
                    import_file(connection, reader, file, report, event, progress)
                    if report.id is None:
                        nothing_changed(connection)
            except SlipbookError as error:
                vars(report).update(dict.fromkeys((*COUNTS, "doubtful"), 0), id=None, error=str(error))
        if stored := [report for report in reports if report.id]:
            with transaction() as connection:
                finish_import(connection, stored)
    for report in reports if dry_run else ():
        report.id = None
    return reports


def finish_import(connection: Connection, reports: list[ImportReport]) -> None:
    """After the last file of an import. What it finds goes into the last report's warnings."""
    for warning in reconcile(connection):
        reports[-1].warnings.append(warning)
        log.warning(warning)
    doubtful = {row.import_id: row.entries for row in connection.execute(text(_DOUBTFUL))}
    for report in reports:
        report.doubtful = doubtful.get(report.id, 0)


def import_file(
    connection: Connection, reader: Reader, file: InputFile, report: ImportReport, event: str | None, progress: Progress
) -> None:
    """Store what a reader gives, inside the caller's transaction, and fill in the report."""
    report.format, report.skipped, report.warnings, report.notes = reader.NAME, file.skipped, file.warnings, file.notes
    imports, zeros = schema.imports, dict.fromkeys((*COUNTS, "skipped"), 0)
    import_id = insert(connection, imports, name=file.origin_name, format=reader.NAME, imported_at=now(), **zeros)
    provenance = Provenance(file.origin_name, file.stem, source_given=bool(file.options.source))
    intake = Intake(connection, provenance, import_id, find_event(connection, event).id if event else None)
    opposed, done = opposed_models(connection), 0
    for batch in batches(checked(file, reader.read(file))):
        for station in (item for item in batch if isinstance(item, Station)):
            intake.counts["added" if write_station(connection, station, import_id)[1] else "unchanged"] += 1
        entries = [item for item in batch if isinstance(item, Solution)]
        for entry in entries:
            entry.source, entry.format = file.options.source or entry.source, reader.NAME
        for entry, decision in zip(entries, intake.store(entries), strict=True):
            report.doubtful += bool(decision.doubts)
            if entry.model and entry.origins[0].time is None and decision.action == "added":
                file.warn(
                    "it names no date and matches no stored event, so it is an event of its own. "
                    "Use --event, or merge it"
                )
        if done or len(batch) > _PROGRESS_FROM:
            done += len(batch)
            progress.update(f"Entries of {file.path.name}", done, None)
    progress.update(f"Entries of {file.path.name}", done, done)
    vars(report).update(intake.counts)
    _remark(file, intake)
    for warning in newly_opposed(connection, opposed):
        file.warn(warning)
    changed = report.added + report.matched + report.revised - intake.copies
    if not changed:
        connection.execute(imports.delete().filter_by(id=import_id))
        return
    connection.execute(imports.update().filter_by(id=import_id), {**intake.counts, "skipped": len(file.skipped)})
    report.id = import_id
    if changed >= _ANALYSE_FROM:
        _renew_statistics(connection)
    for warning in unranked_rivals(connection, import_id) if report.matched else ():
        file.warn(warning)


def _remark(file: InputFile, intake: Intake) -> None:
    if not intake.counts and not file.skipped:
        file.warn("it holds no entries")
    if intake.outdated:
        file.warn(f"{intake.outdated:,} of its entries have a later revision in the catalog, which is kept")
    if intake.copies:
        file.note(f"{intake.copies:,} of its entries repeat what their events hold, and are not stored again")


def _renew_statistics(connection: Connection) -> None:
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA analysis_limit = 2000")
    for table in ("events", "solutions", "aliases", "origins", "magnitudes", "mechanisms"):
        connection.exec_driver_sql(f"ANALYZE {table}")


def list_imports(catalog: Catalog) -> "pd.DataFrame":
    """The imports that changed the catalog, oldest first."""
    with catalog.reading() as connection:
        return frame(connection, select(schema.imports).order_by(schema.imports.c.id))


def _files(paths: Iterable[PathLike]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether it was named itself."""
    for path in map(Path, paths):
        if not path.is_dir():
            yield path, True
            continue
        found = sorted(
            item
            for item in path.rglob("*")
            if item.is_file() and not any(part[0] == "." for part in item.relative_to(path).parts)
        )
        if not found:
            raise SlipbookError(f"The folder {path} holds no files.")
        yield from ((item, False) for item in found)


@contextmanager
def _transactions(catalog: Catalog, dry_run: bool) -> Generator[Callable[[], AbstractContextManager[Connection]]]:
    """What opens each file's transaction. In a dry run they are savepoints of one that is rolled back, so that later
    files see earlier ones."""
    if not dry_run:
        yield catalog.writing
        return
    with catalog.writing() as connection:

        @contextmanager
        def savepoint() -> Generator[Connection]:
            with connection.begin_nested():
                yield connection

        yield savepoint
        connection.rollback()


@contextmanager
def _without_cycle_collection() -> Generator[None]:
    """A batch is a great many small objects without cycles, and searching them for some takes a fifth of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(500_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
