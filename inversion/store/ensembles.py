"""Storing and loading the slip models that a trial drew from its posterior.

A member is one row. Its geometry is kept exactly, and its arrays as little-endian 32-bit floats, good to seven figures.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from ...catalog import Catalog, schema
from ...catalog.fingerprints import model_fingerprint
from ...catalog.queries.finding import find_trial
from ...catalog.schema.trials import MEMBER_ARRAYS, MEMBER_MEASURES
from ...catalog.slip_models import read_model, segment_columns
from ...physics import Point, Segment, SlipbookError, SlipModel, source_parameters

_STORED_TYPE = "<f4"


def load_ensemble(catalog: Catalog, trial: str) -> list[SlipModel]:
    """Return the slip models that were drawn from the posterior of the trial with this key.

    They are in the order of `member` in the view `ensemble_members`. Each has its own fault and hypocentre, and may lie
    on the other nodal plane. It is an error if the trial has no ensemble, or if its model has been edited since.
    """
    with catalog.reading() as connection:
        row = find_trial(connection, trial)
        if row.configuration is None:
            raise SlipbookError(f"{row.key} is a published trial, so it has no ensemble.")
        if connection.scalar(select(schema.ensemble_models.c.member).filter_by(trial_id=row.id).limit(1)) is None:
            raise SlipbookError(f"{row.key} has no ensemble. Invert the event with `--set search=true` for one.")
        stored = connection.execute(select(schema.slip_models).filter_by(trial_id=row.id)).first()
        model = read_model(connection, stored) if stored else None
        members = read_ensemble(connection, row.id, model) if model else []
    if not members:
        raise SlipbookError(
            f"The model of {row.key} has been edited, so its ensemble no longer describes it. Invert the event again."
        )
    return members


def read_ensemble(connection: Connection, trial_id: int, model: SlipModel) -> list[SlipModel]:
    """Return a trial's members, or none if `model` is not the one that they were stored with."""
    table = schema.ensemble_models
    query = select(table).filter_by(trial_id=trial_id, model_fingerprint=model_fingerprint(model))
    return [_member_of(row) for row in connection.execute(query.order_by(table.c.member))]


def write_ensemble(connection: Connection, trial_id: int, model: SlipModel, members: Sequence[SlipModel]) -> None:
    """Store the members of the trial whose own model is `model`. They are numbered from 1."""
    owner = {"trial_id": trial_id, "model_fingerprint": model_fingerprint(model)}
    rows = []
    for number, member in enumerate(members, start=1):
        try:
            rows.append(owner | {"member": number} | _columns_of(member))
        except SlipbookError as error:
            raise SlipbookError(f"Member {number} of the ensemble cannot be stored. {error}") from None
    if rows:
        connection.execute(schema.ensemble_models.insert(), rows)


def _columns_of(member: SlipModel) -> dict[str, Any]:
    """Return a member's row. It is measured after rounding, so that the view agrees with the member that is loaded."""
    if member.windows is not None:
        raise SlipbookError("It has time windows, and a member has one rise time for each subfault.")
    arrays = {name: getattr(member, name) for name in MEMBER_ARRAYS}
    rounded = {name: values.astype(_STORED_TYPE) for name, values in arrays.items() if values is not None}
    source, start = source_parameters(replace(member, **rounded)), member.hypocentre
    return {
        "segments": [segment_columns(segment) for segment in member.segments],
        "hypocentre_latitude": start and float(start.latitude),
        "hypocentre_longitude": start and float(start.longitude),
        "hypocentre_depth_km": start and float(start.depth_km),
        "n_subfaults": int(member.n_subfaults),
        **{name: rounded[name].tobytes() if name in rounded else None for name in MEMBER_ARRAYS},
        **{name: float(getattr(source, name)) for name in MEMBER_MEASURES},
        "strike": source.mechanism.strike,
        "dip": source.mechanism.dip,
        "mean_rake": source.mechanism.rake,
        "duration_s": source.duration_s,
    }


def _member_of(row: Row[Any]) -> SlipModel:
    blobs = {name: getattr(row, name) for name in MEMBER_ARRAYS}
    arrays: dict[str, Any] = {name: np.frombuffer(blob, _STORED_TYPE) for name, blob in blobs.items() if blob}
    hypocentre = None
    if row.hypocentre_latitude is not None:
        hypocentre = Point(row.hypocentre_latitude, row.hypocentre_longitude, row.hypocentre_depth_km)
    return SlipModel(tuple(_segment_of(**fields) for fields in row.segments), hypocentre=hypocentre, **arrays)


def _segment_of(latitude: float, longitude: float, depth_km: float, **fields: Any) -> Segment:
    return Segment(Point(latitude, longitude, depth_km), **fields)
