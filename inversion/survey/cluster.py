"""Workers of a Dask cluster. They need neither the catalog nor the folder of records."""

import logging
from functools import partial
from typing import Any

from ...physics import SlipbookError
from ..run.workers import connect, submit
from .jobs import Job, Result, equipment, run_job, unlike
from .statuses import KILLED, UNFINISHED

log = logging.getLogger(__name__)


class ClusterPool:
    """Dask itself gives a job to another worker if its own dies, and gives up on one that kills several."""

    def __init__(self, address: str) -> None:
        self._client, self._address = connect(address), address
        self._n_workers: int | None = None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        """Count the workers anew, since they come and go. An empty cluster counts as one: a job may make it grow."""
        n_workers = len(self._threads())
        if n_workers == 0 and self._n_workers != 0:
            log.warning(f"The Dask scheduler at {self._address} has no workers. Waiting for one; Ctrl-C stops.")
        self._n_workers = n_workers
        return max(1, n_workers)

    def submit(self, job: Job) -> Any:
        try:
            return submit(self._client, partial(run_job, job))
        except Exception:  # Dask raises many kinds
            raise self._lost() from None

    def result(self, future: Any) -> Result:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Result(KILLED, "It killed several Dask workers in turn. Give the workers more memory.")
        except Exception as error:  # the job catches its own, so this is the cluster's
            return Result(UNFINISHED, f"The Dask cluster lost it ({type(error).__name__}).")

    def close(self) -> None:
        self._client.close()

    def _threads(self) -> dict[str, int]:
        """Return the number of threads of each worker."""
        try:
            return self._client.nthreads()
        except Exception:
            raise self._lost() from None

    def _lost(self) -> SlipbookError:
        return SlipbookError(f"The Dask scheduler at {self._address} no longer answers.")

    def _check_workers(self) -> None:
        """Check the workers before anything is downloaded. Each job checks again, for those that join later."""
        try:
            theirs = self._client.run(equipment)
        except Exception as error:
            raise SlipbookError(f"A Dask worker cannot run Slipbook ({error}). Install this release on each.") from None
        for worker in theirs.values():
            if worker != equipment():
                raise SlipbookError(unlike(worker, equipment()))
        if max(self._threads().values(), default=1) > 1:
            log.warning(
                "A Dask worker inverts one event at a time, whatever its threads. To use every core, start the workers "
                "with --nworkers N --nthreads 1."
            )
