"""Running independent jobs on this machine's cores, or on a Dask cluster.

Local jobs run in threads, which share the cached Green's functions. A thread cannot be killed, so a survey keeps
processes of its own, but it sizes its pool and reaches a cluster through this module.
"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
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
    """Limit BLAS to one thread for a problem of ordinary size, whose many small products gain less from more threads
    than it costs to wake them, above all on a busy machine."""
    return threadpool_limits(1) if n_unknowns < _WORTH_THREADS else nullcontext()


def core_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pool_size(worker_bytes: float) -> int:
    """Return the number of local workers: one for each core, as far as the memory goes."""
    return max(1, int(min(core_count(), memory_bytes() / max(worker_bytes, 1))))


def connect(address: str) -> Any:
    """Return a client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise SlipbookError("A Dask cluster needs the package distributed: pip install distributed.") from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise SlipbookError(f"No Dask scheduler answers at {address}. Start one, or leave out --scheduler.") from None


def submit(client: Any, call: Callable[..., Any], *futures: Any) -> Any:
    """Start `call` on a Dask cluster with the results of `futures` as its arguments, and return its future.

    Bind all other arguments with `partial`, or Dask takes our dataclasses apart in search of its own objects. They
    travel with the call, whatever their size, since scattered data would be lost with the worker that holds them.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(call, *futures, pure=False)


def run_jobs(
    work: Callable[[Shared, Job], Result],
    shared: Shared,
    jobs: Sequence[Job],
    scheduler: str | None,
    job_bytes: float = 0,
) -> Iterator[Result]:
    """Yield `work(shared, job)` for each job, in order. Locally, no more run at once than fit in memory."""
    if scheduler:
        yield from _on_cluster(work, shared, jobs, scheduler)
        return
    threads = max(1, min(len(jobs), pool_size(2 * job_bytes)))
    # The work is in NumPy and LAPACK, outside the interpreter's lock.
    with threadpool_limits(core_count() // threads):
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
        held = submit(client, lambda: shared)
        futures = [submit(client, partial(_run_job, work, job), held) for job in jobs]
        try:
            yield from (future.result() for future in futures)
        except KilledWorker:
            raise SlipbookError("One job killed several Dask workers in turn. Give the workers more memory.") from None


def _run_job(work: Callable[[Shared, Job], Result], job: Job, shared: Shared) -> Result:
    return work(shared, job)
