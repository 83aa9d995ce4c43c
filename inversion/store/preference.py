"""Which of its trials an event prefers."""

from typing import Any

from sqlalchemy import Connection, Row, func, select

from ...catalog import Catalog, schema
from ...catalog.ingest.nodal_planes import AUTOMATIC
from ...catalog.ingest.preference import set_preferred_trial
from ...catalog.queries.finding import find_trial
from ...physics.offsets import OFFSET_KINDS
from ...physics.record import COMPONENTS
from ..data.base import QUALITIES

_CLEARLY_MORE = 1.5  # records or offsets; the misfits of such different sets do not compare


def propose(catalog: Catalog, trial: str, reason: str) -> None:
    with catalog.writing() as connection:
        propose_trial(connection, trial, reason)


def propose_trial(connection: Connection, trial: str, reason: str) -> None:
    """Record the reason. The trial becomes preferred if it is the better, unless a person or a study has chosen."""
    row, trials = find_trial(connection, trial), schema.trials
    current = connection.execute(select(trials).filter_by(event_id=row.event_id, preferred=True)).first()
    chosen = current is not None and not current.preference_reason.startswith(AUTOMATIC)
    if current is not None and chosen and current.id == row.id:
        return
    if current is None or current.id == row.id or (not chosen and _is_better(connection, row, current)):
        set_preferred_trial(connection, row.event_id, row.id, AUTOMATIC + reason)
    else:
        connection.execute(trials.update().filter_by(id=row.id), {"preference_reason": AUTOMATIC + reason})


def _is_better(connection: Connection, new: Row[Any], old: Row[Any]) -> bool:
    """Real data beat synthetic ones. Then the grade decides, then intervals, then the kinds of data. Between trials of
    the same kinds, clearly more data win, and last the held-out misfit."""
    new_standing, old_standing = _standing(connection, new), _standing(connection, old)
    if new_standing != old_standing:
        return new_standing < old_standing
    if _kinds(new) != _kinds(old):
        return _breadth(_kinds(new)) > _breadth(_kinds(old))
    for new_count, old_count in zip(_counts(connection, new), _counts(connection, old), strict=True):
        if max(new_count, old_count) > _CLEARLY_MORE * min(new_count, old_count):
            return new_count > old_count
    return new.left_out_misfit < old.left_out_misfit


def _standing(connection: Connection, row: Row[Any]) -> tuple[bool, float, bool]:
    """Less is better. An ungraded trial of format 0001 counts as just short of fair."""
    spans = schema.trial_intervals
    searched = connection.scalar(select(spans.c.low).filter_by(trial_id=row.id, quantity="mw")) is not None
    return row.synthetic, QUALITIES.index(row.quality) if row.quality else 1.5, not searched


def _kinds(row: Row[Any]) -> set[str]:
    return set((row.configuration or {}).get("data", ["teleseismic"]))


def _breadth(kinds: set[str]) -> tuple[int, bool, bool, int, bool]:
    """More kinds come first. Among as many, data from near the fault know the rupture's size better, and waveforms add
    its timing. Near-field records do both."""
    nearby = kinds - {"teleseismic"}
    return len(kinds), bool(nearby), not kinds.issubset(OFFSET_KINDS), len(nearby), "near-field" in kinds


def _counts(connection: Connection, row: Row[Any]) -> tuple[int, int, int, int]:
    """Of teleseismic records, near-field ones, GNSS measurements and InSAR tracks. A track's points tell only how it
    was thinned."""
    uses, sets, records = schema.trial_offset_sets, schema.offset_sets, schema.records
    fitted = select(func.count()).select_from(schema.trial_records).filter_by(trial_id=row.id).join(records)
    n_near = connection.scalar(fitted.where(records.c.phase.in_(COMPONENTS))) or 0
    used = select(func.count()).select_from(uses).join(sets).where(uses.c.trial_id == row.id)
    n_gnss = connection.scalar(used.join(schema.offset_measurements).where(sets.c.kind == "gnss"))
    n_tracks = connection.scalar(used.where(sets.c.kind == "insar"))
    return row.n_records - n_near, n_near, n_gnss or 0, n_tracks or 0
