"""Commands that read the catalog."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from .options import Db, Event, Format, Selected, described, open_catalog
from .updating import warn_if_it_reads_stale

if TYPE_CHECKING:
    import pandas as pd

TRIAL_COLUMNS = (
    *(
        "trial",
        "preferred",
        "synthetic",
        "strike",
        "dip",
        "rake",
        "hypocentre_depth_km",
        "rupture_velocity_km_s",
        "smoothing",
    ),
    *("mw", "peak_slip_m", "misfit", "left_out_misfit", "vr_p", "vr_sh", "vr_gnss", "vr_insar", "vr_near_field"),
    *("n_records", "quality"),
)
_EVENT_COLUMNS = (
    "event",
    "origin_time",
    "latitude",
    "longitude",
    "depth_km",
    "magnitude",
    "faulting",
    "name",
    "region",
)
_MODEL_COLUMNS = (
    "model",
    "kind",
    "preferred",
    "mw",
    "faulting",
    "dimension_rule",
    "length_km",
    "width_km",
    "mean_slip_m",
    "peak_slip_m",
    "stress_drop_mpa",
    "quality",
)


def events(selection: Selected, form: Format = "table", db: Db = None) -> None:
    """List events, oldest first.

    Example:
      slipbook events --region 35/52/34/44 --min-magnitude 6.5
    """
    from .. import catalog
    from .terminal import show

    table = catalog.events(open_catalog(db), selection)
    any_other_type = (table["event_type"].dropna() != "earthquake").any()
    show(table, form, (*_EVENT_COLUMNS, "event_type") if any_other_type else _EVENT_COLUMNS)


def models(selection: Selected, form: Format = "table", db: Db = None) -> None:
    """List slip models with their source parameters.

    Example:
      slipbook models --study tan2005 --faulting reverse
    """
    from .. import catalog
    from .terminal import show

    show(catalog.models(open_catalog(db), selection), form, _MODEL_COLUMNS)


def show_event(event: Event, form: Format = "table", db: Db = None) -> None:
    """Show an event's solutions, models, sources and errata.

    JSON nests them all in one object; CSV has the event's own row.

    Example:
      slipbook show 2003-bingol
    """
    from ..catalog import describe
    from ..catalog.queries.sql import plain_rows
    from ..catalog.queries.table_text import json_text
    from .terminal import show

    tables = describe(open_catalog(db), event)
    if form == "json":
        sys.stdout.write(
            json_text(
                [plain_rows(tables.pop("event"))[0] | {name: plain_rows(table) for name, table in tables.items()}]
            )
        )
    elif form == "csv":
        show(tables["event"], form)
    else:
        for name, table in ((name, table) for name, table in tables.items() if len(table)):
            sys.stdout.write(f"{name.capitalize()}\n\n")
            show(
                table,
                form,
                [column for column in table.columns if column not in ("note", "evidence", "time_precision")],
            )
            sys.stdout.write("\n")


def trials(event: Event, form: Format = "table", db: Db = None) -> None:
    """List an event's trials.

    Example:
      slipbook trials 1966-varto
    """
    from .. import catalog
    from .terminal import say, show

    table = catalog.trials(open_catalog(db), event)
    varied = [
        name
        for name in (*table.loc[:, "method":"n_subfaults"].columns, "estimator")
        if name not in TRIAL_COLUMNS and table[name].nunique() > 1
    ]
    columns = [*TRIAL_COLUMNS[:8], *varied, *TRIAL_COLUMNS[8:]]
    show(table, form, [name for name in columns if name != "synthetic" or table[name].any()])
    for row in table[table["preferred"].astype(bool)].to_dict("records"):
        say(f"Preferred: {row['trial']} ({row['preference_reason']}).")


def sql(
    statement: Annotated[str, Argument(metavar="SQL", help="One statement, or - to read it from standard input.")],
    write: Annotated[bool, described("Allow it to change the catalog.", None, "--write")] = False,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Run SQL, read-only unless --write.

    Example:
      slipbook sql "SELECT event, mw, length_km FROM source_parameters WHERE mw > 6.5"
    """
    from .. import catalog
    from .terminal import show

    opened = open_catalog(db)
    statement = sys.stdin.read() if statement == "-" else statement
    show(catalog.sql(opened, statement, write=write), form)
    warn_if_it_reads_stale(opened, statement)
    if write:
        from ..analysis import update_source_parameters

        update_source_parameters(opened)


def export(
    selection: Selected,
    file: Annotated[Path | None, Argument(help="The file to write; without it, standard output.")] = None,
    model: Annotated[str | None, described("Write this slip model, or this event's preferred one.", "MODEL")] = None,
    form: Annotated[
        str | None,
        described(
            "csv, quakeml, geojson, psmeca, fsp, srf, inp or cmtsolution. Default: by the ending.", "NAME", "--format"
        ),
    ] = None,
    db: Db = None,
) -> None:
    """Write events, or a slip model, for other programs.

    Examples:
      slipbook export turkey.xml --region 26/45/36/42
      slipbook export bingol.fsp --model 2003-bingol/S1
    """
    from ..catalog.queries import exporting

    if file:
        exporting.export(open_catalog(db), file, selection, model=model, format=form)
    else:
        sys.stdout.writelines(
            exporting.export_text(open_catalog(db), form or ("fsp" if model else "csv"), selection, model)
        )


def imports(form: Format = "table", db: Db = None) -> None:
    """List the imports that `undo` can take back.

    Example:
      slipbook imports
    """
    from ..catalog import list_imports
    from .terminal import show

    show(list_imports(open_catalog(db)), form)


def doubts(
    dismiss: Annotated[
        tuple[str, str] | None, described("Say that these two are different earthquakes.", "EVENT EVENT")
    ] = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """List pairs of events that may be one earthquake.

    Example:
      slipbook doubts
    """
    from ..catalog import dismiss_match, doubtful_matches
    from .terminal import show

    catalog = open_catalog(db)
    if dismiss:
        dismiss_match(catalog, *dismiss)
    table = doubtful_matches(catalog)
    show(_side_by_side(table) if form == "table" else table, form)


def _side_by_side(pairs: "pd.DataFrame") -> "pd.DataFrame":
    """Each pair as two rows, so that their times, places and sizes stand one above the other."""
    import pandas as pd

    values = ["origin_time", "latitude", "longitude", "magnitude", "region"]
    second = pairs[["maybe_same_as", *(f"other_{name}" for name in values)]].set_axis(["event", *values], axis=1)
    rows = pd.concat([pairs[["event", *values, "reason"]], second]).sort_index(kind="stable")
    return rows.set_axis(rows.index + 1).reset_index(names="pair")


def regions(
    name: Annotated[str | None, Argument(help="The name to give, or to remove.")] = None,
    outline: Annotated[str | None, described("W/E/S/N, or corners as 'LON,LAT LON,LAT LON,LAT'.", "TEXT")] = None,
    remove: Annotated[bool, described("Remove the name.", None, "--remove")] = False,
    form: Format = "table",
    db: Db = None,
) -> None:
    """List named regions, or name one for use with --region.

    Example:
      slipbook regions new-britain --outline 145/158/-9/-3
    """
    from ..catalog import list_regions, set_region
    from ..physics import SlipbookError
    from .terminal import show

    if bool(name) != (bool(outline) != remove) or (outline and remove):
        raise SlipbookError("Give a name with either --outline or --remove, or nothing to list the regions.")
    catalog = open_catalog(db, create=bool(outline))
    if name:
        set_region(catalog, name, outline)
    show(list_regions(catalog), form)


def agencies(
    order: Annotated[list[str] | None, Argument(metavar="AGENCY...", help="The most trusted first.")] = None,
    clear: Annotated[bool, described("Go back to the default order.", None, "--clear")] = False,
    form: Format = "table",
    db: Db = None,
) -> None:
    """List the agencies and authors in the catalog, or say whose values to prefer.

    Example:
      slipbook agencies AFAD KOERI
    """
    from ..catalog import list_agencies, rank_agencies
    from ..physics import SlipbookError
    from .terminal import show

    if order and clear:
        raise SlipbookError("Name the agencies in order, or give --clear.")
    catalog = open_catalog(db, create=bool(order))
    if order or clear:
        rank_agencies(catalog, order or ())
    show(list_agencies(catalog), form)


COMMANDS = {
    "events": events,
    "models": models,
    "show": show_event,
    "trials": trials,
    "sql": sql,
    "export": export,
    "imports": imports,
    "doubts": doubts,
    "agencies": agencies,
    "regions": regions,
}
