"""Workers on this machine: a process each, so that the death of one costs only its own event.

They are not those of `multiprocessing`, which would run a user's script again in each, and outlive a killed driver.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent import futures
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from ..run.workers import pool_size
from ..solve.memory import memory_needed
from .jobs import Job, Result, run_job
from .statuses import KILLED

_WORKER_BYTES = 2e9  # with the automatic grid; benchmarks/survey.py measures about half of it
_USUAL_GRID = {"n_strike": 20, "n_dip": 10, "n_windows": 12}  # for the keys that the user leaves out
_USUAL_SAMPLES = 10_000  # P and SH at 30 stations
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def workers_that_fit(given: Mapping[str, Any]) -> int:
    """Return the number of workers, allowing for the memory of a grid that the user has set."""
    worker_bytes = _WORKER_BYTES
    if given.keys() & _USUAL_GRID.keys():
        grid = _USUAL_GRID | dict(given)
        n_unknowns = 2 * grid["n_strike"] * grid["n_dip"] * grid["n_windows"]  # two rakes
        worker_bytes += memory_needed(n_unknowns, _USUAL_SAMPLES)
    return pool_size(worker_bytes)


class LocalPool:
    """A process starts with its first job, and serves until it dies or the pool is closed."""

    def __init__(self, n_workers: int) -> None:
        self._n_workers = n_workers
        self._threads = futures.ThreadPoolExecutor(n_workers)  # each only waits for its process
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def size(self) -> int:
        return self._n_workers

    def submit(self, job: Job) -> futures.Future[Result]:
        return self._threads.submit(self._run, job)

    def result(self, future: futures.Future[Result]) -> Result:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _release(process)

    def _run(self, job: Job) -> Result:
        try:
            process = self._process()
        except OSError as error:
            return Result(KILLED, f"No worker could be started: {error}.")
        assert process.stdin and process.stdout
        try:
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = _release(process)
        how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
        return Result(KILLED, f"Its worker {how}. If memory ran out, try fewer --workers.")

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError("the survey is over")
            process = self._processes.get(threading.get_ident())
            if process is None or process.poll() is not None:
                process = self._processes[threading.get_ident()] = _start()
            return process


def _start() -> subprocess.Popen[bytes]:
    """Start a worker that imports from where the driver does. Its own session keeps Ctrl-C from reaching it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )


def _release(process: subprocess.Popen[bytes]) -> int:
    """Close its pipes, which ends it if it still lives. Returns its exit status."""
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
    return process.wait()


def serve() -> None:
    """Run as a worker: read jobs from stdin, and write their results to stdout."""
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not get among the results
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    with suppress(BrokenPipeError):  # the driver is gone
        while True:
            pickle.dump(run_job(jobs.get()), results)
            results.flush()


def _listen(jobs: SimpleQueue[Job]) -> None:
    """When the driver is gone the worker ends at once, even in the middle of a job."""
    try:
        with os.fdopen(os.dup(sys.stdin.fileno()), "rb") as source:
            while True:
                jobs.put(pickle.load(source))
    finally:
        os._exit(1)
