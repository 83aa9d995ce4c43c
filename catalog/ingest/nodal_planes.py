"""Which trials lie on the nodal plane that the user has chosen.

A trial's stored grade and reason say what the data decided, and never change. Where `trials.plane_chosen` is set, the
views show the user's choice in place of the doubt about the plane.
"""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection, Row, select

from ...physics import Mechanism
from ...physics.mechanism import nearer_plane
from .. import schema
from ..inserts import batches

AUTOMATIC = "automatic: "  # opens the reason for a preference that no person made


def mark_chosen_planes(connection: Connection, event_ids: Iterable[int]) -> None:
    """Bring `plane_chosen` up to date for our own trials of these events."""
    trials = schema.trials
    names = "id event_id strike dip rake synthetic preferred preference_reason plane_chosen"
    ours = select(*(trials.c[name] for name in names.split())).where(
        trials.c.configuration.is_not(None), *(trials.c[angle].is_not(None) for angle in ("strike", "dip", "rake"))
    )
    words = select(schema.chosen_planes).order_by(schema.chosen_planes.c.id)
    for ids in batches(event_ids):
        rows = connection.execute(ours.where(trials.c.event_id.in_(ids))).all()
        if not rows:
            continue
        # The plane of `coulomb choose` comes before that of a preferred trial, as it does for Coulomb stress.
        stated = {
            row.event_id: row for row in connection.execute(words.where(words.selected_columns.event_id.in_(ids)))
        }
        preferred = {(row.event_id, row.synthetic): row for row in rows if _is_preferred_by_user(row)}
        for row in rows:
            plane = stated.get(row.event_id) or preferred.get((row.event_id, row.synthetic))
            chosen = plane is not None and _lies_on(row, plane.strike, plane.dip)
            if chosen != row.plane_chosen:
                connection.execute(trials.update().filter_by(id=row.id), {"plane_chosen": chosen})


def is_overruled(connection: Connection, trial_id: int) -> bool:
    """Whether the user has stated that the other nodal plane of this trial slipped."""
    trial = connection.execute(select(schema.trials).filter_by(id=trial_id)).one()
    stated = connection.execute(select(schema.chosen_planes).filter_by(event_id=trial.event_id)).first()
    return stated is not None and trial.configuration is not None and not trial.plane_chosen


def _is_preferred_by_user(trial: Row[Any]) -> bool:
    return trial.preferred and not (trial.preference_reason or "").startswith(AUTOMATIC)


def _lies_on(trial: Row[Any], strike: float, dip: float) -> bool:
    mechanism = Mechanism(trial.strike, trial.dip, trial.rake)
    return nearer_plane(mechanism, strike, dip) is mechanism
