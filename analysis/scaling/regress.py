"""Fitting relations to the catalog, and fitting stored ones again."""

import logging
from dataclasses import replace

import pandas as pd

from ...catalog import Catalog
from ...physics import SlipbookError
from ...physics.mechanism import FAULTING_TYPES
from ...physics.progress import SILENT, Progress
from ..store import scaling as store
from ..store.measures import update_source_parameters
from .fitting import fit_line
from .relation import Relation, ScalingRequest, of_events
from .variables import MAGNITUDES, self_similar_slope, to_fitted

_BY_RULE = ("length_km", "width_km", "area_km2", "mean_slip_m", "stress_drop_mpa")

log = logging.getLogger(__name__)


def fit_scaling(
    catalog: Catalog, request: ScalingRequest | None = None, *, save_as: str | None = None, progress: Progress = SILENT
) -> list[Relation]:
    """The relations that the selection has enough events for. Each event counts once. `save_as` stores them by name."""
    request = request or ScalingRequest()
    update_source_parameters(catalog, progress)
    relations, failures = fit_available(catalog, request, progress)
    if not relations:
        hint = (
            " Synthetic models and model planes are left out unless asked for." if request.y not in MAGNITUDES else ""
        )
        raise SlipbookError(f"Cannot fit {failures[0]}. Widen the selection or import more events.{hint}")
    if failures:
        log.info(
            "Not fitted, for too few events with both values: "
            f"{', '.join(failure.split(':')[0] for failure in failures)}."
        )
    for note in dict.fromkeys(
        note
        for relation in relations
        if relation.faulting in ("all", request.selection.faulting)
        for note in relation.notes
    ):
        log.warning(f"A fit {note}.")
    if save_as:
        store.save_relations(catalog, {save_as: (request, relations)})
    return relations


def regenerate_scaling(catalog: Catalog, *, dry_run: bool = False, progress: Progress = SILENT) -> pd.DataFrame:
    """Fit every stored request again. One row for each relation says what moved and which events came,
    went or changed."""
    update_source_parameters(catalog, progress)
    stored = store.load_relations(catalog)
    if not stored:
        raise SlipbookError("No fits are stored. Store some with `slipbook scaling --save NAME`.")
    fresh, rows = {}, []
    for name, (request, before) in stored.items():
        try:
            fresh[name] = request, fit_available(catalog, request, progress)[0]
        except SlipbookError as error:
            raise SlipbookError(
                f"The stored fit '{name}' no longer runs. {error} Save it anew, or --forget it."
            ) from None
        old, new = ({(r.y, r.x, r.faulting): r for r in relations} for relations in (before, fresh[name][1]))
        rows += [
            dict(zip(("name", "y", "x", "faulting"), (name, *key), strict=True)) | _change(old.get(key), new.get(key))
            for key in new | old
        ]
    if not dry_run:
        store.save_relations(catalog, fresh)
    return pd.DataFrame(rows)


def fit_available(
    catalog: Catalog, request: ScalingRequest, progress: Progress = SILENT
) -> tuple[list[Relation], list[str]]:
    """The relations, and why each pair of columns that has none failed."""
    pairs, wanted = request.pairs(), request.selection.faulting
    split = not wanted and (request.y is None if request.by_faulting is None else request.by_faulting)
    # Faulting is chosen after each event's model, so that an event is of one type only.
    tables = store.load_candidates(catalog, replace(request, selection=replace(request.selection, faulting=None)))
    relations, failures = [], []
    for y, x in progress.track(pairs, "Fitting"):
        table = tables[of_events(y, x)]
        usable = pd.concat(
            [table[name].notna() if name in MAGNITUDES else table[name].astype(float) > 0 for name in (y, x)], axis=1
        ).all(axis=1)
        table = table.loc[usable].drop_duplicates("event")
        for faulting in [wanted or "all", *(FAULTING_TYPES if split else ())]:
            rows = table if faulting == "all" else table.loc[table["faulting"] == faulting]
            members = pd.DataFrame(
                {"event": rows["event"], "model": rows["model"], "x": rows[x].astype(float), "y": rows[y].astype(float)}
            )
            members = members.sort_values("event", ignore_index=True)
            try:
                fit = fit_line(
                    to_fitted(x, members["x"]), to_fitted(y, members["y"]), request.options, self_similar_slope(y, x)
                )
                relations.append(Relation(y, x, faulting, fit, members, _notes(rows, y, x)))
            except SlipbookError as error:
                failures += [f"{y} on {x}: {error}"] * (faulting == (wanted or "all"))
    return relations, failures


def _notes(rows: pd.DataFrame, y: str, x: str) -> tuple[str, ...]:
    notes = []
    if (y in _BY_RULE or x in _BY_RULE) and len(rules := sorted(set(rows["dimension_rule"]))) > 1:
        notes.append(f"mixes dimension rules ({', '.join(rules)})")
    for name in (y, x):
        if f"{name}_type" in rows and len(types := sorted(set(rows[f"{name}_type"].dropna().str.lower()))) > 1:
            notes.append(f"mixes magnitude types ({', '.join(types)})")
    if "kind" in rows and (rows["kind"] == "synthetic").any():
        notes.append("includes synthetic models")
    return tuple(notes)


def _change(old: Relation | None, new: Relation | None) -> dict[str, object]:
    before, after = (
        {} if r is None else {e: (x, y) for e, _, x, y in r.members.itertuples(index=False)} for r in (old, new)
    )
    lists = {
        "new_events": after.keys() - before.keys(),
        "dropped_events": before.keys() - after.keys(),
        "changed_events": {event for event in before.keys() & after.keys() if before[event] != after[event]},
    }
    row: dict[str, object] = {
        "status": "new" if old is None else "gone" if new is None else "moved" if any(lists.values()) else "same"
    }
    for name, value in (
        ("n", lambda fit: fit.n),
        ("slope", lambda fit: fit.parameters[1]),
        ("intercept", lambda fit: fit.parameters[0]),
    ):
        row |= {f"{name}_before": old and value(old.fit), name: new and value(new.fit)}
    return row | {name: "; ".join(sorted(events)) or None for name, events in lists.items()}
