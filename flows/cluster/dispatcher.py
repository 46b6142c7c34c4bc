"""Feeding batches to checked workers, a few to each at a time, and handing back their results."""

import asyncio
import pickle
import queue
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from distributed import Future, KilledWorker

from hazebench.tasks.batch.protocol import Lost, Work
from hazebench.tasks.errors import describe

from ..errors import AbortedError, StoppedError
from ..observer import Observer
from . import vetting, worker
from .batches import Batch, Batches, Finished, Function, Parcel, Steps, Unit, paired
from .connection import Connection
from .demand import TASK, Demand
from .roster import Member, Roster

T = TypeVar("T")
R = TypeVar("R")

Pack = Callable[[Sequence[Unit[T]]], Parcel[R]]
Delivered = list[tuple[Sequence[Unit[T]], R]]
"""Batches, each as its units and what its parcel closed to."""

_LARGEST_INLINE_WORK = 32_000
_POLL_SECONDS = 0.2
_DEMAND_SECONDS = 2.0
_THREADS_A_SECOND = 4000  # on a large cluster, answers gather for a moment and are saved together


@dataclass(eq=False)
class _Load:
    """A function with what its steps share, and the task that keeps them on the cluster."""

    pickled: bytes
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    held: "Future[bytes] | None" = None
    keepers: Sequence[Member] = ()
    lock: threading.Lock = field(default_factory=threading.Lock)


class Dispatcher:
    """All the stages of a run share one, and with it the workers."""

    def __init__(
        self, connection: Connection, stop: threading.Event, observer: Observer | None = None
    ) -> None:
        self.connection, self._stop, self._observer = connection, stop, observer or Observer()
        self.roster = Roster(connection, self._observer)
        self._demand = Demand(connection.client)
        self._large: dict[bytes, _Load] = {}
        self.show_demand("", 0)

    def wait_for_worker(self) -> None:
        """Return once one is fit for the roster's needs."""
        self.survey()
        if self.roster.is_empty:
            scheduler = self.connection.settings.scheduler
            self._observer.note(f"Waiting for a worker to join {scheduler}.")
        while not self.roster.threads:
            time.sleep(_POLL_SECONDS / 10)
            self.survey()

    def run(
        self,
        function: Function,
        shared: Any,
        units: Iterable[Unit[T]],
        count: int,
    ) -> Iterator[Finished[T]]:
        """Run `function(shared, steps)`, which yields a result a step, over `count` units.

        Yields whatever has finished since the last time, in no fixed order.
        """
        for delivered in self.deliver(function, shared, units, count, Steps):
            yield [pair for batch in delivered for pair in paired(*batch)]

    def deliver(
        self,
        function: Function,
        shared: Any,
        units: Iterable[Unit[T]],
        count: int,
        pack: Pack[T, R],
    ) -> Iterator[Delivered[T, R]]:
        """As `run`, in parcels that may leave making steps and reading results to the workers."""
        while self.connection.warming and not self.connection.warming.is_done(_POLL_SECONDS):
            self.survey()
        stage = _Stage(self, self._load(function, shared), Batches(units, count), pack)
        finished: Delivered[T, R] = []
        try:
            while True:
                self.survey()
                finished += stage.recall()
                busy = stage.feed()
                if finished:
                    yield finished
                if not busy:
                    return
                finished = stage.collect()
        finally:
            stage.close()

    def survey(self) -> None:
        """Raise if the run is over, and keep up with workers that come and go."""
        if self._stop.is_set():
            raise StoppedError
        self.connection.require_alive()
        self.roster.survey()

    def show_demand(self, stage: str, batches: int) -> None:
        if self.connection.settings.scheduler:
            self.connection.ask(lambda: self._demand.show(stage, batches, self.roster.threads))

    def _load(self, function: Function, shared: Any) -> _Load:
        """Large work, as with a network's weights, travels once for all the stages that have it."""
        pickled = pickle.dumps((function, shared))
        if len(pickled) <= _LARGEST_INLINE_WORK:
            return _Load(pickled)
        return self._large.setdefault(pickled, _Load(pickled))


@dataclass(eq=False)
class _Flight(Generic[T]):
    batch: Batch[T]
    member: Member
    future: "Future[bytes]"


class _Stage(Generic[T, R]):
    """One function's batches. Each is bound to its worker, so only this hands it to another."""

    def __init__(
        self, dispatcher: Dispatcher, load: _Load, batches: Batches[T], pack: Pack[T, R]
    ) -> None:
        self._pack = pack
        self._dispatcher, self._load, self._batches = dispatcher, load, batches
        self._connection, self._roster = dispatcher.connection, dispatcher.roster
        run, timeout = self._connection.run, self._connection.settings.timeout
        self._work = Work(run, load.key, b"", worker.own_version(), timeout)
        self._name = uuid.uuid4().hex
        self._held: Future[bytes] | None = None
        self._keepers: Sequence[Member] = ()
        self._next: Batch[T] | None = None
        self._flying: set[_Flight[T]] = set()
        self._landed: queue.SimpleQueue[tuple[_Flight[T], Any]] = queue.SimpleQueue()
        self._losses, self._shown = 0, -_DEMAND_SECONDS

    def feed(self) -> bool:
        """Send as many batches as the workers can take. False once all have come back."""
        roster, batches = self._roster, self._batches
        while batch := self._next or batches.take(roster.threads):
            # The last ones wait here for whichever worker is free first.
            at_hand = batches.left >= roster.threads or not self._connection.settings.scheduler
            member = roster.assign(batch.pixels, at_hand=at_hand, alone=batch.is_suspect)
            self._next = None if member else batch
            if not member:
                break
            self._send(batch, member)
        if time.monotonic() - self._shown > _DEMAND_SECONDS:
            self._shown = time.monotonic()
            held_back = 1 + batches.left // len(batch.units) if batch else 0
            self._dispatcher.show_demand(self._name, held_back)
        return bool(self._next or self._flying)

    def collect(self) -> Delivered[T, R]:
        """Wait a moment for answers."""
        finished: Delivered[T, R] = []
        for flight, answer in _drain(self._landed, self._roster.threads / _THREADS_A_SECOND):
            if flight in self._flying:
                self._forget(flight)
                finished += self._results(flight, answer)
        return finished

    def recall(self) -> Delivered[T, R]:
        """Take back the batches of workers that have left or are refused."""
        if self._losses == self._roster.losses:
            return []
        self._losses, given_up = self._roster.losses, []
        if orphaned := self._held is not None and all(it.is_out for it in self._keepers):
            self._held = None
        for flight in [it for it in self._flying if orphaned or it.member.is_out]:
            self._forget(flight)
            member = flight.member
            struck = member.gone and not (member.retired or member.fault)
            given_up += self._again(flight, struck=struck)
        return given_up

    def close(self) -> None:
        for flight in list(self._flying):
            self._forget(flight)
        with suppress(Exception):
            self._dispatcher.show_demand(self._name, 0)

    def _send(self, batch: Batch[T], member: Member) -> None:
        connection = self._connection
        request = worker.Request(
            self._work,
            self._pack(batch.units),
            batch.pixels,
            connection.memory_limit,
            self._roster.needs.store if connection.settings.scheduler else None,
        )
        future = self._submit(
            worker.run_batch,
            self._shared(member),
            pickle.dumps(request),
            key=f"{TASK}-{uuid.uuid4().hex}",
            workers=[member.address],
        )
        self._flying.add(flight := _Flight(batch, member, future))
        loop: Any = connection.client.loop
        loop.add_callback(self._fetch, flight)

    def _shared(self, member: Member) -> "bytes | Future[bytes]":
        """Large work is kept on the cluster, by a task that any of its keepers can repeat."""
        load = self._load
        if len(load.pickled) <= _LARGEST_INLINE_WORK:
            return load.pickled
        if self._held is None or self._held.status == "error":
            with load.lock:
                orphaned = all(it.is_out for it in load.keepers)
                if load.held is None or load.held.status == "error" or orphaned:
                    load.keepers = [member, *self._roster.fit()]
                    places = [it.address for it in load.keepers]
                    load.held = self._submit(worker.held, load.pickled, pure=False, workers=places)
                self._held, self._keepers = load.held, load.keepers
        return self._held

    def _submit(self, *call: Any, **options: Any) -> "Future[bytes]":
        connection = self._connection
        return connection.ask(lambda: connection.client.submit(*call, **options))

    async def _fetch(self, flight: _Flight[T]) -> None:
        """On the client's loop, since a result that is lost with its worker never comes."""
        try:
            answer = await self._connection.client.gather(flight.future, asynchronous=True)
        except BaseException as error:
            answer = error
        self._landed.put((flight, answer))

    def _forget(self, flight: _Flight[T]) -> None:
        self._flying.remove(flight)
        flight.future.release()
        self._roster.release(flight.member, flight.batch.pixels)

    def _results(self, flight: _Flight[T], reply: Any) -> Delivered[T, R]:
        if isinstance(reply, KilledWorker):
            return self._again(flight, struck=True)
        if isinstance(reply, BaseException):
            self._connection.require_alive()
            if isinstance(reply, CancelledError | asyncio.CancelledError):
                raise self._connection.lost()
            if not self._connection.settings.scheduler:
                raise AbortedError(f"A batch could not be run ({describe(reply)}).") from reply
            answer = worker.Answer(fault=vetting.running_fault(reply))
        else:
            answer = pickle.loads(reply)
        misses = answer.misses if self._connection.settings.scheduler else ()
        if fault := answer.fault or vetting.reading_fault(misses):
            self._roster.refuse(flight.member, fault)
            return self._again(flight, struck=False)
        self._batches.timed(flight.batch.units, answer.seconds)
        return [(flight.batch.units, answer.result)]

    def _again(self, flight: _Flight[T], *, struck: bool) -> Delivered[T, R]:
        """Hand a batch out again, or give it up. It may be innocent, so the next run tries anew."""
        batch = flight.batch
        if self._batches.put_back(batch, struck=struck):
            return []
        reason = f"{batch.strikes + 1} Dask workers in turn ended while they held it"
        parcel = self._pack(batch.units)
        _, spans = parcel.open()
        return [(batch.units, parcel.close([Lost(reason, lasting=False)] * len(spans)))]


def _drain(landed: "queue.SimpleQueue[T]", linger: float) -> list[T]:
    items = []
    with suppress(queue.Empty):
        items.append(landed.get(timeout=_POLL_SECONDS))
        time.sleep(min(linger, _POLL_SECONDS))
        while True:
            items.append(landed.get_nowait())
    return items
