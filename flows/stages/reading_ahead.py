"""Hashing a new dataset's files while the run can only wait for its server."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice

from hazebench.storage.files.locations import is_url
from hazebench.storage.store.fingerprints import Fingerprint, Stamped, read_here, stamps
from hazebench.storage.video.names import split_label

_FILES_A_TURN = 128  # after which the reading may be told to stop


class ReadAhead:
    """A fingerprint serves once, and only for a file whose stamp is still the same."""

    def __init__(self) -> None:
        self._read: dict[str, Fingerprint] = {}

    @contextmanager
    def reading(self, locations: Iterable[str]) -> Iterator[None]:
        """Read these files, or as many as the context lasts for. It waits for none."""
        stop = threading.Event()
        threading.Thread(target=self._read_until, args=(locations, stop), daemon=True).start()
        try:
            yield
        finally:
            stop.set()

    def read(self, changed: Sequence[Stamped]) -> Iterator[dict[str, Fingerprint]]:
        """As `read_here`."""
        held = ((file, stamp, self._read.pop(file, None)) for file, stamp in changed)
        known = {file: it for file, stamp, it in held if it and stamp and it.stamp == stamp}
        yield known
        yield from read_here([it for it in changed if it[0] not in known])

    def _read_until(self, locations: Iterable[str], stop: threading.Event) -> None:
        """Remote files and videos are left, since a turn of them could outlast the wait by far."""
        plain = (it for it in locations if not is_url(it) and not split_label(it))
        with suppress(RuntimeError):  # Python is ending, and starts no more threads
            while not stop.is_set() and (turn := list(islice(plain, _FILES_A_TURN))):
                for found in read_here(list(stamps(turn).items())):
                    self._read.update(found)
