"""A method's image as it was scored: read from its file, or made again by built-in code alone."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar
from urllib.parse import urlsplit

from hazebench.storage.errors import StorageError
from hazebench.storage.images.layers import decode_layer
from hazebench.storage.models.loading import load_model
from hazebench.storage.store import Store
from hazebench.storage.store.keys import has_own_size
from hazebench.storage.store.maps.loose import transmission_of
from hazebench.storage.store.sheet import CHECK, DEPTH, HAZY, REFERENCE, Sheet, Status, is_chosen
from hazebench.tasks.checks.findings import parse_finding
from hazebench.tasks.entries import Dehazed, Method, PostProcess
from hazebench.tasks.errors import InputError
from hazebench.tasks.imaging.alignment import centre, cropped
from hazebench.tasks.imaging.frame import Array, Frame
from hazebench.tasks.placement.cutting import result_in, shown_of
from hazebench.tasks.placement.placement import Placement
from hazebench.tasks.registry import builtin, scoring
from hazebench.tasks.registry.specs import MethodSpec, parse_method

from ...api.files import failure
from ...api.images import models_of
from ..likeness import STEP
from .embedded import UnreachableError, source_bytes, source_pixels

T = TypeVar("T")

_PLAIN_SPEC = re.compile(r"([a-z][a-z0-9_]*)(:[\w=,.+-]*)?")


class NotBuiltInError(InputError):
    """A stored label names a network or a function."""

    def __init__(self) -> None:
        super().__init__("the method is not built in, and a report runs no code of a user's")


@dataclass
class Originals:
    """A dataset's images. Where there is none, a `ValueError` gives a short reason.

    `doubts` collects, by source, what is wrong with the values of the files that were read.
    `named` has, by label, the methods that the user has named to be run, built in or not.
    """

    sheet: Sheet
    doubts: dict[str, str] = field(default_factory=dict)
    named: Mapping[str, MethodSpec] = field(default_factory=dict)
    _unreachable: set[str] = field(default_factory=set)

    @cached_property
    def rows(self) -> dict[str, int]:
        """By an image's published name, which spells out the bytes that are not UTF-8."""
        names = (it.encode(errors="backslashreplace").decode() for it in self.sheet.images)
        return {name: row for row, name in enumerate(names)}

    def frame(self, source: str, row: int) -> Frame:
        """The file of `hazy` or of a folder of outputs, if its bytes are those that were scored."""
        frame = Frame.of_file(self._read(source_pixels, source, row))
        if frame.range_doubt:
            self.doubts[source] = frame.range_doubt
        if source == REFERENCE and self.sheet.crop_reference and self.sheet.cropped()[row]:
            return cropped(frame, tuple(self.sheet.sources[HAZY].shape[row].tolist()), True)
        return frame

    def depth(self, method: MethodSpec, row: int) -> Array | None:
        """The depth map that was scored, if the method reads one."""
        if not method.needs_depth:
            return None
        sources = self.sheet.sources
        if DEPTH not in sources or not (location := sources[DEPTH].location[row]):
            raise InputError("the store knows no depth map of this image")
        depth = decode_layer(self._read(source_bytes, DEPTH, row), location, "depth")
        cut = self.sheet.cropped(DEPTH)[row]
        return centre(depth, tuple(sources[HAZY].shape[row].tolist())) if cut else depth

    def _read(self, read: Callable[[str, int], T], source: str, row: int) -> T:
        files = self.sheet.sources[source]
        location = files.location[row]
        host = urlsplit(location).netloc if "://" in location else ""
        if host in self._unreachable:  # each try may wait for a time-out
            raise UnreachableError
        try:
            return read(location, int(files.digest[row]))
        except UnreachableError:
            self._unreachable.update([host] if host else [])
            raise

    def rule(self, method: str) -> str | None:
        """The rule by which a method's images were aligned with others."""
        return next(
            filter(is_chosen, self.sheet.rules[list(self.sheet.methods).index(method)]), None
        )

    def placement(self, method: str, row: int) -> Placement:
        """What the pixels told of a saved result of a size of its own. Any other is whole."""
        sheet, source = self.sheet, self.sheet.methods[method].source
        looked_at = source in sheet.methods and CHECK in sheet.metrics
        if looked_at and not self.rule(method) and has_own_size(sheet, method)[row]:
            cell = row, list(sheet.methods).index(source), list(sheet.metrics).index(CHECK)
            if sheet.cells.status[cell] == Status.OK:
                return parse_finding(sheet.cells.reason[cell]).placed
        return Placement.of_values(())

    def result(self, method: str, row: int, hazy: Frame | None) -> Dehazed:
        """What a method made of a row's image."""
        column, placement = self.sheet.methods[method], self.placement(method, row)
        if not column.runs:
            return Dehazed(result_in(self.frame(column.source, row), placement).pixels)
        spec = self.named.get(method) or built_in(method, column.source)
        if spec is None:
            raise NotBuiltInError
        if not all(ascii(it.identity)[1:-1] in column.token for it in spec.algorithms):
            raise InputError("another version of the method was scored")
        models_used = (load_model(it.model) for it in spec.algorithms if it.model)
        if not all(it.digest in column.token for it in models_used):
            raise InputError("the method was scored with another model file")
        before = shown_of(hazy or self.frame(HAZY, row), placement)
        existing = self.frame(column.source, row) if isinstance(spec.origin, str) else None
        existing = existing and result_in(existing, placement)
        models, depth = models_of(*spec.algorithms), self.depth(spec, row)
        return scoring.run_method(spec, lambda: before, existing, models, self.rule(method), depth)

    def stored_map(self, store: Store, method: str, row: int) -> Array | None:
        """The transmission that `evaluate --maps` kept, if it did."""
        try:
            group = store.map(self.sheet.name, method, self.sheet.images[row])
        except StorageError:
            return None
        return transmission_of(group) if group and "transmission" in group.variables else None


def short_reason(error: Exception) -> str:
    """Why there is no picture, as part of a sentence."""
    return failure(error)[1].rstrip(".")


def built_in(label: str, source: str) -> MethodSpec | None:
    """The method of a stored label, if all its parts are built in.

    Parsing any other label would import the module or run the file that it names.
    """
    from_files = label.startswith(f"{source}+")
    parts = STEP.split(label.removeprefix(f"{source}+"))
    for index, part in enumerate(parts):
        kind = PostProcess if index or from_files else Method
        match = _PLAIN_SPEC.fullmatch(part)
        if not match or not builtin.find(kind, match[1]):
            return None
    return parse_method(label, existing=(source,) if from_files else ())
