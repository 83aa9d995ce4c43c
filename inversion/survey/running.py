"""The driver's round: download an event, hand it to a worker, and store each result as it comes."""

import logging
import time
from dataclasses import dataclass, field
from typing import Any, Protocol

from ...catalog import Catalog
from ...physics import SlipbookError
from ...physics.progress import Progress
from ..readers.download import NoDataError
from ..store import load_subject, save_trials
from . import store
from .choosing import Verdict
from .downloading import Downloader
from .jobs import Job, Result, equipment, unexpected
from .statuses import FAILED, INVERTED, NO_DATA, NOT_DOWNLOADED, NOT_TRIED, SKIPPED, UNFINISHED
from .store import Candidate

_AHEAD = 1  # events that are downloaded beyond those being inverted: enough that a worker need not wait
_POLL_S = 0.2

log = logging.getLogger(__name__)


class Pool(Protocol):
    """Workers. `submit` returns a future with `done()`. A pool that is lost raises SlipbookError."""

    def size(self) -> int: ...
    def submit(self, job: Job) -> Any: ...
    def result(self, future: Any) -> Result: ...
    def close(self) -> None: ...


@dataclass
class _Task:
    event: Candidate
    attempt_id: int
    download_s: float = 0.0
    future: Any = None


@dataclass
class Round:
    """`verdicts` has what came of each event, by key."""

    catalog: Catalog
    events: list[Candidate]
    given: dict[str, Any]
    downloader: Downloader
    pool: Pool
    progress: Progress
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    _under_way: list[_Task] = field(default_factory=list)
    _n_workers: int = 1
    _pool_lost: str | None = None

    def run(self) -> None:
        self._show_progress()
        self._count_workers()
        for event in self.events:
            while self._is_full():
                self._wait()
            ended = self._pool_lost or (None if self.downloader.has(event) else self.downloader.ended)
            if ended:
                self.verdicts[event.key] = Verdict(NOT_TRIED, ended)
            else:
                self._begin(event)
        while self._under_way:
            self._wait()
        self._show_progress()

    def store_ended(self) -> None:
        for task in list(self._under_way):
            if task.future.done():
                result = self.pool.result(task.future)
            elif self._pool_lost:
                result = Result(UNFINISHED, self._pool_lost)
            else:
                continue
            self._under_way.remove(task)
            self._end(task, result)

    def _is_full(self) -> bool:
        return len(self._under_way) >= self._n_workers + _AHEAD

    def _count_workers(self) -> None:
        if self._pool_lost:
            return
        try:
            self._n_workers = self.pool.size()
        except SlipbookError as error:
            self._pool_lost = str(error)

    def _wait(self) -> None:
        time.sleep(_POLL_S)
        self._count_workers()
        self.store_ended()

    def _begin(self, event: Candidate) -> None:
        attempt_id = store.begin_attempt(self.catalog, event)
        if attempt_id is None:
            self.verdicts[event.key] = Verdict(SKIPPED, "inverted, merged or removed since the survey began")
            return
        task, started = _Task(event, attempt_id), time.monotonic()
        job = self._job(event)
        task.download_s = time.monotonic() - started
        if isinstance(job, Result):
            return self._end(task, job)
        try:
            task.future = self.pool.submit(job)
        except SlipbookError as error:
            self._pool_lost = str(error)
            return self._end(task, Result(UNFINISHED, str(error)))
        self._under_way.append(task)

    def _job(self, event: Candidate) -> Job | Result:
        """The job, or why there is none."""
        try:
            subject = load_subject(self.catalog, event.key)
            files = self.downloader.files(self.catalog, event, subject.earthquake, _Meanwhile(self))
        except NoDataError as error:
            return Result(NO_DATA, str(error))
        except SlipbookError as error:
            return Result(NOT_DOWNLOADED, str(error))
        except Exception as error:
            return Result(FAILED, unexpected(error))
        return Job(subject, self.given, files, str(self.downloader.folder_of(event)), equipment())

    def _end(self, task: _Task, result: Result) -> None:
        key = task.event.key
        for level, message in result.messages:
            log.log(level, f"{key}: {message}")
        verdict = self._stored(result) if result.status == INVERTED else Verdict(result.status, result.reason)
        store.end_attempt(
            self.catalog, task.attempt_id, verdict.status, verdict.reason, task.download_s + result.seconds
        )
        self.verdicts[key] = verdict
        count = f"{len(self.verdicts)} of {len(self.events)}"
        if verdict.status == INVERTED:
            grade = result.trials[0].grade
            log.info(f"{key}: inverted{f', and graded {grade.quality}' if grade else ''} ({count}).")
        else:
            log.warning(f"{key}: {verdict.status} ({count}). {verdict.reason}")
        self._show_progress()

    def _stored(self, result: Result) -> Verdict:
        assert result.subject is not None
        try:
            save_trials(self.catalog, result.subject, result.trials, result.reason)
        except SlipbookError as error:
            return Verdict(UNFINISHED, f"Its result could not be stored. {error}")
        except Exception as error:
            return Verdict(FAILED, unexpected(error))
        return Verdict(INVERTED)

    def _show_progress(self) -> None:
        self.progress.update("Surveying events", len(self.verdicts), len(self.events))


class _Meanwhile(Progress):
    """A download reports before each station. Results that have come are stored then, and need not wait for its end."""

    def __init__(self, of_round: Round) -> None:
        self._round = of_round

    def update(self, step: str, done: int, total: int | None) -> None:
        self._round.progress.update(step, done, total)
        self._round.store_ended()
