"""The rows that fits are made from, and the stored fits."""

from dataclasses import asdict, replace

import pandas as pd
from sqlalchemy import Connection, select

from ...catalog import Catalog, schema
from ...catalog.query import frame, plain_rows
from ...catalog.rows import insert, insert_many, now
from ...catalog.selection import select_events, select_models
from ...physics import SlipbookError
from ..scaling.fitting import Fit
from ..scaling.relation import Relation, ScalingRequest, of_events

Stored = dict[str, tuple[ScalingRequest, list[Relation]]]

_DISCARDED = (
    "SELECT m.id FROM slip_models m JOIN trials t ON t.id = m.trial_id "
    "WHERE m.kind = 'inverted' AND NOT t.preferred AND NOT m.preferred"
)


def load_candidates(catalog: Catalog, request: ScalingRequest) -> dict[bool, pd.DataFrame]:
    """The selected events (under True) and models (under False), as far as the request needs them. Models come
    preferred first; those of trials that were not preferred are left out."""
    tables, needed = {}, {of_events(*pair) for pair in request.pairs()}
    with catalog.reading() as connection:
        if False in needed:
            tables[False] = _models(connection, request)
        if True in needed:
            tables[True] = _events(connection, request)
        types = frame(connection, "SELECT event_id, scale, type FROM magnitudes WHERE preferred AND scale <> 'other'")
    types = types.pivot(index="event_id", columns="scale", values="type").add_suffix("_type")
    return {
        key: table.join(types if key else types.drop(columns="mw_type", errors="ignore"), on="event_id")
        for key, table in tables.items()
    }


def _events(connection: Connection, request: ScalingRequest) -> pd.DataFrame:
    try:
        return select_events(connection, request.selection).assign(model=None)
    except SlipbookError:
        if not request.selection.where:
            raise
    # The condition may be on the columns of models, and then means their events.
    events = select_events(connection, replace(request.selection, where=None)).assign(model=None)
    return events.loc[events["event_id"].isin(_models(connection, request)["event_id"])]


def _models(connection: Connection, request: ScalingRequest) -> pd.DataFrame:
    models = select_models(connection, request.selection)
    models = models.loc[~models["model_id"].isin(frame(connection, _DISCARDED)["id"])]
    if not request.include_synthetic:
        models = models.loc[models["kind"] != "synthetic"]
    if request.include_planes:
        plane = models["dimension_rule"] == "model_plane"
        length, width = (models[f"plane_{name}"] for name in ("length_km", "width_km"))
        sizes = {"length_km": length, "width_km": width, "area_km2": length * width}
        models = models.assign(**{name: models[name].mask(plane, values) for name, values in sizes.items()})
    return models.sort_values(["preferred", "model_id"], ascending=[False, True])


def save_relations(catalog: Catalog, sets: Stored) -> None:
    """Store each set in place of any of the same name, all in one transaction."""
    with catalog.writing() as connection:
        for name, (request, relations) in sets.items():
            connection.execute(schema.regression_sets.delete().filter_by(name=name))
            connection.execute(
                schema.regression_sets.insert().values(name=name, request=request.to_dict(), fitted_at=now())
            )
            for relation in relations:
                row = {key: value for key, value in relation.row().items() if key in schema.regressions.c}
                regression_id = insert(
                    connection,
                    schema.regressions,
                    name=name,
                    fit=asdict(relation.fit) | {"notes": relation.notes},
                    **row,
                )
                members = [(regression_id, *member.values()) for member in plain_rows(relation.members)]
                insert_many(connection, schema.regression_members, "regression_id event model x y", members)


def load_relations(catalog: Catalog) -> Stored:
    """Every stored set of fits by its name, with the request that made it."""
    with catalog.reading() as connection:
        sets = connection.execute(select(schema.regression_sets).order_by(schema.regression_sets.c.name))
        stored: Stored = {row.name: (ScalingRequest.from_dict(row.request), []) for row in sets}
        for row in connection.execute(select(schema.regressions).order_by(schema.regressions.c.id)).all():
            members = frame(
                connection, "SELECT event, model, x, y FROM regression_members WHERE regression_id = :id", id=row.id
            )
            fit = dict(row.fit)
            notes = tuple(fit.pop("notes"))
            stored[row.name][1].append(
                Relation(row.y, row.x, row.faulting, Fit(**fit), members.sort_values("event", ignore_index=True), notes)
            )
    return stored


def forget_relations(catalog: Catalog, name: str) -> None:
    """Delete a stored set of fits."""
    with catalog.writing() as connection:
        if not connection.execute(schema.regression_sets.delete().filter_by(name=name)).rowcount:
            raise SlipbookError(f"No fits are stored as '{name}'. `slipbook scaling --stored` lists them.")
