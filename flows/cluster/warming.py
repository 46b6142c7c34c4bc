"""Compiling a run's kernels ahead of its batches, each algorithm in one of the local processes."""

import pickle
import threading
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from hazebench.tasks.batch import guard
from hazebench.tasks.batch.protocol import Work
from hazebench.tasks.batch.warming import warm_up


class Warming:
    """The other processes then load a kernel from the cache, where each would compile them all.

    Until batches wait, one core is left to whatever else is starting, such as a Prefect server.
    """

    def __init__(self, run: str, processes: int, timeout: float) -> None:
        self._work = Work(run, "warming", pickle.dumps((map, warm_up)), "", timeout)
        self._pool = ThreadPoolExecutor(processes, "warming")
        self._cores, self._awaited = threading.Semaphore(processes - 1), False
        self._begun: dict[bytes, Future[None]] = {}

    def begin(self, calls: Iterable[bytes]) -> None:
        """Start those that are new. A failure is left for the batches to meet and report."""
        for call in calls:
            if call not in self._begun:
                self._begun[call] = self._pool.submit(self._run, call)

    def is_done(self, patience: float) -> bool:
        """Whether all have ended, or do within so many seconds."""
        if not self._awaited:
            self._awaited = True
            self._cores.release()
        return not wait(list(self._begun.values()), patience).not_done

    def close(self) -> None:
        """Call it once the run's processes have been ended."""
        self._cores.release()
        self._pool.shutdown(cancel_futures=True)

    def _run(self, call: bytes) -> None:
        with self._cores:
            guard.run_steps(self._work, pickle.dumps([call]), [1], 0)
