"""Each event's chosen nodal plane: by the user's word, else by its model, else by the slab or the mapped faults."""

import re
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, select

from ...catalog import Catalog, schema
from ...catalog.ingest.nodal_planes import mark_chosen_planes
from ...catalog.inserts import insert
from ...catalog.queries.finding import event_row, find_event
from ...physics import Mechanism, Point, SlipbookError
from ...physics.mechanism import angle_between, nearer_plane
from ..coulomb.geology import Geology
from ..coulomb.planes import PlaneChoice
from .model_sources import model_plane

FURTHEST_FROM_A_PLANE_DEG = 35.0  # the other nodal plane is then at least 20 degrees further
# Ungraded trials kept only their two planes' misfits. Their release warned that a smaller ratio tells nothing.
_MISFITS, _DECISIVE_RATIO = re.compile(r"left-out misfit ([\d.]+) against ([\d.]+),"), 1.05


def listed_plane(event: Any) -> Mechanism | None:
    """Of a row of event_summary."""
    angles = event.strike, event.dip, event.rake
    return None if None in angles else Mechanism(*angles)


def plane_of(connection: Connection, event: Any, model: Row[Any] | None, geology: Geology) -> PlaneChoice | None:
    """For a row of event_summary and the model in use. None if neither has a mechanism."""
    modelled = model_plane(connection, model.id) if model else None
    mechanism = modelled or listed_plane(event)
    if mechanism is None:
        return None
    chosen = schema.chosen_planes
    word = connection.execute(select(chosen).filter_by(event_id=event.event_id).order_by(chosen.c.id.desc())).first()
    if word:
        return PlaneChoice(nearer_plane(mechanism, word.strike, word.dip), "user", word.reason or "no reason given")
    if model and modelled and not _is_undecided_inversion(connection, model):
        return PlaneChoice(modelled, "model", f"the plane of {model.key}")
    place = event.latitude, event.longitude, event.depth_km
    choice = geology.choose(mechanism, None if None in place else Point(*place), event.magnitude)
    if modelled and choice.basis == "undecided":
        return replace(choice, reason=f"its inversion does not tell the planes apart; {choice.reason}")
    return choice


def _is_undecided_inversion(connection: Connection, model: Row[Any]) -> bool:
    """Whether our own inversion could not tell its two planes apart, and no person has since chosen this one."""
    if model.kind != "inverted" or model.pinned or model.trial_id is None:
        return False
    trial = connection.execute(select(schema.trials).filter_by(id=model.trial_id)).one()
    if trial.plane_chosen:
        return False
    reason = trial.preference_reason or ""
    if trial.quality is None and (misfits := _MISFITS.search(reason)):
        return float(misfits[2]) < _DECISIVE_RATIO * float(misfits[1])
    return "undecided" in reason or "nodal plane undecided" in (trial.quality_note or "")


def choose_plane(
    catalog: Catalog, event: str, plane: int | tuple[float, float] | None, reason: str | None = None
) -> Mechanism | None:
    """Say which nodal plane slipped: 1 as listed, 2 the other, or the one nearest a (strike, dip). None takes the
    choice back. It returns the plane, and the choice outlasts a revision of the mechanism."""
    with catalog.writing() as connection:
        row = event_row(connection, find_event(connection, event).id)
        connection.execute(schema.chosen_planes.delete().filter_by(event_id=row.event_id))
        chosen = None if plane is None else _nodal_plane(_mechanism_of(connection, row), plane)
        if chosen is not None:
            values = {"strike": chosen.strike, "dip": chosen.dip, "reason": (reason or "").strip() or None}
            insert(connection, schema.chosen_planes, event_id=row.event_id, **values)
        mark_chosen_planes(connection, [row.event_id])
    return chosen


def _mechanism_of(connection: Connection, event: Row[Any]) -> Mechanism:
    model_id = connection.scalar(select(schema.slip_models.c.id).filter_by(event_id=event.event_id, preferred=True))
    mechanism = listed_plane(event) or (model_plane(connection, model_id) if model_id else None)
    if mechanism is None:
        raise SlipbookError(
            f"{event.event} has no mechanism, so it has no nodal planes. Import one, or use `slipbook edit`."
        )
    return mechanism


def _nodal_plane(mechanism: Mechanism, plane: int | tuple[float, float]) -> Mechanism:
    both = f"1 for {mechanism} or 2 for {mechanism.auxiliary()}"
    if isinstance(plane, int):
        if plane not in (1, 2):
            raise SlipbookError(f"There is no nodal plane {plane}. Give {both}.")
        return mechanism if plane == 1 else mechanism.auxiliary()
    strike, dip = plane
    if not (0 <= strike <= 360 and 0 <= dip <= 90):
        raise SlipbookError(f"{strike:g}/{dip:g} is not a strike/dip: give 0 to 360 and 0 to 90 degrees.")
    nearer = nearer_plane(mechanism, strike, dip)
    if (angle := angle_between(nearer, strike, dip)) > FURTHEST_FROM_A_PLANE_DEG:
        raise SlipbookError(f"{strike:g}/{dip:g} is {angle:.0f}° from the nearer nodal plane. Give {both}.")
    return nearer
