"""Carrying out a plan: its cells go to the workers, and come back as pieces of the ledger."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from hazebench.storage.store import Status, texts
from hazebench.storage.store.keys import Piece, placed_cells
from hazebench.storage.store.ledger import Ledger
from hazebench.storage.store.sheet import CHECK, HAZY, MAP, REFERENCE, Outcomes
from hazebench.tasks.batch.cells import Job, Outcome, Recipe, Step, compute_cells
from hazebench.tasks.batch.protocol import Lost
from hazebench.tasks.batch.reading import ImageFile
from hazebench.tasks.batch.warming import warm_ups
from hazebench.tasks.checks.trying import IMAGES
from hazebench.tasks.networks.method import network_of

from ..benchmark.columns import Columns
from ..cluster.batches import Finished, Steps, Unit, paired
from ..observer import Doubts
from ..planning.plan import Plan
from ..planning.review import review
from ..planning.whole_files import seen_whole
from .runtime import Runtime


def compute(
    plan: Plan,
    recipe: Recipe,
    ledger: Ledger,
    runtime: Runtime,
    saved: Callable[[int], None] = lambda images: None,
) -> None:
    """Fill in the plan's missing cells. Each finished batch is saved at once, and `saved` told."""
    name, pieces, doubts = plan.sheet.name, [], Doubts()
    work = compute_cells, _with_trials(recipe, plan), _outlines(plan), len(plan.rows)
    for delivered in runtime.deliver(name, *work, lambda units: _Rows(plan, units)):
        pieces.append(Piece.joined([piece for _, (piece, _) in delivered]))
        ledger.add(pieces[-1])
        saved(sum(len(batch) for batch, _ in delivered))
        for _, (_, found) in delivered:
            doubts.update(found)
    Piece.joined(pieces).fill(plan.sheet.cells, plan.keys)
    if plan.offered.any():
        plan.missing[plan.offered & seen_whole(plan.sheet)] = False
    review(plan.sheet)
    doubts.tell(runtime.observer, name)


def compute_here(plan: Plan, recipe: Recipe) -> None:
    """Fill in a small plan's missing cells in this process, and save nothing."""
    units = list(_units(plan))
    outcomes = compute_cells(recipe, [step for unit in units for step in unit.steps])
    finished = [(unit, [next(outcomes) for _ in unit.steps]) for unit in units]
    if finished:
        _piece(plan, finished).fill(plan.sheet.cells, plan.keys)


def warm_ups_for(columns: Columns, plans: Sequence[Plan] | None) -> list[bytes]:
    """Those of the columns in which the plans have work or, with no plans yet, of all."""
    recipe = columns.recipe
    if plans is None:
        checks = [CHECK] * any(map(columns.is_foreign, recipe.methods))
        return warm_ups(recipe, recipe.methods, [*recipe.metrics, *checks])
    methods, metrics = set[str](), set[str]()
    for plan in plans:
        due = np.asarray(plan.to_compute.any(axis=0))
        methods.update(compress(plan.sheet.methods, map(any, due)))
        metrics.update(compress(plan.sheet.metrics, map(any, due.T)))
    return warm_ups(recipe, methods, metrics)


def _with_trials(recipe: Recipe, plan: Plan) -> Recipe:
    """For each network, a few of the images that it is about to run on, evenly spread."""
    sheet, trials = plan.sheet, set[tuple[str, str]]()
    for m, label in enumerate(sheet.methods if CHECK in sheet.metrics else ()):
        specs = recipe.methods[label].algorithms if label in recipe.methods else ()
        if any(network_of(it.entry) for it in specs):
            rows = np.flatnonzero(plan.to_compute[:, m, list(sheet.metrics).index(CHECK)])
            parts = (it for it in np.array_split(rows, IMAGES) if it.size)
            trials |= {(label, sheet.images[it[it.size // 2]]) for it in parts}
    return replace(recipe, trials=frozenset(trials)) if trials else recipe


class _Rows:
    """A parcel of arrays. Only its worker deals in steps, so that one driver can feed many."""

    def __init__(self, plan: Plan, outlines: Sequence[Unit[int]]) -> None:
        self._plan = plan.part(np.array([it.tag for it in outlines]))

    def open(self) -> tuple[bytes, Sequence[int]]:
        self._units = list(_units(self._plan))
        return Steps(self._units).open()

    def close(self, results: Sequence[bytes | Lost]) -> tuple[Piece, Doubts]:
        finished, doubts = paired(self._units, results), Doubts()
        for unit, outcomes in finished:
            doubts.add(unit.steps[0].job.image, outcomes)
        return _piece(self._plan, finished), doubts


def _outlines(plan: Plan) -> Iterator[Unit[int]]:
    """A unit a row, with its size and the number of its steps, but not the steps."""
    sheet, rows = plan.sheet, plan.rows
    cells = plan.to_compute[rows].sum(axis=2)
    sizes = {name: files.shape[rows].prod(axis=1) for name, files in sheet.sources.items()}
    pixels = np.maximum(sizes[HAZY], sizes[REFERENCE])
    for m, method in enumerate(sheet.methods.values()):
        np.maximum(pixels, sizes[method.source], out=pixels, where=cells[:, m] > 0)
    counts = (cells + (cells > 0)).sum(axis=1)
    return map(Unit, map(range, counts.tolist()), pixels.tolist(), rows.tolist())


def _units(plan: Plan) -> Iterator[Unit[int]]:
    """A unit a row. Each method's image is made by a step of its own, on which its cells depend."""
    sheet = plan.sheet
    cropped = {source: sheet.cropped(source) for source in sheet.sources}
    methods, metrics = list(sheet.methods), list(sheet.metrics)
    reads = [[sheet.reads(method, metric) for metric in metrics] for method in methods]
    placed, offers = placed_cells(sheet) & plan.to_compute, _offers(plan)
    for row in plan.rows.tolist():
        files: dict[str, ImageFile] = {}
        labels = tuple(compress(methods, map(any, placed[row].tolist())))
        job = Job(
            sheet.name, sheet.images[row], files, labels, offers.get(row, {}), _maps(plan, row)
        )
        steps, spans, sources = [], [], {HAZY, REFERENCE} if labels else set[str]()
        last = []  # the baselines' checks cost next to nothing after the results' have seen them
        for method, read, flags in zip(methods, reads, plan.to_compute[row].tolist(), strict=True):
            asked = list(compress(metrics, flags))
            sources.update(*compress(read, flags))
            if method in (HAZY, REFERENCE) and CHECK in asked:
                asked.remove(CHECK)
                last.append(Step(job, method, CHECK))
            if asked:
                steps += [Step(job, method, it) for it in (None, *asked)]
                spans += [1 + len(asked)] + [1] * len(asked)
        if sheet.sources[REFERENCE].problem[row]:  # a check or a placement can do without it
            sources.discard(REFERENCE)
        for source in sources:
            held = sheet.sources[source]
            cut = cropped[source][row]
            crop_to = tuple(sheet.sources[HAZY].shape[row].tolist()) if cut else None
            files[source] = ImageFile(held.location[row], int(held.digest[row]), crop_to)
        yield Unit(steps + last, 0, row, spans + [1] * len(last))


def _maps(plan: Plan, row: int) -> dict[str, int]:
    """By method, the key of each map that a row lacks."""
    if MAP not in plan.sheet.metrics:
        return {}
    place = row, slice(None), list(plan.sheet.metrics).index(MAP)
    keys = zip(plan.sheet.methods, plan.keys[place].tolist(), strict=True)
    return dict(compress(keys, plan.to_compute[place].tolist()))


def _offers(plan: Plan) -> dict[int, dict[tuple[str, str], Outcome]]:
    """By row, and then by method and metric."""
    methods, metrics, held = (
        list(plan.sheet.methods),
        list(plan.sheet.metrics),
        plan.offers.outcomes,
    )
    outcomes = map(Outcome, held.score.tolist(), held.status.tolist(), held.reason.tolist())
    offers: dict[int, dict[tuple[str, str], Outcome]] = {}
    for (row, m, k), outcome in zip(np.argwhere(plan.offered).tolist(), outcomes, strict=True):
        offers.setdefault(row, {})[methods[m], metrics[k]] = outcome
    return offers


def _piece(plan: Plan, finished: Finished[int]) -> Piece:
    methods, metrics = list(plan.sheet.methods), list(plan.sheet.metrics)
    places = [
        (unit.tag, methods.index(step.method), metrics.index(step.metric))
        for unit, _ in finished
        for step in unit.steps
        if step.metric is not None
    ]
    keys = plan.keys[tuple(np.transpose(places))]
    outcomes = [
        Outcome(math.nan, Status.FAILED, result.reason, result.lasting)
        if isinstance(result, Lost)
        else result
        for unit, results in finished
        for step, result in zip(unit.steps, results, strict=True)
        if step.metric is not None
    ]
    score, status, reason, lasting, _ = zip(*outcomes, strict=True)
    return Piece(
        keys, Outcomes(np.array(score), np.array(status, np.int8), texts(reason), np.array(lasting))
    )
