"""One event's inversion as a worker sees it: no catalog and no folder, only what the job carries."""

import logging
import os
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ...earth import has_crust, has_slabs
from ...physics import SlipbookError
from ...physics.progress import SILENT
from ...physics.record import Record, Rejection
from ..config.settings import Settings
from ..run.steps import checked_run, prepare, usable_records
from ..run.trial import Trial
from ..store import Subject
from .statuses import FAILED, INVERTED, KILLED, UNFINISHED

# A Dask worker may have several threads, but ObsPy's readers and Python's warnings belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()

Message = tuple[int, str]  # a level of `logging`, and the text


@dataclass(frozen=True, eq=False)
class Job:
    """`files` has the contents of the event's `folder` on the driver's machine. `equipment` is the driver's."""

    subject: Subject
    given: dict[str, Any]
    files: dict[str, bytes]
    folder: str
    equipment: str


@dataclass(frozen=True, eq=False)
class Result:
    """`reason` is that of a failure, or why the first trial stands for the run. `subject` may have a point source."""

    status: str
    reason: str
    trials: list[Trial] = field(default_factory=list)
    subject: Subject | None = None
    messages: list[Message] = field(default_factory=list)
    seconds: float = 0.0


def equipment() -> str:
    """All that an inversion takes from the machine that it runs on."""
    crust, slabs = "CRUST1.0" if has_crust() else "no CRUST1.0", "Slab2" if has_slabs() else "no Slab2"
    return f"Slipbook {version('slipbook')} with {crust} and {slabs}"


def unlike(worker: str, driver: str) -> str:
    return (
        f"A Dask worker has {worker}, and this machine has {driver}, so their results would differ. Install the same "
        "release on both, and give both the same earth data (`slipbook earth`)."
    )


def unexpected(error: Exception) -> str:
    """A fault of ours, with the place where it arose."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"Unexpected {type(error).__name__} in {Path(place.filename).name}, line {place.lineno}: {error}"


def run_job(job: Job) -> Result:
    """Whatever goes wrong is a result too."""
    with _ONE_AT_A_TIME, threadpool_limits(1), _kept_messages() as messages:
        started = time.monotonic()
        try:
            result = _inverted(job)
        except SlipbookError as error:
            result = Result(FAILED, str(error))
        except MemoryError:
            result = Result(KILLED, "Its worker ran out of memory.")
        except Exception as error:
            result = Result(FAILED, unexpected(error))
    return replace(result, messages=list(dict.fromkeys(messages)), seconds=time.monotonic() - started)


def _inverted(job: Job) -> Result:
    if equipment() != job.equipment:
        return Result(UNFINISHED, unlike(equipment(), job.equipment))
    subject = replace(job.subject)  # a copy, since `prepare` changes it and Dask may run a job twice
    start = prepare(subject, job.given, partial(_read, job), SILENT)
    run = checked_run(start, SILENT)
    return Result(INVERTED, run.reason, run.trials, subject)


def _read(job: Job, settings: Settings) -> tuple[list[Record], list[Rejection]]:
    """Through a temporary folder. Messages name the user's folder in its place."""
    with tempfile.TemporaryDirectory(prefix=f"slipbook-worker-{os.getpid()}-") as scratch:
        for name, content in job.files.items():
            Path(scratch, name).write_bytes(content)
        try:
            records, rejected = usable_records(Path(scratch), job.subject.earthquake.time, settings, SILENT)
        except SlipbookError as error:
            raise SlipbookError(str(error).replace(scratch, job.folder)) from None
    return records, [replace(item, reason=item.reason.replace(scratch, job.folder)) for item in rejected]


class _Keeper(logging.Handler):
    """Keeps the messages of the thread that made it."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[Message] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append((record.levelno, record.getMessage()))

    def keep_warning(self, message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        self.messages.append((logging.WARNING, f"{category.__name__}: {message}"))


@contextmanager
def _kept_messages() -> Generator[list[Message]]:
    """Our messages and the libraries' warnings, for the driver to show under the event's key."""
    keeper, log = _Keeper(), logging.getLogger("slipbook")
    level = log.level
    log.addHandler(keeper)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = keeper.keep_warning
            yield keeper.messages
    finally:
        log.removeHandler(keeper)
        log.setLevel(level)
