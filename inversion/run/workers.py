"""Running independent jobs on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ...physics import SlipbookError
from ..solve.memory import memory_bytes

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Result = TypeVar("Result")

_CONNECT_S = 15
_WORTH_THREADS = 6000  # unknowns


def blas_threads_for(n_unknowns: int) -> AbstractContextManager[Any]:
    """One thread for a problem of ordinary size, whose many small products gain less from more threads than it costs
    to wake them, above all on a busy machine."""
    return threadpool_limits(1) if n_unknowns < _WORTH_THREADS else nullcontext()


def core_count() -> int:
    """Of the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def connect(address: str) -> Any:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise SlipbookError("A Dask cluster needs the package distributed: pip install distributed.") from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise SlipbookError(f"No Dask scheduler answers at {address}. Start one, or leave out --scheduler.") from None


def run_jobs(
    work: Callable[[Shared, Job], Result],
    shared: Shared,
    jobs: Sequence[Job],
    scheduler: str | None,
    job_bytes: float = 0,
) -> Iterator[Result]:
    """`work(shared, job)` for each job, in order. Locally, no more run at once than fit in memory."""
    if scheduler:
        yield from _on_cluster(work, shared, jobs, scheduler)
        return
    cores = core_count()
    threads = max(1, min(cores, len(jobs), int(min(memory_bytes(), 1e15) / (2 * job_bytes + 1))))
    # Threads share the cached Green's functions, and the work is in NumPy and LAPACK, outside the interpreter's lock.
    with threadpool_limits(max(1, cores // threads)):
        pool = ThreadPoolExecutor(threads)
        try:
            yield from pool.map(lambda job: work(shared, job), jobs)
        finally:
            pool.shutdown(cancel_futures=True)


def _on_cluster(
    work: Callable[[Shared, Job], Result], shared: Shared, jobs: Sequence[Job], address: str
) -> Iterator[Result]:
    client = connect(address)
    from distributed import KilledWorker

    with client:
        # Submitted rather than scattered: the scheduler can then make it again if the worker that holds it dies.
        held = client.submit(Box.opened, Box(shared), pure=False)
        futures = [client.submit(_open_and_run, work, held, Box(job), pure=False) for job in jobs]
        try:
            yield from (future.result() for future in futures)
        except KilledWorker:
            raise SlipbookError("One job killed several Dask workers in turn. Give the workers more memory.") from None


class Box:
    """Keeps Dask from taking our dataclasses apart in search of its own objects."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def opened(self) -> Any:
        return self.content


def _open_and_run(work: Callable[[Any, Any], Result], shared: Any, job: Box) -> Result:
    return work(shared, job.content)
