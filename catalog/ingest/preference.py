"""Which origin, magnitudes, mechanism, trial and model stand for an event.

The user's pick comes first, then a complete row, then the user's order of agencies, then ours. Nothing depends on the
order of import. A stored rank is a sum: hundreds for what the row lacks, plus the place of its source in `_SOURCES`.
"""

import logging
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select, text

from ...physics import SlipbookError
from .. import schema
from ..database import Catalog
from ..entries import TIMED, FocalMechanism, Magnitude, Origin
from ..inserts import batches, rows_among
from ..queries.finding import event_key, find_trial
from .labels import choose_labels, order_among_equals
from .nodal_planes import is_overruled, mark_chosen_planes
from .opposition import mark_opposed_models

log = logging.getLogger(__name__)

USER = "user"
INVERSION = "Slipbook"

_SOURCES = {
    "origins": ("ISC-GEM", "ISC", "USGS", "GCMT"),
    "magnitudes": ("GCMT", "ISC-GEM", "ISC", "USGS"),
    "mechanisms": ("GCMT", "USGS", "ISC-GEM", "ISC"),
}

_MODEL_ORDER = """
    CASE WHEN x.kind = 'synthetic' THEN 5 WHEN x.kind = 'inverted' THEN
             CASE WHEN t.preferred AND coalesce(t.quality, '') <> 'poor' THEN 0 ELSE 4 END
         WHEN p.n_subfaults > 0 THEN 1 WHEN p.dimension_rule = 'published' THEN 2 ELSE 3 END,
    CASE WHEN t.preferred THEN 0 ELSE 1 END
"""

_USERS_PLACE = "(SELECT min(a.place) FROM agency_ranks a WHERE lower(a.agency) IN (lower(x.author), lower(s.source)))"
_BY_AGENCY = f"CASE WHEN s.source = '{USER}' THEN 0 ELSE coalesce({_USERS_PLACE}, 1000000) END"
_GAPS = "x.rank / 100"
_MODELLED = "SELECT DISTINCT event_id FROM slip_models WHERE event_id IN :keys"
# An agency that the user has ranked is forgiven an Mw without a moment.
_MAGNITUDE_GAPS = f"CASE WHEN {_USERS_PLACE} IS NULL THEN x.rank / 100 ELSE 0 END"
_SOUND = "x.self_conflict IS NULL AND x.event_conflict IS NULL"
# Among the headers of models, that of the preferred one.
_OF_OTHER_MODEL = "EXISTS (SELECT 1 FROM slip_models m WHERE m.solution_id = s.id AND NOT m.preferred)"

# The Mw that a model is held to: the event's, unless that is only some model's own; else the mean of three or more.
_KNOWN_MW = """coalesce(
    (SELECT g.value FROM magnitudes g WHERE g.event_id = x.event_id AND g.scale = 'mw' AND g.preferred
        AND NOT EXISTS (SELECT 1 FROM slip_models m WHERE m.solution_id = g.solution_id)),
    (SELECT CASE WHEN count(q.mw) > 2 THEN avg(q.mw) END FROM slip_models m JOIN model_parameters q ON q.model_id = m.id
        LEFT JOIN solutions r ON r.id = m.solution_id
        WHERE m.event_id = x.event_id AND m.kind <> 'synthetic' AND r.superseded_by IS NULL),
    p.mw
)"""
_MW_ERROR = f"coalesce(abs(p.mw - {_KNOWN_MW}), 9)"
_SAME_MW = 0.1  # agencies differ by as much among themselves
# A moment that agrees; then timing, which only waveforms give; then slip that dies out inside the model's plane;
# then the nearer moment, to a twentieth of a unit.
_MERIT = f"""
    CASE WHEN {_MW_ERROR} <= {_SAME_MW} THEN 0 ELSE {_MW_ERROR} END,
    p.duration_s IS NULL,
    coalesce(p.area_km2 > 0.999 * p.plane_length_km * p.plane_width_km, false),
    round(20 * {_MW_ERROR})
"""
# A publisher gives its second model of an event, as on the other nodal plane, the first one's name and a suffix.
_PUBLISHERS_ORDER = "CASE WHEN p.n_subfaults > 0 THEN length(s.source_id) END NULLS FIRST"


class _Contest(NamedTuple):
    """In each `group` of a table, the first `eligible` row by `order` wins."""

    table: str
    group: str
    order: str
    joins: str = ""
    eligible: str = "true"


_ORIGINS = _Contest("origins", "x.event_id", f"{_GAPS}, {_BY_AGENCY}, x.rank, {_OF_OTHER_MODEL}")
_MAGNITUDES = _Contest(
    "magnitudes", "x.event_id, x.scale", f"{_MAGNITUDE_GAPS}, {_BY_AGENCY}, x.rank, {_OF_OTHER_MODEL}"
)
_MECHANISMS = _Contest("mechanisms", "x.event_id", f"{_GAPS}, {_BY_AGENCY}, x.rank, {_OF_OTHER_MODEL}")
_MODELS = _Contest(
    "slip_models",
    "x.event_id",
    f"{_MODEL_ORDER}, {_BY_AGENCY}, {_MERIT}, {_PUBLISHERS_ORDER}",
    joins="LEFT JOIN trials t ON t.id = x.trial_id JOIN model_parameters p ON p.model_id = x.id",
    eligible=f"x.pinned OR ({_SOUND})",
)


@cache
def source_rank(table: str, source: str, of_model: bool = False) -> int:
    """Values typed by the user, the global agencies in order, any other source, and last a model's header."""
    if source == USER:
        return 0
    if of_model or source == INVERSION:
        return 60
    return 10 + _SOURCES[table].index(source) if source in _SOURCES[table] else 50


def is_ranked_by_default(source: str) -> bool:
    return source == USER or source in _SOURCES["origins"]


def origin_gaps(origin: Origin) -> int:
    untimed = origin.time is None or origin.time_precision not in TIMED
    gaps = 16 * (origin.time is None) + 8 * (origin.latitude is None) + 4 * untimed + 2 * (origin.kind == "centroid")
    return 100 * (gaps + (origin.depth_km is None))


def magnitude_gaps(magnitude: Magnitude, scale: str) -> int:
    return 100 * (scale == "mw" and magnitude.moment_nm is None)


def mechanism_gaps(mechanism: FocalMechanism) -> int:
    return 100 * (None in (mechanism.strike, mechanism.dip, mechanism.rake))


def choose_preferred(connection: Connection, event_ids: Iterable[int]) -> None:
    """Apply the rule to these events. Sub-events and superseded solutions are never chosen."""
    for ids in batches(event_ids):
        for contest in (_ORIGINS, _MAGNITUDES, _MECHANISMS):
            _hold(connection, contest, ids)
        if modelled := [row[0] for row in rows_among(connection, _MODELLED, ids)]:
            mark_opposed_models(connection, modelled)
            mark_chosen_planes(connection, modelled)
            for contest in (_MODELS, _ORIGINS, _MAGNITUDES, _MECHANISMS):  # the last three again, for the headers
                _hold(connection, contest, modelled)
        choose_labels(connection, ids)


def _hold(connection: Connection, contest: _Contest, ids: list[int]) -> None:
    order = f"x.pinned DESC, {contest.order}, {order_among_equals(connection)}, x.id"
    winners = f"""
        SELECT id FROM (
            SELECT x.id, row_number() OVER (PARTITION BY {contest.group} ORDER BY {order}) AS place
            FROM {contest.table} x LEFT JOIN solutions s ON s.id = x.solution_id {contest.joins}
            WHERE x.event_id IN :ids AND s.superseded_by IS NULL AND coalesce(s.kind, 'whole') <> 'subevent'
                AND ({contest.eligible})
        ) AS ranked WHERE place = 1
    """
    for statement in (
        f"UPDATE {contest.table} SET preferred = false WHERE event_id IN :ids AND preferred",
        f"UPDATE {contest.table} SET preferred = true WHERE id IN ({winners})",
    ):
        connection.execute(text(statement).bindparams(bindparam("ids", expanding=True)), {"ids": ids})


def prefer(catalog: Catalog, trial_or_model: str, reason: str = "chosen by the user") -> str:
    """Make a trial, with its model, or a model without a trial the preferred one of its event. Returns its key."""
    models = schema.slip_models
    with catalog.writing() as connection:
        model = connection.execute(select(models).where(models.c.key == trial_or_model)).first()
        if model is not None and model.trial_id is None:
            connection.execute(models.update().where(models.c.event_id == model.event_id), {"pinned": False})
            connection.execute(models.update().where(models.c.id == model.id), {"pinned": True})
            choose_preferred(connection, [model.event_id])
            return model.key
        trial = find_trial(connection, trial_or_model)
        if not reason.strip():
            raise SlipbookError("Give a reason for the preference.")
        of_event = models.update().where(models.c.event_id == trial.event_id)
        connection.execute(of_event.values(pinned=False))
        connection.execute(of_event.where(models.c.trial_id == trial.id).values(pinned=True))
        set_preferred_trial(connection, trial.event_id, trial.id, reason)
        if is_overruled(connection, trial.id):
            log.warning(
                f"You have chosen the other nodal plane than that of {trial.key}, and that choice stands. "
                f"`slipbook coulomb choose {event_key(connection, trial.event_id)} --clear` takes it back."
            )
        return trial.key


def set_preferred_trial(connection: Connection, event_id: int, trial_id: int, reason: str) -> None:
    trials = schema.trials
    connection.execute(trials.update().where(trials.c.event_id == event_id), {"preferred": False})
    connection.execute(trials.update().where(trials.c.id == trial_id), {"preferred": True, "preference_reason": reason})
    choose_preferred(connection, [event_id])
