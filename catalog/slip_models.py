"""Storing and loading slip models."""

from dataclasses import asdict
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from ..physics import Point, Segment, SlipbookError, SlipModel, TimeWindows, mw_from_moment, source_parameters
from ..physics.layout import size_km
from ..physics.mechanism import faulting_from_rake
from . import schema
from .database import Catalog
from .fingerprints import fingerprint, model_fingerprint
from .ingest.preference import choose_preferred
from .inserts import free_key, insert, insert_many
from .queries.finding import find_event, find_model

_SEGMENT = "strike dip length_km width_km n_strike n_dip anchor_along_strike_km anchor_down_dip_km"
_ARRAYS = "slip_m rake rigidity_pa rupture_time_s rise_time_s"


def add_model(
    catalog: Catalog, event: str, model: SlipModel, name: str, *, author: str | None = None, synthetic: bool = False
) -> str:
    """Store a slip model of one's own under the key EVENT/NAME, and return the key."""
    with catalog.writing() as connection:
        row = find_event(connection, event)
        key = free_key(connection, schema.slip_models, f"{row.key}/{name}")
        write_model(
            connection, model, key=key, event_id=row.id, kind="synthetic" if synthetic else "imported", author=author
        )
        choose_preferred(connection, [row.id])
    return key


def load_model(catalog: Catalog, event_or_model: str) -> SlipModel:
    """A stored model by its key, or an event's preferred one."""
    with catalog.reading() as connection:
        row = find_model(connection, event_or_model)
        if row is None or (model := read_model(connection, row)) is None:
            raise SlipbookError(f"'{event_or_model}' has no gridded slip model. Import one, or run `slipbook invert`.")
        return model


def write_model(connection: Connection, model: SlipModel, **columns: Any) -> int:
    """Store a model with its source parameters. `columns` are those of slip_models."""
    if model.hypocentre:
        columns |= {f"hypocentre_{name}": value for name, value in asdict(model.hypocentre).items()}
    if model.windows:
        columns |= {"window_half_width_s": model.windows.half_width_s, "window_spacing_s": model.windows.spacing_s}
    model_id = insert(connection, schema.slip_models, **columns)
    planes = [segment_columns(segment) for segment in model.segments]
    rows = [(model_id, number, *plane.values()) for number, plane in enumerate(planes, start=1)]
    insert_many(connection, schema.segments, f"model_id segment {' '.join(planes[0])}", rows)

    places = [(k, i + 1, j + 1) for k, s in enumerate(model.segments, start=1) for j, i in np.ndindex(s.shape)]
    arrays = [*model.centres, model.area_km2, *(getattr(model, name) for name in _ARRAYS.split())]
    values = zip(*([None] * len(places) if array is None else array.tolist() for array in arrays), strict=True)
    rows = [(model_id, n, *place, *row) for n, (place, row) in enumerate(zip(places, values, strict=True), start=1)]
    names = f"model_id subfault segment strike_index dip_index latitude longitude depth_km area_km2 {_ARRAYS}"
    insert_many(connection, schema.subfaults, names, rows)

    if model.windows:
        slip, rake = model.windows.slip_m.tolist(), model.windows.rake.tolist()
        rows = [(model_id, n + 1, k + 1, slip[n][k], rake[n][k]) for n, k in np.ndindex(model.windows.slip_m.shape)]
        insert_many(connection, schema.window_slips, "model_id subfault time_window slip_m rake", rows)
    write_parameters(connection, model_id, model)
    return model_id


def segment_columns(segment: Segment) -> dict[str, float]:
    """Return a segment's values by the names of the table `segments`.

    They are Python's own numbers: JSON refuses a NumPy integer, and SQLite would store one as bytes.
    """
    fields = asdict(segment)
    anchor = fields.pop("anchor")
    return {name: np.asarray(value).item() for name, value in (anchor | fields).items()}


def write_parameters(connection: Connection, model_id: int, model: SlipModel) -> None:
    """Measure a model, and store the result in place of any earlier one."""
    values = asdict(parameters := source_parameters(model))
    values |= values.pop("mechanism") | {f"centroid_{name}": value for name, value in values.pop("centroid").items()}
    length, width = size_km(model, np.ones(model.n_subfaults, dtype=bool))
    table = schema.model_parameters
    connection.execute(table.delete().where(table.c.model_id == model_id))
    connection.execute(
        table.insert().values(
            model_id=model_id,
            fingerprint=model_fingerprint(model),
            dimension_rule="trimmed",
            faulting=parameters.mechanism.faulting,
            plane_length_km=length,
            plane_width_km=width,
            n_subfaults=int(model.n_subfaults),
            **values,
        )
    )


def write_summary(connection: Connection, parameters: dict[str, Any], **columns: Any) -> int:
    """Store a model that has no grid. `parameters` are columns of model_parameters."""
    model_id = insert(connection, schema.slip_models, **{"kind": "published"} | columns)
    connection.execute(schema.model_parameters.insert().values(model_id=model_id, **summary_values(parameters)))
    return model_id


def summary_values(parameters: dict[str, Any]) -> dict[str, Any]:
    """A summary's row of model_parameters, with the Mw, the type of faulting and the fingerprint that follow."""
    values: dict[str, Any] = {"dimension_rule": "published"}
    values |= {name: value for name, value in parameters.items() if value is not None}
    if "moment_nm" in values:
        values["mw"] = mw_from_moment(values["moment_nm"])
    if "rake" in values:
        values.setdefault("faulting", faulting_from_rake(values["rake"]))
    return values | {"fingerprint": fingerprint(values)}


def has_models(catalog: Catalog) -> bool:
    with catalog.reading() as connection:
        return connection.scalar(select(schema.slip_models.c.id).limit(1)) is not None


def read_model(connection: Connection, row: Row[Any]) -> SlipModel | None:
    """The model behind a row of slip_models; None for a summary."""

    def parts(table: Any, names: str) -> Any:
        query = select(*(table.c[name] for name in names.split())).where(table.c.model_id == row.id)
        return connection.execute(query.order_by(*table.primary_key)).all()

    segments = [
        Segment(Point(*s[:3]), *s[3:]) for s in parts(schema.segments, f"latitude longitude depth_km {_SEGMENT}")
    ]
    if not segments:
        return None
    slip, rake, rigidity, *timing = np.array(list(map(tuple, parts(schema.subfaults, _ARRAYS))), dtype=float).T
    rupture_time, rise_time = (None if np.isnan(times).any() else times for times in timing)
    windows = hypocentre = None
    if row.window_half_width_s is not None:
        values = np.array(list(map(tuple, parts(schema.window_slips, "slip_m rake")))).T.reshape(2, len(slip), -1)
        windows = TimeWindows(values[0], values[1], row.window_half_width_s, row.window_spacing_s)
    if row.hypocentre_latitude is not None:
        hypocentre = Point(row.hypocentre_latitude, row.hypocentre_longitude, row.hypocentre_depth_km)
    return SlipModel(tuple(segments), slip, rake, rigidity, hypocentre, rupture_time, rise_time, windows)
