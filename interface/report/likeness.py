"""Which stored methods and metrics are built in, and which of those are only likenesses."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hazebench.storage.store import Scores, Store
from hazebench.tasks.entries import Entry, Method, Metric, PostProcess
from hazebench.tasks.registry import builtin

STEP = re.compile(r"\+(?=[a-z])")
"""Where a step may start in a stored label. The plus sign of a number is none."""

Part = tuple[str, Entry | None]


def with_likenesses(store: Store, scores: Scores) -> Scores:
    """The scores with their `likenesses`."""
    found = {
        key: [f"{it.name} is {it.likeness}" for _, it in parts if it and it.likeness]
        for key, parts in entries_of(store, scores).items()
    }
    return replace(scores, likenesses={key: it for key, it in found.items() if it})


def entries_of(store: Store, scores: Scores) -> dict[tuple[str, str], list[Part]]:
    """By ("method" or "metric", label), each part's spec and its entry, if it is built in.

    A user's folder may have any name, so a name counts only if the stored citation is that of the
    built-in entry. Nothing that a label names is imported.
    """
    methods = {it: scores.citations.get(it, "") for it in scores.methods}
    if {*scores.methods} & {*scores.metrics} and (sheet := store.sheet(scores.name)):
        # A method and a metric of one name, as hde, share their published citation.
        methods |= {it: sheet.methods[it].citation for it in methods if it in sheet.methods}
    found = {("method", it): _entries(_parts(it), cited) for it, cited in methods.items()}
    for metric in scores.metrics:
        found["metric", metric] = _entries([(Metric, metric)], scores.citations.get(metric, ""))
    return found


def settings_of(label: str) -> dict[str, str]:
    """The parameters that one algorithm's stored label spells out."""
    return dict(it.partition("=")[::2] for it in label.partition(":")[2].split(",") if it)


def _parts(label: str) -> list[tuple[type[Entry], str]]:
    """A stored method's origin and its steps, each with its kind.

    Only a known step is one, so a plus sign in the name of a folder or a file parts nothing.
    """
    origin, *rest = STEP.split(label)
    steps: list[str] = []
    while rest and builtin.find(PostProcess, rest[-1].partition(":")[0]):
        steps.insert(0, rest.pop())
    return [(Method, "+".join([origin, *rest])), *((PostProcess, it) for it in steps)]


def _entries(parts: Iterable[tuple[type[Entry], str]], cited: str) -> list[Part]:
    """A citation is known by its first author, so that rewording the rest loses no footnote."""
    authors = set(map(_first_author, cited.split("; ")))
    named = (
        (spec, builtin.find(kind, spec.partition(":")[0]) if cited else None)
        for kind, spec in parts
    )
    return [
        (spec, it if it and _first_author(it.citation) in authors else None) for spec, it in named
    ]


def _first_author(citation: str) -> str:
    return re.split(r"[ ,]", citation)[0]
