"""Remembering a catalog's reports, so that `update` can renew them."""

import logging
from pathlib import Path

from sqlalchemy import select

from ..catalog import Catalog, Selection, schema
from ..catalog.database import home_of
from ..catalog.reports import ReportFolder, nothing_changed
from ..physics import SlipbookError

log = logging.getLogger(__name__)


def mark_fresh(catalog: Catalog, path: Path) -> None:
    """Take the notice that it is stale off the report in this folder."""
    ReportFolder.at(path, home_of(catalog)).mark(stale=False)


def register_report(catalog: Catalog, path: Path, selection: Selection) -> None:
    """Note in the catalog that this folder holds a report. One who may only read the catalog still gets a report."""
    folder = ReportFolder.at(path, home_of(catalog))
    if any(known.stored == folder.stored and chosen == selection for known, chosen in _noted_reports(catalog)):
        return
    try:
        with catalog.writing() as connection:
            nothing_changed(connection)
            connection.execute(schema.reports.delete().filter_by(folder=folder.stored))
            connection.execute(schema.reports.insert(), {"folder": folder.stored, "selection": selection.given()})
    except SlipbookError as error:
        log.warning(f"The report will not know when the catalog changes, since it cannot be noted there ({error}).")


def registered_reports(catalog: Catalog) -> list[tuple[ReportFolder, Selection]]:
    """Those that are still where they were written, on this computer."""
    return [(folder, selection) for folder, selection in _noted_reports(catalog) if folder.is_ours]


def _noted_reports(catalog: Catalog) -> list[tuple[ReportFolder, Selection]]:
    with catalog.reading() as connection:
        rows = connection.execute(select(schema.reports).order_by(schema.reports.c.folder)).all()
    return [(ReportFolder(row.folder, home_of(catalog)), Selection(**row.selection)) for row in rows]
