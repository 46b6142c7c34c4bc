"""What every flow runs on: its stages, and a cluster once it has work for one."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, Self, TypeVar

from hazebench.storage.store import Store
from hazebench.storage.store.fingerprints import Fingerprint, Stamped
from hazebench.storage.store.lease import Claim

from ..benchmark.description import Benchmark, Cluster
from ..benchmark.provenance import now
from ..cluster.batches import Finished, Function, Parcel, Steps, Unit, paired
from ..errors import StoppedError
from ..observer import Observer
from .calling import Pending, Stages
from .reading_ahead import ReadAhead

if TYPE_CHECKING:
    from ..cluster.dispatcher import Dispatcher

T = TypeVar("T")
R = TypeVar("R")

Reporter = Callable[[Store, Benchmark, bool], str | None]
"""Makes what people read from a store, which has changed or not. Its Markdown is the artifact."""


class WorkAhead(BaseException):
    """Ends a rehearsal. It is no error of the stage that it passes through.

    It carries what can be done ahead of the real run: `warm_ups`, and hashing the `unread` files.
    """

    def __init__(self, warm_ups: Sequence[bytes] = (), unread: Iterable[str] = ()) -> None:
        self.warm_ups, self.unread = warm_ups, unread


class Runtime:
    """A context that ends whatever was started in it.

    A `rehearsal` goes as far as it can without computing, and then raises `WorkAhead`. A `lenient`
    run takes even a mistake in one dataset as the failure of that dataset alone.
    """

    def __init__(
        self,
        cluster: Cluster,
        observer: Observer | None,
        stages: Stages | bool = False,
        *,
        reporter: Reporter | None = None,
        rehearsal: bool = False,
        lenient: bool = False,
    ) -> None:
        self.observer, self.started = observer or Observer(), now()
        self.stages = stages if isinstance(stages, Stages) else Stages()
        self.reporter, self.rehearsal, self.lenient = reporter, rehearsal, lenient
        self.stop, self.ahead = threading.Event(), ReadAhead()
        self.origins: dict[str, Pending[Any]] = {}  # by dataset, the stage that found it
        self.latest: list[Pending[Any]] = []
        self._feeding: tuple[str, list[Pending[Any]]] = "", []
        self.begun: list[Pending[Any]] = []
        self._cluster = cluster
        self._dispatcher: Dispatcher | None = None
        self._files: tuple[str, ...] = ()
        self._store: Claim | None = None
        self._lock, self._resources = threading.Lock(), ExitStack()
        self._resources.callback(self.stages.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop.set()
        self._resources.close()

    def submit(
        self,
        title: str,
        function: Callable[..., T],
        *arguments: Any,
        after: Iterable[Pending[Any]] = (),
    ) -> Pending[T]:
        """Start a stage that reads the results among its `arguments`, and those of `after`."""
        self.go_on()
        pending = self.stages.submit(title, function, *arguments, after=after)
        self.begun.append(pending)
        return pending

    def stage(self, kind: str, subject: str, function: Callable[[], T]) -> T:
        """Run a stage, such as "fit" of "hde", on what the `latest` of another kind made."""
        if kind != self._feeding[0]:
            self._feeding, self.latest = (kind, self.latest), []
        pending = self.submit(f"{kind} {subject}", function, after=self._feeding[1])
        self.latest.append(pending)
        return pending.result()

    def go_on(self) -> None:
        """Raise if the run has been stopped."""
        if self.stop.is_set():
            raise StoppedError

    @contextmanager
    def together(self) -> Iterator[None]:
        """An error or Ctrl-C leaves this context only once every stage has stopped."""
        try:
            yield
        except BaseException:
            self.stop.set()
            for pending in self.begun:
                with suppress(Exception):
                    pending.result()
            raise

    def log(self, text: str) -> None:
        """Add a line to the flow run's log."""
        self.stages.log(text)

    def work(
        self,
        name: str,
        function: Function,
        shared: Any,
        units: Iterable[Unit[T]],
        count: int,
    ) -> Iterator[Finished[T]]:
        """As `Dispatcher.run`, with its progress shown under `name`."""
        for delivered in self.deliver(name, function, shared, units, count, Steps):
            yield [pair for batch in delivered for pair in paired(*batch)]

    def deliver(
        self,
        name: str,
        function: Function,
        shared: Any,
        units: Iterable[Unit[T]],
        count: int,
        pack: Callable[[Sequence[Unit[T]]], Parcel[R]],
    ) -> Iterator[list[tuple[Sequence[Unit[T]], R]]]:
        """As `Dispatcher.deliver`, likewise."""
        dispatcher, done = self.connect(), 0
        for show in (shows := (self.observer.progress, self.stages.progress)):
            show(name, done, count)
        for delivered in dispatcher.deliver(function, shared, units, count, pack):
            yield delivered
            done += sum(len(batch) for batch, _ in delivered)
            for show in shows:
                show(name, done, count)

    def read_files(self, changed: Sequence[Stamped]) -> Iterator[dict[str, Fingerprint]]:
        """For `fingerprints`: hash files on the cluster, if the run has a scheduler."""
        if not (changed and self._cluster.scheduler):
            return self.ahead.read(changed)
        from ..cluster.hashing import read_on_workers

        return read_on_workers(changed, self.connect)

    @contextmanager
    def needing(self, locations: Sequence[str], store: Claim | None) -> Iterator[None]:
        """A context in which workers must see these files, and write to this store."""
        self._files, self._store = tuple(locations), store
        try:
            yield
        finally:
            self._files, self._store = (), None

    def check_workers(self, locations: Sequence[str]) -> None:
        """Refuse a cluster unless some worker can work on these files."""
        self._files = tuple(locations)
        if self._cluster.scheduler or self._cluster.memory_limit:
            self.connect().wait_for_worker()

    def prepare(
        self, locations: Sequence[str], warm_ups: Sequence[bytes] = (), unread: Iterable[str] = ()
    ) -> None:
        """Get the cluster ready for work on these files."""
        self.check_workers(locations)
        if self.rehearsal:
            raise WorkAhead(warm_ups, () if self._cluster.scheduler else unread)
        self.warm(warm_ups)

    def warm(self, warm_ups: Sequence[bytes]) -> None:
        """Start or join the cluster. One on this machine begins to compile these meanwhile."""
        if warming := self.connect().connection.warming:
            warming.begin(warm_ups)

    def connect(self) -> "Dispatcher":
        """The first call starts or joins the cluster."""
        with self._lock:
            if self._dispatcher is None:
                from ..cluster.connection import Connection
                from ..cluster.dispatcher import Dispatcher

                connection = Connection(self._cluster, self.observer)
                self._resources.callback(connection.close)
                self._dispatcher = Dispatcher(connection, self.stop, self._heard())
            self._dispatcher.roster.expect(self._files, self._store)
            return self._dispatcher

    def _heard(self) -> Observer:
        """The observer of the moment, since a flow run adds its log after the cluster is joined."""
        return Observer(
            note=lambda text: self.observer.note(text), warn=lambda text: self.observer.warn(text)
        )
