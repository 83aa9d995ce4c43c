"""A survey, from the selection to the table of grades."""

import logging
import os
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from ...catalog import Catalog, Selection
from ...earth import has_crust, has_slabs
from ...physics import SlipbookError
from ...physics.progress import SILENT, Progress
from ..readers.download import N_STATIONS, NETWORKS, SERVICE
from ..run.campaign import Config, given_keys
from . import store
from .choosing import Choice, Verdict, choose
from .cluster import ClusterPool
from .downloading import Downloader
from .jobs import equipment
from .local import LocalPool, workers_that_fit
from .running import Round
from .statuses import INVERTED, LASTING, TO_DO
from .store import Candidate

if TYPE_CHECKING:
    import pandas as pd


# Twice the earthquakes of Mw 7 since 1990, and some 60,000 requests: more is seldom meant, and is for the user to say.
_MOST_UNASKED = 1000

log = logging.getLogger(__name__)


def survey(
    catalog: Catalog,
    selection: Selection | None = None,
    folder: str | os.PathLike[str] = "records",
    config: Config = None,
    *,
    service: str = SERVICE,
    n_stations: int = N_STATIONS,
    networks: str = NETWORKS,
    scheduler: str | None = None,
    workers: int | None = None,
    limit: int | None = None,
    retry: bool = False,
    dry_run: bool = False,
    progress: Progress = SILENT,
) -> "pd.DataFrame":
    """Fetch and invert each selected event that has no inversion of ours. Returns each event's status and grade.

    Records go into a folder for each event under `folder`. Each event is stored as it ends, so the same call carries
    on where another stopped; events that had no data or failed are tried again only with `retry`. At most `limit`
    events are taken, and those beyond it are not in the table. `workers` is the number of local processes, and
    `scheduler` the address of a Dask cluster to use instead. Fits and other derived results are not renewed.
    """
    _check_counts(workers, limit, scheduler)
    given, downloader = given_keys(config), Downloader(Path(folder), service, n_stations, networks)
    selected = store.candidates(catalog, selection or Selection())
    choice = choose(selected, given, retry)
    events = choice.to_do[:limit]
    if len(events) > _MOST_UNASKED and limit is None and not dry_run:
        raise SlipbookError(
            f"That would download and invert {len(events):,} events. Narrow the selection, as with --min-magnitude 7, "
            "or say how many with --limit."
        )
    _announce(choice, len(events))
    if dry_run or not events:
        return _table(catalog, selected, choice.left | {event.key: _planned(event, downloader) for event in events})

    if not (has_crust() and has_slabs()):
        log.info(f"This is {equipment()}. `slipbook earth` says how to get earth data.")
    pool = ClusterPool(scheduler) if scheduler else LocalPool(workers or workers_that_fit(given))
    with closing(pool):
        work = Round(catalog, events, given, downloader, pool, progress)
        work.run()
    return _table(catalog, selected, choice.left | work.verdicts)


def _check_counts(workers: int | None, limit: int | None, scheduler: str | None) -> None:
    for option, count in (("--workers", workers), ("--limit", limit)):
        if count is not None and count < 1:
            raise SlipbookError(f"{option} must be at least 1, not {count}.")
    if workers and scheduler:
        raise SlipbookError("--workers counts processes on this machine. Leave out either it or --scheduler.")


def _announce(choice: Choice, n_taken: int) -> None:
    counts = Counter(_why_left(verdict) for verdict in choice.left.values())
    counts["beyond --limit"] = len(choice.to_do) - n_taken
    left = "; ".join(f"{why}: {count:,}" for why, count in counts.most_common() if count)
    n_selected = len(choice.to_do) + len(choice.left)
    log.info(
        f"Events to fetch and invert: {n_taken:,} of {n_selected:,} selected." + f" Left out: {left}." * bool(left)
    )


def _why_left(verdict: Verdict) -> str:
    if verdict.status == INVERTED:
        return "already inverted"
    return "failed before, see --retry" if verdict.status in LASTING else str(verdict.reason)


def _planned(event: Candidate, downloader: Downloader) -> Verdict:
    notes = [f"last time: {event.last.status}"] if event.last else []
    if downloader.has(event):
        notes.append("its records are downloaded")
    return Verdict(TO_DO, "; ".join(notes) or None)


def _table(catalog: Catalog, selected: list[Candidate], verdicts: dict[str, Verdict]) -> "pd.DataFrame":
    """`note` is the grade's or, without one, the reason for the status."""
    import pandas as pd

    rows = [
        (event.event_id, event.key, verdicts[event.key].status, verdicts[event.key].reason)
        for event in selected
        if event.key in verdicts
    ]
    table = pd.DataFrame(rows, columns=["event_id", "event", "status", "reason"]).astype({"event_id": int})
    table = table.join(store.grades(catalog).set_index("event_id"), on="event_id")
    table["note"] = table["quality_note"].where(table["status"] == INVERTED, table["reason"])
    return table.drop(columns=["event_id", "reason", "quality_note"])
