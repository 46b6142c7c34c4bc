"""What a figure shows, settled from the store alone: its rows, its columns and their scores."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

from hazebench.storage.store import Scores, Status, Store
from hazebench.storage.store.sheet import HAZY, REFERENCE, Notice, Sheet
from hazebench.tasks.errors import InputError, require_held, suggest
from hazebench.tasks.imaging.frame import size_text
from hazebench.tasks.placement.boxes import Box
from hazebench.tasks.registry.specs import MethodSpec, parse_method

from .. import wording
from ..labels import IMAGE, METHOD, METRIC, Labels, labels_of, names_in
from ..pictures.choosing import preference, roles_of
from ..pictures.remaking import Originals
from ..selection import BASELINES, narrowed, selected_scores
from ..standings import rankings_of, sign_of
from ..text import counted

Zoom = Box | Literal["auto"]
ERROR, TRANSMISSION = "error", "transmission"
_USUAL_METRICS = 2
_BASELINE_LABELS = {(METHOD, HAZY): "Input", (METHOD, REFERENCE): "Reference"}


class Score(NamedTuple):
    """A score as it is printed."""

    text: str
    best: bool = False


@dataclass(frozen=True)
class Row:
    """An image: the `index`th of the published scores, and row `place` of the sheet."""

    scores: Scores
    originals: Originals
    index: int
    role: str = ""
    zoom: Zoom | None = None

    @property
    def image(self) -> str:
        return self.scores.images[self.index]

    @property
    def place(self) -> int:
        return self.originals.rows[self.image]

    @property
    def shape(self) -> tuple[int, int]:
        """The input's, or zeros if it could not be read."""
        rows, columns = self.originals.sheet.sources[HAZY].shape[self.place].tolist()
        return rows, columns

    @property
    def has_reference(self) -> bool:
        files = self.originals.sheet.sources.get(REFERENCE)
        return bool(files and files.location[self.place])

    def value(self, method: str, metric: str) -> float:
        """A score, or NaN for none."""
        if method not in self.scores.methods or metric not in self.scores.metrics:
            return math.nan
        cell = self.index, self.scores.methods.index(method), self.scores.metrics.index(metric)
        return float(self.scores.score[cell]) if self.scores.status[cell] == Status.OK else math.nan


@dataclass(frozen=True)
class Plan:
    """`metrics` has each one's direction. `chosen_by` is the method and the metric that chose the
    rows, unless the user did. `maps` is their kind, if there are any."""

    rows: list[Row]
    methods: list[str]
    metrics: dict[str, str]
    labels: Labels
    chosen_by: tuple[str, str] | None
    maps: str | None
    notes: list[str]

    @property
    def columns(self) -> list[str]:
        return [HAZY, *self.methods, *[REFERENCE] * any(it.has_reference for it in self.rows)]

    @property
    def datasets(self) -> list[Scores]:
        return list({it.scores.name: it.scores for it in self.rows}.values())

    @property
    def warnings(self) -> list[Notice]:
        shown = (None, *self.columns)
        return [it for scores in self.datasets for it in scores.warnings if it["method"] in shown]

    def scores_of(self, row: Row) -> dict[str, list[Score]]:
        """By column. Methods that print as the best does are all best, and a lone one is not."""
        found: dict[str, list[Score]] = {it: [] for it in self.columns}
        for metric, direction in self.metrics.items():
            values = {it: row.value(it, metric) for it in self.columns}
            column = row.originals.sheet.metrics.get(metric)
            if REFERENCE in values and column and column.needs == REFERENCE:
                values[REFERENCE] = math.nan  # which is perfect by definition
            everywhere = (it.value(method, metric) for it in self.rows for method in self.columns)
            places = wording.decimals_of(everywhere)
            sign = sign_of(direction)
            rivals = [sign * values[it] for it in self.methods if not math.isnan(values[it])]
            best = wording.number(sign * max(rivals), places) if rivals[1:] else None
            for method, value in values.items():
                text = wording.number(value, places)
                found[method].append(Score(text, text == best and method in self.methods))
        if all(it.text == wording.NO_VALUE for it in found.get(REFERENCE, ())):
            found[REFERENCE] = []
        return found


def plan_figure(
    store: Store,
    *,
    datasets: Sequence[str] = (),
    methods: Sequence[str] = (),
    metrics: Sequence[str] = (),
    images: Sequence[str] = (),
    of: str | None = None,
    by: str | None = None,
    zooms: Sequence[Zoom] = (),
    maps: str | None = None,
    labels: Sequence[str] = (),
    run: Sequence[str] = (),
) -> Plan:
    """Refuse what cannot be drawn, before any image is read. The arguments are the command's."""
    found, notes = selected_scores(store, datasets=datasets), []
    held = names_in(found)
    require_held(METHOD, [*methods, *filter(None, [of])], held[METHOD])
    require_held(METRIC, [*metrics, *filter(None, [by])], held[METRIC])
    directions = {k: to for it in found for k, to in zip(it.metrics, it.directions, strict=True)}
    chosen_by = None
    if images:
        if of or by:
            raise InputError("--of and --by choose the images; leave them out, or --image.")
        picked = [it for name in dict.fromkeys(images) for it in _named(found, name)]
    else:
        if not datasets and found[1:]:
            fullest = _fullest(found, {*methods, of}, [by] if by else metrics)
            others = ", ".join(it.name for it in found if it is not fullest)
            notes.append(f"Showing {fullest.name}; --dataset chooses among the others: {others}.")
            found = [fullest]
        chosen_by = _chooser(found, methods, [by] if by else metrics, of)
        picked = [it for scores in found for it in _typical(scores, *chosen_by)]

    found = list({scores.name: scores for scores, *_ in picked}.values())
    sheets = {it.name: store.sheet(it.name) or Sheet(it.name) for it in found}
    named = _specs(run, list(sheets.values()))
    originals = {name: Originals(sheet, named=named) for name, sheet in sheets.items()}
    if len(zooms) not in (0, 1, len(picked)):
        raise InputError(
            f"--zoom is given {len(zooms)} times for {counted(len(picked), 'row')}; give it once, "
            "or once for each row."
        )
    rows = [
        Row(scores, originals[scores.name], index, role, zooms[at % len(zooms)] if zooms else None)
        for at, (scores, index, role) in enumerate(picked)
    ]
    for row in rows:
        _check(row)
    shown = [*(methods or names_in(found)[METHOD]), *filter(None, [of])]
    shown = [it for it in dict.fromkeys(shown) if it not in BASELINES]
    metrics = metrics or [*_usual_metrics(rows, shown or [HAZY]), *filter(None, [by])]
    kept = {metric: directions[metric] for metric in metrics}
    called = labels_of(labels, held | {IMAGE: [it.image for it in rows]})
    called = Labels({**_BASELINE_LABELS, **called.given})
    called.require_distinct(METHOD, [*BASELINES, *shown])
    return Plan(rows, shown, kept, called, chosen_by, _map_kind(maps, rows), notes)


def _held(names: Iterable[list[str]]) -> list[str]:
    return list(dict.fromkeys(name for each in names for name in each))


def _fullest(found: list[Scores], wanted: set[str | None], metrics: Sequence[str]) -> Scores:
    """The dataset that has scores of the most methods by these metrics, the wanted ones first."""

    def fullness(scores: Scores) -> tuple[int, int]:
        scored = {
            method
            for it in narrowed([scores], (), metrics)
            for method in compress(it.methods, (it.status == Status.OK).any(axis=(0, 2)))
        }
        return len(wanted & scored), len(scored)

    return max(found, key=fullness)


def _named(found: list[Scores], name: str) -> list[tuple[Scores, int, str]]:
    """An image in each dataset that has it: by its name, the end of that, or its path on disk."""
    given = PurePosixPath(name.replace("\\", "/")).as_posix()
    tests: list[Callable[[str], bool]] = [
        lambda image: image == name,
        lambda image: f"/{image}".endswith(f"/{given}"),
        lambda image: f"/{image.rpartition('.')[0]}".endswith(f"/{given}"),
        lambda image: given.endswith(f"/{image}"),
    ]
    for test in tests:
        hits = [(it, at, "") for it in found for at, image in enumerate(it.images) if test(image)]
        names = list(dict.fromkeys(scores.images[at] for scores, at, _ in hits))
        if names[1:]:
            raise InputError(
                f"'{name}' names {len(names):,} images, such as {names[0]} and {names[1]}; "
                "give the whole name."
            )
        if hits:
            return hits
    where = " or ".join(it.name for it in found)
    raise InputError(
        f"There is no image '{name}' in {where}; {suggest(name, _held(it.images for it in found))}"
    )


def _chooser(
    found: list[Scores], methods: Sequence[str], metrics: Sequence[str], of: str | None
) -> tuple[str, str]:
    """The method and the metric that choose the images. Unless named, it is the leading method."""
    first = found[0]
    rivals = [it for it in methods or first.methods if it not in BASELINES]
    wanted = [it for it in ([of] if of else rivals or [HAZY]) if it in first.methods]
    for metric in metrics or sorted(first.metrics, key=preference):
        if metric in first.metrics and wanted:
            (narrow,) = narrowed([first], wanted, [metric])
            scored = (narrow.status == Status.OK).any(axis=(0, 2))
            for standing in (it for each in rankings_of(narrow) for it in each.standings):
                if scored[narrow.methods.index(standing.method)]:
                    return standing.method, metric
    raise _unscored(first, of or " or ".join(methods) or "any method", " or ".join(metrics))


def _typical(scores: Scores, method: str, metric: str) -> list[tuple[Scores, int, str]]:
    held = method in scores.methods and metric in scores.metrics
    if not held or not (roles := roles_of(scores, method, metric)):
        raise _unscored(scores, method, metric)
    return [(scores, index, role) for index, role in roles.items()]


def _unscored(scores: Scores, method: str, metric: str) -> InputError:
    return InputError(
        f"{scores.name} has no {metric + ' ' if metric else ''}score of {method} to choose images "
        "by; choose others with --of and --by, or name images with --image."
    )


def _specs(texts: Sequence[str], sheets: list[Sheet]) -> dict[str, MethodSpec]:
    """The user's networks and functions, which run only because the command names them."""
    sources = tuple(_held(list(it.sources) for it in sheets))
    specs = {it.label: it for it in (parse_method(text, existing=sources) for text in texts)}
    require_held("method", specs, _held(list(it.methods) for it in sheets))
    return specs


def _check(row: Row) -> None:
    if row.image not in row.originals.rows:
        raise InputError(
            f"The store no longer says where {row.image} lies; evaluate {row.scores.name} again."
        )
    box = row.zoom
    if isinstance(box, Box) and all(row.shape) and box.inside(Box.of(row.shape)) != box:
        raise InputError(
            f"--zoom {box_text(box)} reaches outside {row.image}, which is {size_text(row.shape)}; "
            "give column,row,width,height inside it, or auto."
        )


def box_text(box: Box) -> str:
    """As `--zoom` takes it."""
    return f"{box.left},{box.top},{box.shape[1]},{box.shape[0]}"


def _usual_metrics(rows: list[Row], methods: list[str]) -> list[str]:
    """The two fittest that have a score to show, with PSNR before SSIM as in papers."""
    held = sorted(names_in(it.scores for it in rows)[METRIC], key=preference)
    first: dict[str, str] = {}
    for metric in held:
        if any(not math.isnan(row.value(it, metric)) for row in rows for it in methods):
            first.setdefault(metric.partition(":")[0], metric)
    return sorted(list(first.values())[:_USUAL_METRICS], key=lambda it: not it.startswith("psnr"))


def _map_kind(asked: str | None, rows: list[Row]) -> str | None:
    has_reference = any(it.has_reference for it in rows)
    if asked == ERROR and not has_reference:
        raise InputError("An error map needs a reference; choose --maps transmission.")
    if asked == "auto":
        return ERROR if has_reference else TRANSMISSION
    return asked
