"""Bringing a dataset's sheet up to date with its files and with a run's columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hazebench.storage.datasets import Dataset, Outputs, Sample
from hazebench.storage.store import Status, texts
from hazebench.storage.store.fingerprints import (
    CHANGED,
    Fingerprint,
    ReadFiles,
    Stamped,
    fingerprints,
    read_here,
)
from hazebench.storage.store.sheet import (
    CHECK,
    HAZY,
    LAYERS,
    PLACING,
    REFERENCE,
    Array,
    Files,
    MetricColumn,
    Outcomes,
    Sheet,
    layers_read,
)
from hazebench.tasks.checks.findings import VERSION

from ..benchmark.columns import Columns
from .departures import (
    NO_LAYER,
    NO_REFERENCE,
    NO_RESULT,
    follow_renames,
    note_gone,
    refuse_other_dataset,
)
from .review import dataset_warnings

CLEAR = "(clear)/"
"""Starts the name of a row for a clear image that has no hazy one. Its file is the row's `hazy`."""

_CHECK_COLUMN = MetricColumn(None, "", f"{CHECK} {VERSION}")
_FEW_FILES = 200  # of a known dataset are hashed with no cluster, which the run may never need
_ROWS_KEPT = 100_000  # at least, of the images that have left a dataset


@dataclass(frozen=True)
class Subject:
    """A dataset as a run sees it. Only a fit, `with_clear`, scores its unpaired clear images.

    With `rehash`, no file is taken to be unchanged for its stamp.
    """

    dataset: Dataset
    outputs: Mapping[str, Outputs]
    with_clear: bool = False
    read: ReadFiles = read_here
    rehash: bool = False

    def rows(self) -> list[Sample]:
        clear = self.dataset.clear if self.with_clear else ()
        extra = (Sample(CLEAR + it.name, it.location, None, it.scene) for it in clear)
        return [*self.dataset.samples, *extra]

    def files(self) -> Iterator[str]:
        """Its inputs, references and results, each once."""
        yield from dict.fromkeys(file for kind in self._kinds() for file in kind)

    def some_files(self) -> list[str]:
        """A file of each kind, by which to tell whether workers can see the folders."""
        return [location for kind in self._kinds() if (location := next(kind, None))]

    def _kinds(self) -> list[Iterator[str]]:
        rows, name = self.rows(), self.dataset.name
        return [
            (row.hazy for row in rows),
            (row.reference for row in rows if row.reference),
            *(iter(outputs.files[name].values()) for outputs in self.outputs.values()),
        ]


def updated_sheet(
    old: Sheet, subject: Subject, columns: Columns, progress: Callable[[int, int], None]
) -> tuple[Sheet, Array]:
    """A sheet of pending cells, and which of them the run asks for.

    Earlier runs' columns stay, and so do the rows of images that have left, in case they return.
    """
    dataset, rows = subject.dataset, subject.rows()
    names = [row.name for row in rows]
    old_places = {name: place for place, name in enumerate(old.images.tolist())}
    places = np.array([old_places.pop(name, -1) for name in names], int)
    gone = np.array(list(old_places.values()), int)[: max(len(rows), _ROWS_KEPT)]

    metrics = _as_masked(columns.metrics, old, dataset)
    layers = layers_read(old.methods | columns.methods, old.metrics | metrics)
    current = _current_files(old, rows, subject, layers, progress)
    refuse_other_dataset(old, dataset, names, current[HAZY])
    listed = len(dataset.samples)
    places[:listed] = follow_renames(old, places[:listed], current[HAZY][:listed])
    sources = {}
    for name in {**old.sources, **current}:
        if name in LAYERS and name not in layers:
            continue
        earlier = old.sources.get(name)
        now = current[name] if name in current else _carried(earlier, places)
        sources[name] = Files.joined([now, _carried(earlier, gone)])

    present = {name for name, files in current.items() if name == HAZY or files.location.any()}
    asked = {label: it for label, it in columns.methods.items() if it.source in present}
    checked = [label for label in asked if columns.is_foreign(label)]
    if any(not asked[label].runs for label in checked):  # a file may show any of the inputs
        checked += [HAZY, REFERENCE]
    metrics |= {CHECK: _CHECK_COLUMN} if checked else {}
    sheet = Sheet(
        dataset.name,
        dataset.root,
        dataset.layout,
        dataset.crop_reference,
        images=np.concatenate([texts(names), old.images[gone]]),
        scenes=np.concatenate([texts([row.scene for row in rows]), old.scenes[gone]]),
        listed=np.arange(len(rows) + len(gone)) < listed,
        sources=sources,
        methods=old.methods | asked,
        metrics=old.metrics | metrics,
        warnings=dataset_warnings(dataset) + [it for it in old.warnings if it["method"]],
        rejected=old.rejected,
        placed=old.placed,
        columns=dataset.columns,
    )
    note_gone(old, sheet, places[:listed], dataset, subject.outputs)
    in_run = np.outer(
        [label in asked for label in sheet.methods],
        [label in columns.metrics for label in sheet.metrics],
    ).astype(bool)
    if checked:
        in_run[:, list(sheet.metrics).index(CHECK)] = np.isin(list(sheet.methods), checked)
    sheet.rules = np.full(in_run.shape, "", object)
    sheet.rules[: len(old.methods), : len(old.metrics)] = old.rules
    ruled = in_run & np.array([label != CHECK for label in sheet.metrics], bool)
    for m, (label, column) in enumerate(sheet.methods.items()):
        if label in asked:
            usual = "" if column.source in (HAZY, REFERENCE) else PLACING
            sheet.rules[m, ruled[m]] = columns.recipe.rule(label) or usual
    sheet.cells = Outcomes.pending((len(sheet.images), *in_run.shape))
    wanted = (np.arange(len(sheet.images)) < len(rows))[:, None, None] & in_run
    return sheet, wanted


def _as_masked(
    metrics: Mapping[str, MetricColumn], old: Sheet, dataset: Dataset
) -> dict[str, MetricColumn]:
    """A metric reads masks only if the dataset has some, or its folder had and they are away."""
    if any(it.mask for it in dataset.samples):
        return dict(metrics)
    away = dataset.layout != "manifest" and any(it.layer for it in old.metrics.values())
    return {
        label: it if away and old.metrics.get(label, it).layer else replace(it, layer=None)
        for label, it in metrics.items()
    }


def _current_files(
    old: Sheet,
    rows: list[Sample],
    subject: Subject,
    layers: Iterable[str],
    progress: Callable[[int, int], None],
) -> dict[str, Files]:
    name = subject.dataset.name
    locations = {HAZY: [row.hazy for row in rows], REFERENCE: [row.reference or "" for row in rows]}
    absences = {HAZY: ("", dict[str, str]()), REFERENCE: (NO_REFERENCE, {})}
    for layer in layers:
        locations[layer] = [getattr(row, LAYERS[layer]) or "" for row in rows]
        absences[layer] = NO_LAYER[layer], {}
    for label, outputs in subject.outputs.items():
        if outputs.files[name] or outputs.ambiguous.get(name):
            locations[label] = [outputs.files[name].get(row.name, "") for row in rows]
            absences[label] = NO_RESULT, outputs.ambiguous.get(name, {})
    known = {} if subject.rehash else _known(old, locations)
    every = dict.fromkeys(location for each in locations.values() for location in each if location)

    def read(changed: Sequence[Stamped]) -> Iterator[dict[str, Fingerprint]]:
        few = old.sources and len(changed) <= _FEW_FILES
        return read_here(changed) if few else subject.read(changed)

    prints = fingerprints(every, known, progress, read)

    def files(source: str) -> Files:
        usual, special = absences[source]
        found = (
            prints[location] if location else Fingerprint(problem=special.get(row.name, usual))
            for row, location in zip(rows, locations[source], strict=True)
        )
        return Files.of(locations[source], list(found))

    return {source: files(source) for source in locations}


def _known(old: Sheet, sources: Iterable[str]) -> dict[str, Fingerprint]:
    """The earlier fingerprints, less those of the cells in which a worker found a file changed."""
    held = [old.sources[it] for it in sources if it in old.sources]
    known = dict(pair for files in held for pair in files.fingerprints())
    failed = (old.cells.status == Status.FAILED) & ~old.cells.lasting
    reasons = zip(failed.nonzero()[0].tolist(), old.cells.reason[failed], strict=True)
    for row in {row for row, reason in reasons if reason.endswith(CHANGED)}:
        for files in held:
            known.pop(files.location[row], None)
    return known


def _carried(files: Files | None, places: Array) -> Files:
    """The earlier files of some rows. A row whose place is -1 had none."""
    carried = Files.none(len(places))
    if files is not None:
        carried[places >= 0] = files[places[places >= 0]]
    return carried
