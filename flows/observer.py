"""What a run tells whoever started it. No display code lives in the flows."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

Progress = Callable[[str, int, int], None]
"""Called with the name of what is counted, how many are done, and how many there are."""

_log = logging.getLogger("hazebench")


@dataclass(frozen=True)
class Observer:
    """Callbacks, which any thread may call. By default, text goes to the logger `hazebench`."""

    progress: Progress = lambda name, done, total: None
    note: Callable[[str], None] = _log.info
    warn: Callable[[str], None] = _log.warning
    compiling: Callable[[], None] = lambda: None
