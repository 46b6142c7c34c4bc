"""Opening a store and reading what it has published. Nothing named in it is imported or run."""

import hashlib
import json
import warnings
from typing import Any
from urllib.parse import unquote

from ..errors import StorageError, StoreWarning
from ..files.locations import Location, absolute
from . import groups, packing, paths
from .formats import holds_store, is_clutter
from .groups import Group
from .ledger import SHEET_COPY, Ledger
from .maps.reading import Maps
from .paths import METADATA
from .scores import Scores, scores_group
from .sheet import Sheet, Status
from .volume import volume_at

HASHES = "score/hashes"
"""Where, in a published group of scores, the hash of each of its other files lies."""


class Store:
    """A store to read. With `missing_ok`, an absent or empty folder passes as an empty store."""

    def __init__(self, location: Location, *, missing_ok: bool = False) -> None:
        self.location = absolute(location)
        self.volume = volume_at(self.location)
        self.exists = holds_store(self.volume)
        if not self.exists and not missing_ok:
            raise StorageError(
                f"There is no store at {self.location}; check the path, "
                "or make one with 'hazebench evaluate'."
            )

    def datasets(self) -> list[str]:
        """The names of the datasets that have scores: published, or else in the ledger."""
        folders = {*self._children(paths.SCORES), *self._children(paths.SHEETS)}
        return sorted({name for name in map(self._dataset_in, folders) if name is not None})

    def scores(self, dataset: str) -> Scores:
        """A dataset's published scores."""
        return Scores.from_group(dataset, self.scores_group(dataset))

    def labels(self, dataset: str) -> tuple[list[str], list[str]]:
        """A dataset's methods and metrics, for which its scores need not be read."""
        try:
            group = groups.decode(self._files(paths.scores_path(dataset), ("method/", "metric/")))
            methods, metrics = group["method"].tolist(), group["metric"].tolist()
            if all(methods + metrics):  # a lost chunk reads as empty text
                return methods, metrics
        except Exception:  # each codec has its own kinds
            pass
        scores = self.scores(dataset)
        return scores.methods, scores.metrics

    def scores_group(self, dataset: str) -> Group:
        """As published or, while that is being replaced or is damaged, from the ledger."""
        path = paths.scores_path(dataset)
        before = self.volume.read(f"{path}/{HASHES}")
        files = self._files(path)
        settled = before == self.volume.read(f"{path}/{HASHES}") and METADATA in files
        if settled:
            try:
                if set(json.loads(before or b"{}")) <= {SHEET_COPY, *files}:
                    group = groups.decode(files)
                    if Scores.from_group(dataset, group).name == dataset:
                        return group
            except Exception:  # each codec has its own kinds
                pass
        sheet = self.sheet(dataset)
        if sheet is None:
            raise StorageError(
                f"{self.location} has no readable scores of '{dataset}'; evaluate it again."
            )
        if settled or not files:
            warnings.warn(
                f"The published scores of {dataset} are {'damaged' if files else 'missing'}, "
                "so its ledger is read; evaluating it again mends them.",
                StoreWarning,
                stacklevel=2,
            )
        return scores_group(sheet)

    def sheet(self, dataset: str) -> Sheet | None:
        """All that is known of a dataset, such as where its images lay."""
        return Ledger(self.volume, dataset).saved()

    def map(self, dataset: str, method: str, image: str) -> Group | None:
        """The group of an image's transmission and airlight, if either form has them."""
        return Maps(self.volume, dataset, method).find(image)

    def sweeps(self) -> list[str]:
        """The names of the fits and studies."""
        return [unquote(folder) for folder in self._children(paths.SWEEPS)]

    def sweep(self, name: str) -> Group | None:
        """A fit's or a study's group, if there is one of this name."""
        return self._group(f"{paths.SWEEPS}/{paths.segment(name)}")

    def runs(self, last: int | None = None) -> list[dict[str, Any]]:
        """The provenance of each run, or of the `last` few, oldest first."""
        names = self._children(paths.RUNS)[-last if last else 0 :]
        read = self.volume.each(lambda name: self.attributes(f"{paths.RUNS}/{name}"), names)
        return [attrs for attrs in read if attrs]

    def state(self) -> str:
        """A short text that changes whenever published scores do, or the set of sweeps."""
        files = [f"{paths.SCORES}/{it}/{HASHES}" for it in self._children(paths.SCORES)]
        files += [f"{paths.SWEEPS}/{it}/{METADATA}" for it in self._children(paths.SWEEPS)]
        read = self.volume.each(self.volume.read, files)
        return hashlib.sha256(ascii([files, read]).encode()).hexdigest()[:16]

    def attributes(self, path: str) -> dict[str, Any] | None:
        """A group's attributes, if it is there and whole."""
        return groups.attributes_of(self.volume.read(f"{path}/{METADATA}"))

    def _children(self, path: str) -> list[str]:
        """A folder's entries. What is named like clutter is told from it by its content."""
        return [
            name
            for name in self.volume.names(path)
            if name != METADATA
            and not name.startswith(".")  # which `segment` escapes
            and (
                not is_clutter(name) or {METADATA, "sheet"} & {*self.volume.names(f"{path}/{name}")}
            )
        ]

    def _dataset_in(self, folder: str) -> str | None:
        """The dataset of a folder in `scores/` or the ledger. A stray one has none."""
        published = f"{paths.SCORES}/{folder}"
        if name := (self.attributes(published) or {}).get("dataset"):
            return str(name)
        begun = bool({METADATA, "score"} & {*self.volume.names(published)})
        for path in (f"{paths.SHEETS}/{folder}/sheet", f"{published}/{SHEET_COPY}"):
            if sheet := packing.unpack_sheet(self.volume.read(path)):
                # A first run saves its sheet before any score, and a fit one of clear images alone.
                scored = (sheet.cells.status[sheet.listed] == Status.OK).any()
                return sheet.name if begun or scored else None
        return unquote(folder) if begun else None

    def _files(self, path: str, starts: tuple[str, ...] = ("",)) -> dict[str, bytes]:
        wanted = (METADATA, *starts)
        names = [it for it in self.volume.files(path) if it != SHEET_COPY and it.startswith(wanted)]
        read = self.volume.each(lambda name: self.volume.read(f"{path}/{name}"), names)
        return {name: data for name, data in zip(names, read, strict=True) if data is not None}

    def _group(self, path: str) -> Group | None:
        files = self._files(path)
        if METADATA not in files:
            return None
        try:
            return groups.decode(files)
        except Exception as error:
            raise StorageError(
                f"{path} in {self.location} is damaged; remove that folder and compute it again."
            ) from error
