"""Writing events and slip models for other programs."""

import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, select, text

from ...physics import Point, SlipbookError
from ...physics.rupture import centroid
from .. import schema
from ..database import Catalog
from ..entries import TIMED
from ..files import written_whole
from ..formats import cmtsolution, coulomb_input, fsp, geojson, psmeca, srf
from ..formats.labelled import Labelled
from ..formats.quakeml import write_events
from ..slip_models import read_model
from .exported_events import exported_events
from .finding import find_model
from .selection import Selection
from .sql import frame, plain_rows
from .table_text import exact, table_text

if TYPE_CHECKING:
    import pandas as pd


EVENT_FORMATS = ("csv", "quakeml", "geojson", "psmeca")
MODEL_FORMATS = {
    "fsp": fsp.write_model,
    "inp": coulomb_input.write_model,
    "cmtsolution": cmtsolution.write_model,
    "geojson": geojson.write_model,
    "srf": srf.write_model,
}

_BY_ENDING = {
    "xml": "quakeml",
    "qml": "quakeml",
    "json": "geojson",
    "cmt": "cmtsolution",
    "coulomb": "inp",
    "meca": "psmeca",
}
_NEED_TIMES = ("srf", "cmtsolution")

log = logging.getLogger(__name__)


def export(
    catalog: Catalog,
    path: str | os.PathLike[str],
    selection: Selection | None = None,
    *,
    model: str | None = None,
    format: str | None = None,
) -> None:
    """Write the selected events (csv, quakeml, geojson, psmeca), or one `model` (fsp, srf, inp, cmtsolution, geojson).

    `model` may also be an event, for its preferred model. The format is by default told from the file's name.
    """
    if catalog.path and Path(path).resolve() == catalog.path.resolve():
        raise SlipbookError(f"{path} is the catalog itself. Name another file.")
    with written_whole(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(export_text(catalog, format or Path(path).name.rpartition(".")[2], selection, model))


def export_text(catalog: Catalog, form: str, selection: Selection | None, model: str | None) -> Iterator[str]:
    form, selection = _BY_ENDING.get(form.lower(), form.lower()), selection or Selection()
    if form not in (*EVENT_FORMATS, *MODEL_FORMATS):
        raise SlipbookError(
            f"Cannot write '{form}'. Give --format: {', '.join(dict.fromkeys((*EVENT_FORMATS, *MODEL_FORMATS)))}."
        )
    if form not in EVENT_FORMATS and not model:
        if len(selection.events) != 1:
            raise SlipbookError(f"A {form} file holds one slip model. Name it, or its event, with --model.")
        model = selection.events[0]
    if model and form not in MODEL_FORMATS:
        raise SlipbookError(f"A slip model is written as {', '.join(MODEL_FORMATS)}, not {form}.")
    with catalog.reading() as connection:
        if model:
            item = _labelled(connection, model)
            if form in _NEED_TIMES and item.model.pulses() is None:
                log.warning(
                    f"{item.key} has no timing. {form.upper()} cannot leave times out, so all slip is put at the "
                    "origin time: use the file for static displacement only."
                )
            yield MODEL_FORMATS[form](item)
            return
        events = exported_events(connection, selection)
        if form == "quakeml":
            yield from write_events(_with_solutions(connection, events))
            return
        if form == "psmeca":
            yield from psmeca.write_events(plain_rows(events))
            return
        events = events.drop(columns="event_id")
        yield table_text(events, "csv") if form == "csv" else _points(events)


def _points(events: "pd.DataFrame") -> str:
    features = [
        {
            "type": "Feature",
            "geometry": None
            if row["latitude"] is None
            else {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
            "properties": {name: exact(value) for name, value in row.items()},
        }
        for row in plain_rows(events)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"


def _labelled(connection: Connection, name: str) -> Labelled:
    row = find_model(connection, name)
    if row is None or (model := read_model(connection, row)) is None:
        raise SlipbookError(f"'{name}' has no gridded slip model to write.")
    (event,) = plain_rows(frame(connection, text("SELECT * FROM event_summary WHERE event_id = :id"), id=row.event_id))
    time, place = event["origin_time"], (event["latitude"], event["longitude"], event["depth_km"])
    date = "" if time is None else time.isoformat() if event["time_precision"] in TIMED else time.date().isoformat()
    hypocentre = model.hypocentre or (centroid(model) if None in place else Point(*place))
    title = event["name"] or event["region"] or "Earthquake"
    return Labelled(model, row.key, title, row.author or "", row.kind == "synthetic", time, date, hypocentre)


def _with_solutions(connection: Connection, events: "pd.DataFrame") -> Iterator[tuple[Any, ...]]:
    """Each event's row, with its origins, magnitudes and mechanisms."""
    for start in range(0, len(events), 5000):
        rows = plain_rows(events.iloc[start : start + 5000])
        parts = [
            _current(connection, table, [row["event_id"] for row in rows])
            for table in (schema.origins, schema.magnitudes, schema.mechanisms)
        ]
        for row in rows:
            yield row, *(part[row["event_id"]] for part in parts)


def _current(connection: Connection, table: Any, event_ids: list[int]) -> dict[int, list[Any]]:
    solutions, found = schema.solutions, defaultdict(list)
    query = (
        select(table)
        .join(solutions)
        .where(table.c.event_id.in_(event_ids), solutions.c.superseded_by.is_(None), solutions.c.kind != "subevent")
    )
    for row in connection.execute(query.order_by(table.c.preferred.desc(), table.c.id)):
        found[row.event_id].append(row)
    return found
