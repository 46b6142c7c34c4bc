"""The references that some scores call for, and what is left for their user to cite."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hazebench.storage.datasets.layouts.published import published_as
from hazebench.storage.store import Scores, Status, Store
from hazebench.tasks.entries import Entry
from hazebench.tasks.parameters import as_text
from hazebench.tasks.plugins.pyiqa_metrics import PREFIX

from ..likeness import entries_of, settings_of
from ..selection import BASELINES
from .sources import BY_SETTING, PYIQA, RESTS_ON, SOURCES, references, why_none


@dataclass
class Bibliography:
    """`uses[key]` names what a reference is cited for, never in a user's words."""

    uses: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def cite(self, use: str, *keys: str) -> None:
        for key in keys:
            self.uses[key] = list(dict.fromkeys([*self.uses.get(key, ()), use]))

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def as_bibtex(self) -> str:
        """Each entry, under a comment that says what it is for."""
        return "\n".join(f"% {', '.join(it)}\n{references()[k]}\n" for k, it in self.uses.items())


def bibliography_of(store: Store, found: Sequence[Scores]) -> Bibliography:
    """Methods, then metrics, then datasets. A method or metric with no score is not cited."""
    bibliography = Bibliography()
    for kind, axes in (("method", (0, 2)), ("metric", (0, 1))):
        for scores in found:
            parts = entries_of(store, scores)
            labels = scores.methods if kind == "method" else scores.metrics
            for label, scored in zip(labels, (scores.status == Status.OK).any(axes), strict=True):
                for spec, entry in parts[kind, label] if scored else ():
                    _cite_part(bibliography, kind, spec, entry)
    for scores in found:
        _cite_dataset(bibliography, store, scores)
    return bibliography


def _cite_part(bibliography: Bibliography, kind: str, spec: str, entry: Entry | None) -> None:
    if entry:
        _cite_entry(bibliography, spec, entry)
    elif kind == "metric" and spec.startswith(f"{PREFIX}:"):
        bibliography.cite(PREFIX, PYIQA)
        bibliography.note(f"For {spec}, only the toolbox is cited; add the metric's own paper.")
    elif kind == "metric" or spec not in BASELINES:
        bibliography.note(f"Not cited: the {kind} {spec}, which is not built in; add its source.")


def _cite_entry(bibliography: Bibliography, spec: str, entry: Entry) -> None:
    settings = {it.name: as_text(it.default) for it in entry.parameters} | settings_of(spec)
    bibliography.cite(entry.name, *SOURCES.get(entry.name, ()))
    for name, value in settings.items():
        if key := BY_SETTING.get((entry.name, name, value)):
            bibliography.cite(f"{entry.name}:{name}={value}", key)
    if entry.name not in SOURCES:
        bibliography.note(f"No paper for {entry.name}: it is {why_none(entry) or entry.citation}.")
    if entry.likeness:
        bibliography.note(f"Where you cite it, say that {entry.name} is {entry.likeness}.")


def _cite_dataset(bibliography: Bibliography, store: Store, scores: Scores) -> None:
    sheet = store.sheet(scores.name)
    members = published_as(scores.name, sheet.root if sheet else "", scores.images)
    known = [it.of for it in members if it and it.of.key]
    for it in dict.fromkeys(known):
        bibliography.cite(it.title, it.key, *RESTS_ON.get(it.key, ()))
    if len(known) < len(members):
        part = f"{len(members) - len(known):,} of the images of " if known else ""
        bibliography.note(
            f"Not cited: {part}the dataset {scores.name}, whose names tell no published set."
        )
