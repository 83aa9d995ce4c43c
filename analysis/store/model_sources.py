"""Sources that lie where a stored model puts them: on its grid, or on the planes of its published set-up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, select, text

from ...catalog import schema
from ...catalog.slip_models import read_model
from ...catalog.studies.planes import read_setup, setup_segments
from ...physics import Mechanism
from ...physics.mechanism import angle_between
from ..coulomb.resolve import Rock
from ..coulomb.sources import Source, SourceOptions, rectangle_source

SAME_PLANE_DEG = 30.0  # two authors' models of one fault differ by less, and the other nodal plane by far more
_GEOMETRY = ("strike", "dip", "length_km", "width_km")


def model_source(
    connection: Connection, event: Row[Any], model: Row[Any], options: SourceOptions, rock: Rock
) -> Source | None:
    """None for a model that has neither a grid nor a set-up. `event` is its row of event_summary."""
    if source := gridded_source(connection, model):
        return source
    summary, setup = read_summary(connection, model.id), setup_of(connection, model.id)
    if not setup or None in (event.latitude, summary.moment_nm, summary.rake):
        return None
    planes = setup_segments(setup, event.latitude, event.longitude)
    source = rectangle_source(
        model.key,
        "the published model plane",
        planes,
        summary.moment_nm,
        summary.rake,
        rock.medium.rigidity_pa,
        options,
    )
    return replace(source, event_id=model.event_id, model_id=model.id)


def gridded_source(connection: Connection, row: Row[Any]) -> Source | None:
    if (model := read_model(connection, row)) is None:
        return None
    cells = f"{model.n_subfaults} subfault{'s' * (model.n_subfaults > 1)}"
    caution = (row.event_conflict or row.self_conflict or "").rstrip(".") or None
    used = f"{'suspect ' if caution else ''}{row.kind} slip model of {cells}"
    return replace(Source.of_model(row.key, used, model), event_id=row.event_id, model_id=row.id, caution=caution)


def read_summary(connection: Connection, model_id: int) -> Row[Any]:
    return connection.execute(select(schema.model_parameters).filter_by(model_id=model_id)).one()


def setup_of(connection: Connection, model_id: int) -> Sequence[Row[Any]]:
    """A model's published set-up. An edit keeps that of its original, unless it gives another size or plane."""
    original_id = connection.scalar(select(schema.model_edits.c.original_id).filter_by(model_id=model_id))
    if original_id is not None:
        edited, original = read_summary(connection, model_id), read_summary(connection, original_id)
        unmoved = all(getattr(edited, name) == getattr(original, name) for name in _GEOMETRY)
        if unmoved or edited.dimension_rule == "model_plane":
            return read_setup(connection, original_id)
    return read_setup(connection, model_id)


def model_plane(connection: Connection, model_id: int) -> Mechanism | None:
    """The plane that a model lies on, or that its authors print."""
    summary = read_summary(connection, model_id)
    angles = summary.strike, summary.dip, summary.rake
    for row in setup_of(connection, model_id):
        if row.hypocentre_depth_km is not None:
            angles = row.strike, row.dip, summary.rake
    return None if None in angles else Mechanism(*angles)


def alternatives(connection: Connection, source: Source) -> list[Source]:
    """The event's other gridded models, but for synthetic ones and trials that were not preferred."""
    query = """
        SELECT m.* FROM slip_models m JOIN source_parameters p ON p.model_id = m.id
        LEFT JOIN trials t ON t.id = m.trial_id
        WHERE m.event_id = :event AND m.id <> :model
            AND (m.kind = 'imported' OR (m.kind = 'inverted' AND t.preferred)) ORDER BY p.model
    """
    rows = connection.execute(text(query), {"event": source.event_id or 0, "model": source.model_id or 0}).all()
    return [found for row in rows if (found := gridded_source(connection, row))]


def twin_on_plane(connection: Connection, model: Row[Any], plane: Mechanism) -> Source | None:
    """Another sound grid of the same event on this plane. The one stored next to `model` comes first, since an
    inversion stores its two planes together."""
    query = """
        SELECT m.*, p.strike, p.dip FROM slip_models m JOIN model_parameters p ON p.model_id = m.id
        WHERE m.event_id = :event AND m.id <> :model AND m.kind IN ('imported', 'inverted')
            AND coalesce(m.event_conflict, m.self_conflict) IS NULL AND p.strike IS NOT NULL AND p.dip IS NOT NULL
        ORDER BY abs(m.id - :model), m.id DESC
    """
    for row in connection.execute(text(query), {"event": model.event_id, "model": model.id}).all():
        if angle_between(plane, row.strike, row.dip) <= SAME_PLANE_DEG and (twin := gridded_source(connection, row)):
            return twin
    return None
