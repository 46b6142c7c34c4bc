"""The Dask cluster of a run: one that it starts on this machine, or one that it joins."""

import logging
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import dask
import psutil
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT
from distributed.versions import VersionMismatchWarning

from hazebench.storage.files.retries import cause_of
from hazebench.tasks.batch import guard
from hazebench.tasks.batch.process import compiling_listeners
from hazebench.tasks.errors import InputError

from ..benchmark.description import Cluster
from ..errors import AbortedError
from ..observer import Observer
from . import vetting
from .warming import Warming

T = TypeVar("T")

_CONNECTING_SECONDS = 15
# Weights are sent whole on purpose. Dask's settings are global, so no one thread may set this.
_NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1 TB"}
_LOCAL_SETTINGS: dict[str, Any] = {
    # Dask's watch over itself would take a few percent of the machine.
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # the driver may hold the interpreter for a while
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Connection:
    """A client, and what a run needs to know of the workers behind it.

    Every step runs in a guarded process beside its worker. So the local cluster is one worker in
    this process, with a thread for each guarded process. Only `trusted` workers, whose versions
    have been compared, may be sent a pickle.
    """

    def __init__(self, settings: Cluster, observer: Observer) -> None:
        self.settings, self._observer = settings, observer
        self.run = uuid.uuid4().hex
        self.memory_limit = _bytes(settings.memory_limit)
        self.trusted: set[str] = set()
        self.warming: Warming | None = None
        self._events: deque[dict[str, Any]] = deque()
        with ExitStack() as stack:
            stack.enter_context(_quiet())
            stack.enter_context(dask.config.set(_NO_SIZE_WARNING))
            self.client = self._join(stack) if settings.scheduler else self._start(stack)
            self._stack = stack.pop_all()

    def close(self) -> None:
        """End the run's processes, wherever they are, and the cluster if it is the run's own."""
        self._stack.close()

    def workers(self) -> dict[str, tuple[int, int, bool]]:
        """By address, each worker's threads, its bytes of memory, and whether it takes tasks."""
        if not self.settings.scheduler:
            memory = min(MEMORY_LIMIT, psutil.virtual_memory().total) * 3 // 4
            return {self._address: (self._threads, memory, True)}
        found = self.ask(lambda: self.client.scheduler_info(n_workers=-1))["workers"]
        return {
            address: (it["nthreads"], it["memory_limit"] or MEMORY_LIMIT, it["status"] == "running")
            for address, it in found.items()
        }

    def news(self) -> Iterator[tuple[str, bool, bool]]:
        """Each worker that has come or gone: its address, whether it left, and if by request."""
        while self._events:
            event = self._events.popleft()
            yield event["worker"], event["action"] == "remove-worker", bool(event.get("expected"))

    def ask(self, question: Callable[[], T]) -> T:
        """The answer, or an error that says if the scheduler has gone."""
        self.require_alive()
        try:
            return question()
        except OSError as error:
            raise self.lost() from error
        except Exception:
            self.require_alive()
            raise

    def require_alive(self) -> None:
        """Raise if the scheduler has gone."""
        if self.client.status != "running":
            raise self.lost()

    def lost(self) -> AbortedError:
        where = self.settings.scheduler or "this machine"
        return AbortedError(f"The Dask scheduler at {where} was lost or restarted; run again.")

    def _start(self, stack: ExitStack) -> Client:
        self._threads = self.settings.workers or CPU_COUNT
        compiling_listeners.append(self._observer.compiling)
        stack.callback(compiling_listeners.remove, self._observer.compiling)
        self.warming = Warming(self.run, min(self._threads, CPU_COUNT), self.settings.timeout)
        stack.callback(self.warming.close)
        stack.callback(guard.end_run, self.run)
        guard.warm_up(self.run, min(self._threads, CPU_COUNT))
        stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
        cluster = LocalCluster(
            n_workers=1,
            threads_per_worker=self._threads,
            processes=False,
            memory_limit=0,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        stack.callback(cluster.close)
        self._address: str = cluster.workers[0].address
        client = Client(cluster, set_as_default=False, direct_to_workers=True)
        stack.callback(client.close)
        stack.callback(guard.end_run, self.run)  # first, since a worker waits for its threads
        return client

    def _join(self, stack: ExitStack) -> Client:
        address = self.settings.scheduler
        try:
            with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
                client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address} ({cause_of(error.__cause__ or error)})"
                "; check the address, as in tcp://host:8786, or leave it out to work locally."
            ) from error

        def leave() -> None:
            if client.status == "running":
                with suppress(Exception):  # an idle process ends by itself in a few minutes
                    client.unsubscribe_topic("all")
                    there = list(self.trusted.intersection(client.nthreads()))
                    client.run(
                        guard.end_run,
                        self.run,
                        workers=there,
                        on_error="ignore",
                        callback_timeout=5,
                    )
            with suppress(Exception):
                client.close(timeout=3)

        stack.callback(leave)
        client.subscribe_topic("all", self._hear)
        if fault := vetting.scheduler_fault(client):
            raise InputError(f"The Dask scheduler at {address} {fault}.")
        return client

    def _hear(self, event: tuple[float, Any]) -> None:
        _, message = event
        action = message.get("action") if isinstance(message, dict) else None
        if action == "remove-worker":  # another may start at its address
            self.trusted.discard(message["worker"])
        if action in ("add-worker", "remove-worker"):
            self._events.append(message)


def _bytes(size: str | None) -> int:
    try:
        return parse_bytes(size) if size else 0
    except ValueError:
        raise InputError(f"'{size}' is no amount of memory; write it as in 4GB.") from None


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs, with tracebacks, the very faults that a run recovers from or reports itself."""
    names = ("distributed", "distributed.client", "tornado.application")
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        if logger.level != logging.DEBUG:
            logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
