"""Running steps in a child process, so that one which crashes or hangs costs only itself."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import psutil

from hazebench.tasks.batch.protocol import Lost, Said, Work, WorkerError

_IDLE_SECONDS = 300.0  # after which a process whose driver has vanished is ended
_PREPARING_SECONDS = 1800.0  # imports and compilation do not count against a step
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_RETRY = "and evaluate with --retry-failed"

_lock = threading.Lock()
_guards: dict["_Guard", bool] = {}  # whether each is in use
_ended_runs: set[str] = set()

compiling_listeners: list[Callable[[], None]] = []
"""Called whenever a guarded process of this one starts to compile."""


def run_steps(
    work: Work, steps: bytes, spans: Sequence[int], memory_limit: int
) -> list[bytes | Lost]:
    """Each step's pickled result.

    A step whose process dies is tried once more, since the cause may lie elsewhere. When step i is
    lost, so are the `spans[i] - 1` after it, which depend on it.
    """
    results: list[bytes | Lost] = []
    died_at = -1
    while len(results) < len(spans):
        with _borrowed(work.run) as guard:
            try:
                for result in guard.run(work, steps, range(len(results), len(spans)), memory_limit):
                    results.append(result)
            except _EndedError as ended:
                if guard.verdict is None and died_at != len(results):
                    died_at = len(results)
                elif not guard.started:
                    raise WorkerError(f"its process cannot start ({ended})") from None
                else:
                    results += [Lost(str(ended))] * spans[len(results)]
    return results


def warm_up(run: str, count: int) -> None:
    """Start processes ahead of their first batch."""
    with _lock:
        for _ in range(count):
            _guards[_Guard(run)] = False


def end_run(run: str) -> None:
    """End a run's processes, at work or not, and start it no more."""
    with _lock:
        _ended_runs.add(run)
        ours = {guard: busy for guard, busy in _guards.items() if guard.run_id == run}
        for guard, busy in ours.items():
            guard.kill("the run was stopped")
            if not busy:
                _discard(guard)


@contextlib.contextmanager
def _borrowed(run: str) -> Iterator["_Guard"]:
    with _lock:
        if run in _ended_runs:
            raise WorkerError("the run was stopped")
        idle = (guard for guard, busy in _guards.items() if guard.run_id == run and not busy)
        guard = next(idle, None) or _Guard(run)
        _guards[guard] = True
    try:
        yield guard
    finally:
        with _lock:
            _guards[guard] = False
            if not guard.is_ready:
                _discard(guard)
            if run in _ended_runs:
                raise WorkerError("the run was stopped")


def _discard(guard: "_Guard") -> None:
    del _guards[guard]
    guard.close()


class _EndedError(Exception):
    """The process has ended, for the reason given."""


class _Guard:
    """A child process, and a thread that holds it to its time and its memory."""

    def __init__(self, run: str) -> None:
        self.run_id = run
        self.verdict: str | None = None
        self.started = False
        self._at_work = False
        self._work_key, self._timeout, self._memory_limit = "", 0.0, 0
        self._deadline = time.monotonic() + _IDLE_SECONDS
        self._closed = threading.Event()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hazebench.tasks.batch.child", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD},
            start_new_session=True,  # Ctrl-C is for the driver, which then ends the run
        )
        threading.Thread(target=self._watch, name="guard", daemon=True).start()

    @property
    def is_ready(self) -> bool:
        return not self._at_work and self.verdict is None

    def run(self, work: Work, steps: bytes, wanted: range, memory_limit: int) -> Iterator[bytes]:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        self._allow(_PREPARING_SECONDS)
        self._at_work, self.started = True, False
        self._timeout, self._memory_limit = work.timeout, memory_limit
        try:
            news = work.pickled if work.key != self._work_key else None
            requests.write(pickle.dumps((news, steps, wanted.start)))
            requests.flush()
            self._work_key, left = work.key, len(wanted)
            while left:
                kind, value = pickle.load(replies)
                self._allow(_PREPARING_SECONDS if kind is Said.COMPILING else work.timeout)
                if kind is Said.RESULT:
                    left -= 1
                    yield value
                elif kind is Said.STARTED:
                    self.started = True
                elif kind is Said.BROKEN:
                    raise WorkerError(value)
                elif kind is Said.COMPILING:
                    for listener in compiling_listeners:
                        listener()
        except (OSError, EOFError, pickle.UnpicklingError):
            raise _EndedError(self.verdict or self._cause_of_death()) from None
        self._allow(_IDLE_SECONDS)
        self._at_work = False

    def kill(self, verdict: str | None = None) -> None:
        self.verdict = self.verdict or verdict
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)  # with whatever it started

    def close(self) -> None:
        self._closed.set()
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass

    def _allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def _cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode or 0
        if code >= 0:
            return f"it ended its worker process with exit status {code}"
        name = {int(each): each.name for each in signal.Signals}.get(-code, f"signal {-code}")
        hint = ", perhaps for lack of memory" if name == "SIGKILL" else ""
        return f"its worker process was killed by {name}{hint}"

    def _watch(self) -> None:
        while not self._closed.wait(0.2):
            if not self._at_work:
                with _lock:
                    if time.monotonic() > self._deadline and _guards.get(self) is False:
                        _discard(self)
            elif self._process.poll() is not None:
                self.kill()  # a process that it forked would hold the pipe open
            elif time.monotonic() > self._deadline:
                self.kill(f"it timed out after {self._timeout:g} s; raise --timeout, {_RETRY}")
            elif self._memory_limit and self._memory() > self._memory_limit:
                limit = f"{self._memory_limit / 1e9:.3g} GB"
                self.kill(f"it passed the worker's memory limit of {limit}; raise that, {_RETRY}")

    def _memory(self) -> int:
        try:
            return int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0
