"""Writing a user's files, so that no half-written one is left."""

import contextlib
import glob
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator
from typing import IO

from ..errors import StorageError
from .locations import Location, absolute, filesystem, in_archive, is_url
from .opening import reading


def prepare_folder(location: str, option: str) -> None:
    """Make the folder that a command's `option` names, and refuse one that is read-only."""
    _refuse_archive(f"{location}/", f"give {option} another place")
    if is_url(location):
        return
    try:
        os.makedirs(location, exist_ok=True)
    except OSError as error:
        raise StorageError(
            f"Cannot make the folder {location} ({error.strerror}); give {option} another place."
        ) from error
    if not os.access(location, os.W_OK):
        raise StorageError(f"Cannot write in {location}; give {option} another place.")


def write_atomically(path: Location, data: bytes) -> None:
    """Write a whole file or none of it, making its folder if need be."""
    location = absolute(path)
    with _writing(location, os.fspath(path)):
        if is_url(location):  # an object appears whole
            system, inside = filesystem(location)
            system.pipe_file(inside, data)
        else:
            replace_file(location, data)


def replace_file(path: str, data: bytes) -> None:
    """As `write_atomically`, for a local path and with the system's own errors."""
    with _draft_for(path) as file:
        file.write(data)


@contextlib.contextmanager
def drafted(location: str) -> Iterator[IO[bytes]]:
    """As `write_atomically`, for a file too large for memory, which the block writes."""
    with _writing(location, location), _draft_for(location) as file:
        yield file


def remove_draft(location: str) -> None:
    """Clear away what a write leaves if its process is killed."""
    for draft in glob.glob(f"{glob.escape(_draft_prefix(location))}*.part"):
        with contextlib.suppress(OSError):
            os.remove(draft)


@contextlib.contextmanager
def _writing(location: str, name: str) -> Iterator[None]:
    """Turn a failure to write into a `StorageError`."""
    _refuse_archive(location, "choose another place")
    try:
        yield
    except OSError as error:
        raise StorageError(
            f"Cannot write {name} ({error.strerror or error}); choose another place."
        ) from error


@contextlib.contextmanager
def _draft_for(location: str) -> Iterator[IO[bytes]]:
    """A hidden file that takes the location's place once the block has ended well."""
    draft = f"{_draft_prefix(location)}{uuid.uuid4().hex}.part"
    try:
        os.makedirs(os.path.dirname(draft), exist_ok=True)
        with open(draft, "x+b") as file:
            yield file
        if is_url(location):
            system, inside = filesystem(location)
            system.put_file(draft, inside)
        else:
            os.replace(draft, location)
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def _draft_prefix(location: str) -> str:
    folder = tempfile.gettempdir() if is_url(location) else os.path.dirname(location)
    return os.path.join(folder, f".{hashlib.sha256(os.fsencode(location)).hexdigest()[:16]}-")


def _refuse_archive(location: str, cure: str) -> None:
    with reading(location):
        entry = in_archive(location)
    if entry:
        raise StorageError(
            f"Cannot write into the archive {entry.archive.source.location}; {cure}."
        )
