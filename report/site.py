"""The report: a static site that opens from disk."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..analysis import update_source_parameters
from ..catalog import Catalog, Selection
from ..catalog.fingerprints import fingerprint
from ..catalog.queries.selection import select_events
from ..catalog.queries.sql import frame, plain_rows
from ..physics.progress import SILENT, Progress
from .coulomb_page import write_coulomb_page
from .event_page import write_event_page
from .folder import Folder
from .overview import Listed, write_overview
from .pages import TEMPLATES, EventLinks, file_name
from .register import mark_fresh, register_report
from .scaling_page import write_scaling_page
from .stamps import catalog_stamp, code_stamp, earth_stamp
from .surroundings import Seismicity

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Report:
    """`written` and `kept` count files."""

    index: Path
    written: int
    kept: int


def write_report(
    catalog: Catalog, path: str | os.PathLike[str], selection: Selection | None = None, progress: Progress = SILENT
) -> Report:
    """Write or refresh the report of the selected events. Only what has changed is drawn again."""
    selection = selection or Selection()
    stamp = _stamp(catalog, selection, quiet=False)
    folder = Folder(Path(path))
    if folder.keep_whole(stamp):
        register_report(catalog, folder.path, selection)
    else:
        _build(catalog, folder, selection, progress)
    for warning in folder.warnings:
        log.warning(warning)
    mark_fresh(catalog, folder.path)
    return Report(folder.path / "index.html", folder.written, folder.kept)


def _stamp(catalog: Catalog, selection: Selection, *, quiet: bool) -> str:
    """Of all that the report is made from. The selected events count too, since a condition may read the clock."""
    parts = [code_stamp(), earth_stamp(), catalog_stamp(catalog), selection]
    if selection.given():
        with catalog.reading() as connection:
            parts.append(select_events(connection, selection, quiet=quiet)["event"].tolist())
    return fingerprint(*parts)


def _build(catalog: Catalog, folder: Folder, selection: Selection, progress: Progress) -> None:
    """The stamp is taken after our own writing to the catalog and before any reading, so that a change that another
    program makes meanwhile is noticed the next time."""
    update_source_parameters(catalog, progress)
    folder.begin()
    register_report(catalog, folder.path, selection)
    stamp = _stamp(catalog, selection, quiet=True)
    update_source_parameters(catalog, progress)  # a model that was edited just before the stamp
    try:
        _write_pages(catalog, folder, selection, progress)
    except BaseException:
        folder.close(None)
        raise
    folder.close(stamp)


def _write_pages(catalog: Catalog, folder: Folder, selection: Selection, progress: Progress) -> None:
    with catalog.reading() as connection:
        events = select_events(connection, selection, quiet=True)
        models = _of_events(frame(connection, "SELECT * FROM source_parameters ORDER BY model_id"), events)
        trials = _of_events(frame(connection, "SELECT * FROM trial_summary ORDER BY trial_id"), events)
        seismicity = Seismicity(connection)
    modelled = events.loc[events["event"].isin(models["event"]) | events["event"].isin(trials["event"])]
    pages = {key: f"events/{file_name(key)}.html" for key in modelled["event"]}
    names = {row["event"]: row["name"] or row["event"] for row in plain_rows(events[["event", "name"]])}
    links = EventLinks(names, pages)

    for asset in sorted(TEMPLATES.iterdir()):
        if asset.suffix in (".css", ".js"):
            folder.text(f"assets/{asset.name}", asset.read_text(encoding="utf-8"))
    earth = earth_stamp()
    for event in progress.track(plain_rows(modelled), "Writing event pages"):
        later, at_any_time = seismicity.stamps_around(event, models.loc[models["event"] == event["event"]])
        write_event_page(catalog, folder, event, (earth, later), pages, background=at_any_time)
    write_scaling_page(catalog, folder, selection, models, links, progress)
    write_coulomb_page(catalog, folder, links)
    write_overview(catalog, folder, selection, Listed(events.drop(columns="event_id"), models, trials), pages)


def _of_events(table: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    rows = table.loc[table["event_id"].isin(events["event_id"])]
    return rows.drop(columns=["event_id", "model_id", "trial_id"], errors="ignore")
