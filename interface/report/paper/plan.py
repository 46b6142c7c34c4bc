"""What a paper's table holds, as plain records from which every form is written."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hazebench.storage.files.locations import Location
from hazebench.storage.store import Scores, Store
from hazebench.storage.store.sheet import HAZY, REFERENCE
from hazebench.storage.tables.quoted import Quote, read_quotes
from hazebench.tasks.errors import InputError, require_held
from hazebench.tasks.statistics.paired import SIGNIFICANCE

from .. import wording
from ..groups.splitting import split
from ..labels import DATASET, GROUP, METHOD, METRIC, Labels, labels_of, names_in
from ..selection import BASELINES, narrowed, selected_scores
from ..standings import (
    APART,
    BASELINE,
    BEST,
    Ranking,
    Standing,
    in_usual_order,
    rankings_of,
    sign_of,
)
from .quoting import matched

SECOND = "second"


class Row(NamedTuple):
    """A method. One that is both measured and quoted has two rows."""

    method: str
    quoted: bool = False


@dataclass(frozen=True)
class Value:
    """A cell. Only a measured one has a `standing`, and only a competing one a `rank`.

    `mark` is BEST or SECOND by the printed digits, so that equal print is marked alike. A mean over
    other images than the rest of its column is `apart`. The best is `unsure` unless a test puts
    it ahead of the next measured method.
    """

    mean: float
    text: str
    standing: Standing | None = None
    apart: bool = False
    rank: int | None = None
    mark: str = ""
    unsure: bool = False


@dataclass(frozen=True)
class Column:
    """One metric on a dataset or on a group of its images. Absent rows have no value."""

    dataset: str
    group: str | None
    ranking: Ranking
    places: int
    values: dict[Row, Value]

    @property
    def metric(self) -> str:
        return self.ranking.metric


@dataclass(frozen=True)
class Paper:
    """`sizes` counts the images by (dataset, group). `notes` are for the author, not the reader."""

    rows: list[Row]
    columns: list[Column]
    datasets: list[Scores]
    sizes: dict[tuple[str, str | None], int]
    labels: Labels
    group_by: str | None
    notes: list[str]

    def warned(self, row: Row) -> bool:
        """Whether a row's results draw a warning on any dataset shown."""
        return not row.quoted and any(it.warned(row.method) for it in self.datasets)


def plan_table(
    store: Store,
    *,
    datasets: Sequence[str] = (),
    methods: Sequence[str] = (),
    metrics: Sequence[str] = (),
    labels: Sequence[str] = (),
    published: Location | None = None,
    group_by: str | None = None,
) -> Paper:
    """Rank a store's methods for one table. The arguments are those of `table --paper`."""
    asked = selected_scores(store, datasets=datasets)
    held = _held(store, asked)
    quotes = matched(read_quotes(published), held[DATASET], held[METRIC]) if published else []
    held[METHOD] += [it.method for it in quotes]
    require_held(METHOD, methods, held[METHOD])
    require_held(METRIC, metrics, held[METRIC])
    found, notes = _chosen(store, asked, datasets, methods, metrics)

    parts = [it for scores in found for it in _parts(store, scores, group_by, quotes)]
    order = list(dict.fromkeys(metrics or in_usual_order(names_in(found)[METRIC])))
    ranked = [
        (scores.name, group, ranking)
        for group, scores in parts
        for ranking in sorted(rankings_of(scores), key=lambda it: order.index(it.metric))
    ]
    if not ranked:
        raise InputError("No dataset has scores of these methods by these metrics; choose others.")
    places = {
        metric: wording.decimals_of(
            it.mean for *_, each in ranked if each.metric == metric for it in each.standings
        )
        for metric in order
    }
    columns = [_column(*it, places[it[2].metric], quotes) for it in ranked]
    shown = [it for it in found if any(column.dataset == it.name for column in columns)]
    rows = _rows(columns, methods, held[METHOD])
    named = labels_of(labels, held | {GROUP: [group for group, _ in parts if group]})
    named.require_distinct(METHOD, (it.method for it in rows if not it.quoted))
    named.require_distinct(METHOD, (it.method for it in rows if it.quoted))
    named.require_distinct(METRIC, (it.metric for it in columns))
    named.require_distinct(DATASET, (it.name for it in shown))
    for scores in shown:
        named.require_distinct(GROUP, (it for it, own in parts if it and own.name == scores.name))
    sizes = {(scores.name, group): len(scores.images) for group, scores in parts}
    notes += _absent(found, columns, metrics, quotes)
    return Paper(rows, columns, shown, sizes, named, group_by, notes)


def _held(store: Store, read: list[Scores]) -> dict[str, list[str]]:
    """The names of the whole store, since one set of labels and quotes serves all its tables."""
    known = {it.name: (it.methods, it.metrics) for it in read}
    labels = {it: known.get(it) or store.labels(it) for it in store.datasets()}
    return {
        METHOD: list(dict.fromkeys(it for methods, _ in labels.values() for it in methods)),
        METRIC: list(dict.fromkeys(it for _, metrics in labels.values() for it in metrics)),
        DATASET: list(labels),
    }


def _chosen(
    store: Store,
    asked: list[Scores],
    datasets: Sequence[str],
    methods: Sequence[str],
    metrics: Sequence[str],
) -> tuple[list[Scores], list[str]]:
    """The scores to show, and a note of the datasets that have nothing to compare."""
    kept = [*(methods or names_in(asked)[METHOD]), HAZY, REFERENCE]
    found = list(narrowed(asked, kept, metrics))
    contests = [it for it in found if {*it.methods} - {*BASELINES}]
    found = found if datasets or not contests else contests
    if REFERENCE not in methods and all(_reference_is_perfect(store, it) for it in found):
        found = list(narrowed(found, [it for it in kept if it != REFERENCE], ()))
    lost = ", ".join(it.name for it in asked if it.name not in names_in(found)[DATASET])
    return found, [f"Left out, with none of these methods or metrics: {lost}."] if lost else []


def _reference_is_perfect(store: Store, scores: Scores) -> bool:
    """Whether every metric compares with the reference, whose own row would then say nothing."""
    sheet = store.sheet(scores.name)
    columns = sheet.metrics if sheet else {}
    return all(it in columns and columns[it].needs == REFERENCE for it in scores.metrics)


def _parts(
    store: Store, scores: Scores, by: str | None, quotes: Sequence[Quote]
) -> Iterator[tuple[str | None, Scores]]:
    """A dataset that is split also stays whole if it has quoted numbers, which are of all of it."""
    if not by or any(it.dataset == scores.name for it in quotes):
        yield None, scores
    if by:
        yield from split(store, scores, by)


def _column(
    dataset: str, group: str | None, ranking: Ranking, places: int, quotes: Sequence[Quote]
) -> Column:
    values = {
        Row(it.method): Value(
            it.mean,
            wording.number(it.mean, places),
            it,
            apart=it.mark == APART or (math.isfinite(it.mean) and it.count != ranking.images),
        )
        for it in ranking.standings
        if not math.isnan(it.mean)
    }
    for it in quotes:
        if (it.dataset, None, it.metric) == (dataset, group, ranking.metric):
            values[Row(it.method, True)] = Value(it.value, wording.number(it.value, it.decimals))
    return Column(dataset, group, ranking, places, values | _ranked(values, ranking))


def _ranked(values: dict[Row, Value], ranking: Ranking) -> dict[Row, Value]:
    """The competing values with their ranks and marks. A quoted one is ranked, but never tested."""
    sign = sign_of(ranking.direction)
    rivals = {
        row: it
        for row, it in values.items()
        if not it.standing or it.standing.mark not in (BASELINE, APART)
    }
    merits = {row: sign * float(it.text) for row, it in rivals.items()}
    for row, it in rivals.items():
        if not row.quoted:  # rounding must not lift it over a quoted number with more digits
            above = (merits[each] for each in rivals if each.quoted)
            merits[row] = min([merits[row], *(each for each in above if each > sign * it.mean)])
    printed = sorted(set(merits.values()), reverse=True)
    marks = dict(zip(printed, (BEST, SECOND), strict=False)) if len(rivals) > 1 else {}
    measured = [it for it in ranking.standings if Row(it.method) in rivals]
    unsure = (
        len(measured) > 1
        and math.isfinite(measured[0].mean)
        and not measured[1].p_value < SIGNIFICANCE  # nor is there a p-value with too few scenes
    )
    ranked = {}
    for row, it in rivals.items():
        mark = marks.get(merits[row], "")
        rank = 1 + sum(sign * other.mean > sign * it.mean for other in rivals.values())
        ranked[row] = replace(
            it, rank=rank, mark=mark, unsure=unsure and mark == BEST and not row.quoted
        )
    return ranked


def _rows(columns: Sequence[Column], asked: Sequence[str], held: Sequence[str]) -> list[Row]:
    """Baselines, quoted methods, then measured ones; but those that were named in that order."""
    present = {row for column in columns for row in column.values}
    present |= {Row(it.method) for column in columns for it in column.ranking.standings}
    asked = list(dict.fromkeys(asked))

    def place(row: Row) -> tuple[int, int, bool]:
        if row.method in asked:
            return 3, asked.index(row.method), not row.quoted
        kind = 1 if row.quoted else 0 if row.method in BASELINES else 2
        return kind, held.index(row.method), False

    return sorted(present, key=place)


def _absent(
    found: Sequence[Scores],
    columns: Sequence[Column],
    metrics: Sequence[str],
    quotes: Sequence[Quote],
) -> list[str]:
    """What was asked for, and has no column."""
    notes = []
    for scores in found:
        wanted = metrics or [it.metric for it in quotes if it.dataset == scores.name]
        shown = {it.metric for it in columns if it.dataset == scores.name}
        if lacking := ", ".join(it for it in dict.fromkeys(wanted) if it not in shown):
            notes.append(f"{scores.name} has no column of {lacking}, for it has no such scores.")
    return notes
