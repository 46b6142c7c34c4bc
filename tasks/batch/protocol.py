"""What the driver, a worker and its guarded process say to each other.

A piece of work is `function(shared, steps)`, a generator of one result a step. It crosses the
worker as bytes, so only the guarded process imports what the work needs.
"""

from dataclasses import dataclass
from enum import IntEnum, auto

QUIET_SECONDS = 0.25
"""For how long a guarded process may finish steps without waking its worker."""


@dataclass(frozen=True)
class Work:
    """What all the batches of a stage share. `pickled` is the pair (function, shared)."""

    run: str
    key: str
    pickled: bytes
    version: str
    timeout: float
    threads: int = 1


@dataclass(frozen=True)
class Lost:
    """The result of a step that ended or hung its process."""

    reason: str


class Said(IntEnum):
    """The kinds of message from a guarded process."""

    STARTED = auto()
    RESULT = auto()
    COMPILING = auto()
    COMPILED = auto()
    BROKEN = auto()


class WorkerError(RuntimeError):
    """No step can run on this worker, or no result can be kept. The message says why."""
