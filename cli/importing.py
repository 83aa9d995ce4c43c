"""The command that imports."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Exit

from .options import Db, Format, Group, Selected, described, measure_models, open_catalog, optional_catalog

if TYPE_CHECKING:
    from ..catalog import ImportReport, ReadOptions

_MAIN_COLUMNS = ("id", "file", "format", "added", "matched", "revised", "unchanged", "doubtful", "skipped")


def _read_options(
    reader: Annotated[str | None, described("The format, where it is not detected.", "NAME", "--as")] = None,
    source: Annotated[
        str | None, described("The agency or author. Default: from the file, else its name.", "NAME")
    ] = None,
    column: Annotated[
        list[str] | None,
        described("Read a column from another title, as in latitude=Y. unused=Y leaves Y out.", "NAME=TITLE"),
    ] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, described("Day or month first.")] = None,
    utc_offset: Annotated[float | None, described("Of a table's times, if they are local.", "HOURS")] = None,
    depth_unit: Annotated[Literal["km", "m"] | None, described("Of a table's depths, whatever it says.")] = None,
    moment_unit: Annotated[
        Literal["nm", "dyne-cm"] | None, described("Of a table's moments, if it does not say.")
    ] = None,
    encoding: Annotated[str | None, described("Such as cp1252, where it is not detected.", "NAME")] = None,
    sheet: Annotated[str | None, described("Of a workbook. Default: the first.", "NAME")] = None,
    skip_bad_rows: Annotated[
        bool, described("Store the rest of a file that has bad rows.", None, "--skip-bad-rows")
    ] = False,
) -> "ReadOptions":
    from ..catalog import ReadOptions
    from ..physics import SlipbookError

    if odd := [text for text in column or () if "=" not in text]:
        raise SlipbookError(f"--column takes NAME=TITLE, not '{odd[0]}'.")
    columns: dict[str, str] = {}
    for text in column or ():
        name, _, title = text.partition("=")
        name = name.strip()
        columns[name] = f"{columns[name]},{title}" if name == "unused" and name in columns else title
    return ReadOptions(
        reader, source, encoding, date_order, depth_unit, moment_unit, columns, sheet, utc_offset, skip_bad_rows
    )


def import_(
    options: Annotated[Any, Group(_read_options)],
    selection: Selected,
    paths: Annotated[
        list[Path] | None, Argument(metavar="PATH...", help="Files, plain or gzipped, and folders.")
    ] = None,
    service: Annotated[
        str | None,
        described("Ask for the selected events instead: GCMT, USGS-models or an FDSN service.", "NAME_OR_URL"),
    ] = None,
    mirror: Annotated[
        str | None, described("For GCMT and USGS-models, an address to ask in place of the publisher's.", "URL")
    ] = None,
    dry_run: Annotated[bool, described("Say what would happen, and change nothing.", None, "--dry-run")] = False,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Add events, slip models and stations from files or a service.

    The format is told from the content. Each file is stored whole or not at all. With files, --event puts their
    entries on that event; the other selections are for --service.

    Examples:
      slipbook import my-events.csv models/
      slipbook import --service USGS --region 26/45/36/42 --start 2020 --min-magnitude 5
      slipbook import --service GCMT --region 26/45/36/42
      slipbook import --service USGS-models --start 2023 --min-magnitude 7
    """
    from ..catalog import import_files, import_service
    from ..catalog.ingest.publishers.job import PublisherReport
    from ..physics import SlipbookError
    from .terminal import progress_bars, say, show_rows

    if bool(paths) == bool(service) or (paths and (selection.given().keys() - {"events"} or len(selection.events) > 1)):
        raise SlipbookError("Name files, which are imported whole, or else a --service with a selection.")
    if mirror and not service:
        raise SlipbookError("--mirror is for --service GCMT and --service USGS-models, not for files.")
    if missing := [path for path in paths or () if not path.exists()]:
        raise SlipbookError(f"There is no file or folder {missing[0]}.")
    with tempfile.TemporaryDirectory() as scratch, progress_bars() as progress:
        catalog = optional_catalog(db) or open_catalog(f"{scratch}/empty.db" if dry_run else db, create=True)
        if service:
            reports = [
                import_service(catalog, service, selection, options, dry_run=dry_run, progress=progress, mirror=mirror)
            ]
        else:
            reports = import_files(
                catalog,
                paths or (),
                options,
                event=next(iter(selection.events), None),
                dry_run=dry_run,
                progress=progress,
            )
        catalog.close()
    stored = [report for report in reports if report.format and not report.error]
    if stored:
        show_rows([_row(report) for report in stored], form, _MAIN_COLUMNS)
    for report in reports:
        for note in report.notes:
            say(note)
        for row in report.skipped:
            say(f"Skipped {row}")
        if report.error:
            say(f"Error: {report.error}")
    if dry_run:
        say("A dry run: nothing was stored.")
    elif any(report.id for report in reports):
        measure_models(catalog)
        if doubtful := sum(report.doubtful for report in reports):
            say(
                f"{doubtful} entries may belong to other events. `slipbook doubts` lists them; "
                "`slipbook merge` joins a pair."
            )
    if any(isinstance(report, PublisherReport) and report.incomplete for report in reports):
        raise SlipbookError(f"{service} did not send everything. Run the command again later to get the rest.")
    if not stored or any(report.error for report in reports):
        raise Exit(1)


def _row(report: "ImportReport") -> dict[str, Any]:
    row = {name: value for name, value in asdict(report).items() if name not in ("error", "notes", "incomplete")}
    return row | {"skipped": len(report.skipped), "warnings": len(report.warnings)}


COMMANDS = {"import": import_}
