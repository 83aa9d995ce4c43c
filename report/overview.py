"""The opening page: a map and a table, first of the modelled events and at a click of all.

Their rows are scripts, since a page opened from disk may not fetch data.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd

from ..catalog import Catalog, Selection
from ..catalog.queries.sql import plain_rows
from ..catalog.queries.table_text import readable
from .basemap import write_basemap
from .folder import Folder
from .pages import download, render, script_data
from .parameters import HEADLINE, Row, leading_first, parameter
from .ruptures import slip_colours, write_ruptures

# As templates/overview.js reads them.
_LISTED = ["event", "name", "origin_time", "latitude", "longitude", "depth_km", "magnitude", "faulting", "region"]


@dataclass(frozen=True, eq=False)
class Listed:
    """The report's rows of event_summary, source_parameters and trial_summary."""

    events: pd.DataFrame
    models: pd.DataFrame
    trials: pd.DataFrame


def write_overview(
    catalog: Catalog, folder: Folder, selection: Selection, listed: Listed, pages: Mapping[str, str]
) -> None:
    """`pages` are those of the modelled events, by key."""
    events = listed.events
    models: dict[str, list[Row]] = {key: [] for key in pages}
    for model in leading_first(plain_rows(listed.models)):
        models[model["event"]].append(model)
    modelled = events.loc[events["event"].isin(list(pages))]
    entries = [
        {"cells": cells, "page": pages[event["event"]], **_source(event, models[event["event"]])}
        for cells, event in zip(_rows(modelled), plain_rows(modelled), strict=True)
    ]
    folder.text("assets/modelled.js", f"const MODELLED = {script_data(entries)};\n")
    folder.text("assets/events.js", f"addEvents({script_data(_rows(events))});\n")
    write_ruptures(catalog, folder, {key: own[0]["model"] for key, own in models.items() if own})
    tables = {"events": events, "source_parameters": listed.models, "trials": listed.trials}
    page = render(
        "index.html",
        root="",
        title="Earthquake sources",
        counts={name: len(table) for name, table in tables.items()} | {"modelled": len(pages)},
        faultings=sorted({*events["faulting"].dropna(), *listed.models["faulting"].dropna()}),
        selection=selection.given(),
        downloads={name: download(folder, name, table) for name, table in tables.items()},
        credit=write_basemap(folder),
        slip_colours=slip_colours(),
    )
    folder.text("index.html", page)


def _rows(events: pd.DataFrame) -> list[list[Any]]:
    rounded = events[_LISTED].round({"latitude": 3, "longitude": 3, "depth_km": 1, "magnitude": 2})
    return [
        [readable(value) if isinstance(value, datetime) else value for value in row.values()]
        for row in plain_rows(rounded)
    ]


def _source(event: Row, models: list[Row]) -> dict[str, Any]:
    """What an event's leading model says of it. An event may have trials and no model."""
    if not models:
        return {"parameters": [], "mechanism": _mechanism(event), "models": 0}
    model = models[0]
    return {
        "parameters": [parameter(model, column) for column in HEADLINE],
        "mechanism": _mechanism(model) or _mechanism(event),
        "faulting": model["faulting"],
        "kind": model["kind"],
        "by": model["study"] or model["author"],
        "grade": model["quality"],
        "note": model["quality_note"],
        "caution": model["caution"],
        "models": len(models),
        "synthetic": sum(each["kind"] == "synthetic" for each in models),
    }


def _mechanism(row: Row) -> list[int] | None:
    angles = [row[name] for name in ("strike", "dip", "rake")]
    return None if None in angles else [round(angle) for angle in angles]
