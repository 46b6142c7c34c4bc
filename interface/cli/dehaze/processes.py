"""One function over many jobs on all cores, where a process that dies costs only its own job."""

import contextlib
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any, Generic, TypeVar

J = TypeVar("J")
R = TypeVar("R")

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OPENCV_FOR_THREADS_NUM",
)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_processes(
    work: Callable[[J], R],
    jobs: Sequence[J],
    count: int,
    *,
    lost: Callable[[str], R],
    share: Callable[[J], float],
) -> Iterator[tuple[J, R]]:
    """Yield each job with its result as it ends. Closing the iterator ends the processes.

    `lost` makes the result of a job whose process died, from the cause. `share` is the part of the
    memory that a job needs; jobs run together only while their parts sum to 1 or less.
    """
    waiting = deque(jobs)
    threads = max(1, cores() // count)
    workers: list[_Worker[J]] = []
    try:
        while waiting or any(worker.jobs for worker in workers):
            while len(workers) < count and waiting:
                workers.append(_Worker(threads))
            for worker in workers:
                if waiting and not worker.jobs:
                    taken = [each.share for each in workers if each.jobs]
                    needed = share(waiting[0])
                    if not taken or sum(taken) + needed <= 1:
                        worker.start(work, waiting.popleft(), needed)
            busy = {worker.pipe: worker for worker in workers if worker.jobs}
            worker = busy[wait(list(busy))[0]]  # type: ignore[index]
            job = worker.jobs.pop()
            try:
                result = worker.pipe.recv()
            except (EOFError, OSError):
                result = lost(worker.cause_of_death())
                worker.stop()
                workers.remove(worker)
            workers.sort(key=lambda each: each is worker)  # the others are heard first next time
            yield job, result
    finally:
        for worker in workers:
            worker.stop()


class _Worker(Generic[J]):
    """A process, and in `jobs` the one that it is at, if any."""

    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.jobs: list[J] = []
        self.share = 0.0
        self._has_work = False
        self._process = context.Process(target=_serve, args=(far_end, threads))
        # The child inherits this, and so leaves Ctrl-C to its parent even while it starts.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        far_end.close()

    def start(self, work: Callable[[J], Any], job: J, share: float) -> None:
        self.jobs, self.share = [job], share
        with contextlib.suppress(OSError):  # a dead process shows when its answer is read
            if not self._has_work:
                self.pipe.send(work)
                self._has_work = True
            self.pipe.send(job)

    def cause_of_death(self) -> str:
        self._process.join(5)
        code = self._process.exitcode or 0
        if code == -9:
            return "was killed, probably for lack of memory"
        return f"crashed ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"

    def stop(self) -> None:
        self.pipe.close()
        if not self.jobs and self._has_work:
            self._process.join(5)  # a user's function may have files to close
        self._process.kill()
        self._process.join()


def _serve(pipe: Any, threads: int) -> None:
    os.dup2(2, 1)  # standard output is for results
    for name in _THREAD_VARIABLES:  # before `work` arrives and imports the libraries
        os.environ.setdefault(name, str(threads))
    with contextlib.suppress(EOFError, ConnectionError):
        work = pipe.recv()
        while True:
            pipe.send(work(pipe.recv()))
