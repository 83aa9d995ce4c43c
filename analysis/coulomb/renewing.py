"""Stored Coulomb runs: which are out of date, and computing them again."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from ...catalog import Catalog, Selection
from ...physics import SlipbookError, VelocityModel
from ...physics.elastic import HalfSpace
from ...physics.progress import SILENT, Progress
from ..store import runs as store
from .inputs import member_fingerprints
from .pairs import Uncertainty
from .resolve import Rock
from .sequence import SequenceRequest, coulomb_sequence, members_of
from .sources import SourceOptions

log = logging.getLogger(__name__)

_COMPARED = ["dcfs_mpa", "verdict", "firmness"]
_SAME_WITHIN = 1e-6  # a smaller relative change is rounding


def load_runs(catalog: Catalog) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each stored sequence by its name: its rows of stress_summary, oldest event first, and of stress_transfers.
    A warning names those that are out of date."""
    for name, reason in stale_runs(catalog).items():
        log.warning(f"The Coulomb run '{name}' is out of date: {reason}. Renew it with `slipbook update`.")
    return store.read_runs(catalog)


def stale_runs(catalog: Catalog) -> dict[str, str]:
    """Why each stored Coulomb run that is out of date is so, by its name. No stress is computed."""
    reasons = {run.name: _why_stale(catalog, run) for run in store.stored_runs(catalog)}
    return {name: reason for name, reason in reasons.items() if reason}


def _why_stale(catalog: Catalog, run: store.StoredRun) -> str | None:
    try:
        members, _ = members_of(catalog, _request_of(run), quiet=True)
    except SlipbookError as error:
        return _cannot_be_made(run.name, error)
    if run.fingerprints is None:
        return "an earlier release made it, and kept no record of what it came from"
    then, now = run.fingerprints, member_fingerprints(members)
    changes = {
        "new": [event for event in now if event not in then],
        "gone": [event for event in then if event not in now],
        "changed": [event for event in now if event in then and now[event] != then[event]],
    }
    phrases = [_phrase(events, what) for what, events in changes.items() if events]
    if not phrases and not run.whole:
        return "some of its rows were deleted with an event or a model"
    return "; ".join(phrases) or None


def _cannot_be_made(name: str, error: SlipbookError) -> str:
    return (
        f"it can no longer be made ({str(error).rstrip('.')}); `slipbook coulomb sequence --forget {name}` removes it"
    )


def _phrase(events: list[str], what: str) -> str:
    if len(events) == 1:
        return f"{events[0]} is {what}"
    return f"{events[0]} and {len(events) - 1:,} more are {what}"


def renew_run(catalog: Catalog, name: str, progress: Progress = SILENT) -> pd.DataFrame:
    """Compute a stored run again from its own request. There is a row for each event that moved: its `change` is new,
    gone or changed, and it has dcfs_mpa, verdict and firmness, each with its old_ value."""
    run = store.stored_run(catalog, name)
    before = store.read_results(catalog, name).set_index("event")[_COMPARED]
    try:
        result = coulomb_sequence(catalog, _request_of(run), name=name, progress=progress)
    except SlipbookError as error:
        raise SlipbookError(f"The Coulomb run '{name}' is kept as it was: {_cannot_be_made(name, error)}.") from None
    after = result.table.set_index("event")[_COMPARED]
    former = [*before.index, *(run.fingerprints or ())]  # the results of a removed event went with it
    events = pd.Index(dict.fromkeys([*after.index, *former]), name="event")
    old, new = before.reindex(events), after.reindex(events)

    moved = pd.DataFrame({"change": "changed"}, index=events)
    moved.loc[~events.isin(former), "change"] = "new"
    moved.loc[~events.isin(after.index), "change"] = "gone"
    for column in _COMPARED:
        moved[f"old_{column}"], moved[column] = old[column], new[column]
    numbers = (table[["dcfs_mpa", "firmness"]].to_numpy(dtype=float) for table in (old, new))
    same = np.isclose(*numbers, rtol=_SAME_WITHIN, atol=0, equal_nan=True).all(axis=1)
    return moved.loc[(old["verdict"] != new["verdict"]).to_numpy() | ~same].reset_index()


def _request_of(run: store.StoredRun) -> SequenceRequest:
    values: dict[str, Any] = run.request
    try:
        sources, rock = dict(values["sources"]), values["rock"]
        crust = VelocityModel(**rock["crust"]) if "crust" in rock else None
        if run.fingerprints is None and sources["nodal_plane"] == 1:
            sources["nodal_plane"] = None  # earlier releases stored 1 when no plane was asked for
        return SequenceRequest(
            Selection(**values["selection"]),
            values["models"],
            SourceOptions(**sources),
            Rock(rock["friction"], HalfSpace(**rock["medium"]), crust),
            Uncertainty(**values["uncertainty"]),
        )
    except (KeyError, TypeError):
        raise SlipbookError("its stored request is not one that this release can read") from None
