"""How the benchmarks take processor time and peak memory, on one thread."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import cv2
from threadpoolctl import threadpool_limits


@contextmanager
def one_thread() -> Iterator[None]:
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        cv2.setNumThreads(threads)


def seconds_each(work: Callable[..., object], cases: Sequence[tuple]) -> float:
    """The time of `work(*case)`, over as many passes as fill a tenth of a second."""
    start, count = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.1:
        for case in cases:
            work(*case)
        count += len(cases)
    return spent / count


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that a new process holds as it does `work`, Python and libraries included."""
    context = multiprocessing.get_context("forkserver")  # a child of this one inherits its peak
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_own_peak, work).result()


def _own_peak(work: Callable[[], object]) -> int:
    with one_thread():
        work()
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def run_studies(*studies: Callable[[], bool]) -> None:
    """Run those named on the command line, or all, and exit with 1 if a limit did not hold."""
    named = {study.__name__: study for study in studies}
    if not set(sys.argv[1:]) <= set(named):
        sys.exit(f"Choose from {', '.join(named)}.")
    with one_thread():
        held = [named[name]() for name in sys.argv[1:] or named]
    sys.exit(not all(held))
