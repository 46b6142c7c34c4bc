"""Find, plan, score and publish each dataset, then report. One that fails spares the others."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from hazebench.storage.datasets import Dataset, Outputs, distinct
from hazebench.storage.errors import StorageError
from hazebench.storage.store import StoreWriter
from hazebench.storage.store.paths import ledger_path
from hazebench.tasks.errors import InputError, reason_of

from ..benchmark.columns import Columns, check_output_name, resolve_columns
from ..benchmark.description import Benchmark
from ..benchmark.inputs import find_outputs, find_source, tell_doubts
from ..benchmark.provenance import processors, provenance
from ..errors import AbortedError
from ..planning.departures import layer_gaps
from ..planning.maps import Stacker, tidy_racks
from ..planning.plan import Plan, make_plan, published_sheets
from ..planning.review import has_strangers, review
from ..planning.sheets import Subject
from ..planning.summary import Summary, summarise
from .calling import Pending
from .computing import compute, warm_ups_for
from .runtime import Reporter, Runtime


@dataclass
class Evaluation:
    """Plans for a store that this run holds. `faults` says, by dataset, what ended its stages."""

    benchmark: Benchmark
    runtime: Runtime
    store: StoreWriter
    columns: Columns
    outputs: dict[str, Outputs]
    plans: list[Plan]
    changed: bool = False
    faults: dict[str, Exception] = field(default_factory=dict)
    planning: dict[str, Pending[Plan]] = field(default_factory=dict)

    def compute(self) -> Summary:
        """Score and publish every dataset, several at once."""
        summary = self._score_and_publish()
        self._raise_faults()
        return summary

    def finish(self, reporter: Reporter | None, *, unattended: bool = False) -> Summary:
        """All that follows the plans. An `unattended` run that changes nothing leaves no record."""
        summary = self._score_and_publish()
        if not self.plans:
            self._raise_faults()
        if self.changed or not unattended:
            self.record("evaluate", **summary.counts)
        self.runtime.log(", ".join(f"{count} {name}" for name, count in summary.counts.items()))
        if reporter:
            self.report(reporter)
        self._raise_faults()
        return summary

    def record(self, command: str, **facts: Any) -> None:
        """Leave the run's provenance in the store."""
        specs = self.columns.recipe.algorithms
        if timed := {it.sheet.name: names for it in self.plans if (names := processors(it.sheet))}:
            facts["processors"] = timed
        self.store.record_run(
            provenance(command, self.runtime.started, self.benchmark, specs)
            | {"datasets": {plan.sheet.name: plan.sheet.root for plan in self.plans}}
            | {"outputs": {name: outputs.root for name, outputs in self.outputs.items()}}
            | facts
        )

    def report(self, reporter: Reporter) -> None:
        """The last stage."""
        self.runtime.submit("report", report, self, reporter, after=self.runtime.latest).result()

    def _score_and_publish(self) -> Summary:
        runtime, chains = self.runtime, {}
        for name in (it.sheet.name for it in self.plans):
            scored = runtime.submit(f"score {name}", score, self, self.planning[name])
            chains[name] = scored, runtime.submit(f"publish {name}", publish, self, scored)
        for name, (scored, published) in chains.items():
            try:
                scored.result()
                self.changed |= published.result()
            except Exception as error:
                runtime.go_on()
                self.faults[name] = error
        self.plans = [it for it in self.plans if it.sheet.name not in self.faults]
        runtime.latest = [chains[it.sheet.name][1] for it in self.plans]
        for sheet in (it.sheet for it in self.plans if self.changed and has_strangers(it.sheet)):
            # Only now are all the other datasets' inputs known, which its results may show.
            review(sheet, partial(published_sheets, self.store, sheet.name))
            self.store.publish(sheet)
        return summarise(self.store.location, self.plans, self.columns.methods)

    def _raise_faults(self) -> None:
        if not self.faults:
            return
        (name, first), *others = self.faults.items()
        for other, error in others:
            if str(error) != str(first):
                self.runtime.observer.warn(f"{other} failed too: {reason_of(error)}")
        if self.plans and isinstance(first, InputError | StorageError | AbortedError | OSError):
            text = f"{', '.join(self.faults)} failed, and the other datasets are published. {first}"
            raise AbortedError(text) from first
        if name in self.planning and isinstance(first, StorageError):
            raise AbortedError(str(first)) from first
        raise first


def plan(evaluation: Evaluation, subject: Subject, retry_failed: bool) -> Plan:
    """Hash the dataset's changed files, and see which of its cells the store lacks."""

    def progress(done: int, total: int) -> None:
        evaluation.runtime.go_on()
        if total >= 1000:  # fewer are hashed in a moment
            evaluation.runtime.observer.progress(f"{subject.dataset.name} (hashing)", done, total)

    store, columns = evaluation.store, evaluation.columns
    return make_plan(store, subject, columns, progress, retry_failed=retry_failed)


def score(evaluation: Evaluation, plan: Plan) -> Plan:
    """Compute those cells on the cluster."""
    name, runtime = plan.sheet.name, evaluation.runtime
    for gap in layer_gaps(plan.sheet, plan.wanted):
        runtime.observer.warn(gap)
    if plan.to_compute.any():
        recipe, store = evaluation.columns.recipe, evaluation.store
        stacker = Stacker(store, plan.sheet, plan.to_compute & recipe.stack_maps)
        compute(plan, recipe, store.ledger(name), runtime, stacker.add)
        stacker.finish()
        if len(names := processors(plan.sheet)) > 1:
            runtime.observer.warn(
                f"The seconds of {name} were timed on different processors ({'; '.join(names)}), "
                "so they do not compare; remove that metric, and time again on one kind."
            )
    else:
        runtime.stages.progress(name, 0, 0)
    return plan


def publish(evaluation: Evaluation, plan: Plan) -> bool:
    """Rebuild the dataset's scores in the store, and say whether they have changed."""
    if plan.sheet.listed.any():
        changed = evaluation.store.publish(plan.sheet)
        tidy_racks(evaluation.store, plan.sheet)
        return changed
    evaluation.store.save(plan.sheet)  # clear images alone, which only a fit reads
    return False


def report(evaluation: Evaluation, reporter: Reporter) -> None:
    """Bring the report and the leaderboard up to date."""
    if markdown := reporter(evaluation.store, evaluation.benchmark, evaluation.changed):
        evaluation.runtime.stages.artifact("leaderboard", markdown)


@contextmanager
def planned(
    benchmark: Benchmark,
    runtime: Runtime,
    *,
    retry_failed: bool = False,
    rehash: bool = False,
    with_clear: bool = False,
    unattended: bool = False,
    datasets: Sequence[Dataset] | None = None,
    columns: Columns | None = None,
) -> Iterator[Evaluation]:
    """Find and plan, and hold the store. A mistake is refused before the store is made.

    `with_clear` adds the clear images that have no hazy one. `datasets` and `columns` stand in
    for the benchmark's own, where the caller has made them already.
    """
    store, faults = StoreWriter(benchmark.store), dict[str, Exception]()
    for name in benchmark.outputs:
        check_output_name(name)
    if columns is None and not benchmark.submissions:  # whose names a method may start from
        columns = resolve_columns(benchmark, benchmark.outputs)
    has_outputs = bool(benchmark.outputs or benchmark.submissions)
    if datasets is None:  # The results for a dataset that is away could be taken for another's.
        spared = faults if runtime.lenient and not has_outputs else None
        datasets = find_all(benchmark, runtime, spared)
    matching = []
    if has_outputs:
        arguments = benchmark, datasets, runtime, not unattended
        matching = [
            runtime.submit("find outputs", match, *arguments, after=runtime.origins.values())
        ]
    outputs = matching[0].result() if matching else {}
    columns = columns or resolve_columns(benchmark, outputs)
    subjects = [Subject(it, outputs, with_clear, runtime.read_files, rehash) for it in datasets]
    files = [location for subject in subjects for location in subject.some_files()]
    if not store.exists:
        runtime.check_workers(files)
    writes = benchmark.has_maps
    with store, runtime.needing(files, store.claim if writes else None), runtime.together():
        evaluation = Evaluation(benchmark, runtime, store, columns, outputs, [], faults=faults)
        # A dataset that is new to the store has work, which a rehearsal need not hash to know.
        due, new = list[Subject](), list[Subject]()
        for subject in subjects:
            known = not runtime.rehearsal or store.volume.names(ledger_path(subject.dataset.name))
            (due if known else new).append(subject)
        _plan_each(evaluation, due, matching, retry_failed)
        if new or any(it.has_cells for it in evaluation.plans):
            calls = warm_ups_for(columns, None if new else evaluation.plans)
            runtime.prepare(files, calls, (file for it in new for file in it.files()))
        elif any(it.to_compute.any() for it in evaluation.plans):  # checks are worth no server
            runtime.check_workers(files)
        yield evaluation


def find_all(
    benchmark: Benchmark, runtime: Runtime, faults: dict[str, Exception] | None = None
) -> list[Dataset]:
    """The benchmark's datasets, found in one stage a source. Errors go to `faults`, if given."""
    sources, datasets = benchmark.datasets, []
    names = [it.name or (it.path or it.hazy or "").rpartition("/")[2] for it in sources]
    finds = [
        (name, runtime.submit(f"find {name}", find_source, source, benchmark))
        for name, source in zip(names, sources, strict=True)
    ]
    for name, found in finds:
        try:
            runtime.origins |= {dataset.name: found for dataset in found.result()}
            datasets += found.result()
        except Exception as error:
            if faults is None:
                raise
            faults[name] = error
    if faults and not datasets:
        raise next(iter(faults.values()))
    datasets = distinct(datasets)
    tell_doubts(datasets, runtime.observer)
    return datasets


def match(
    benchmark: Benchmark, datasets: Sequence[Dataset], runtime: Runtime, wait: bool
) -> dict[str, Outputs]:
    """Match each method's folder of results to the datasets."""
    return find_outputs(benchmark, datasets, runtime.observer, wait=wait)


def _plan_each(
    evaluation: Evaluation, subjects: list[Subject], matching: list[Pending[Any]], retry: bool
) -> None:
    runtime, plans = evaluation.runtime, {}
    for subject in subjects:
        name = subject.dataset.name
        after = [*matching, *filter(None, [runtime.origins.get(name)])]
        plans[name] = runtime.submit(f"plan {name}", plan, evaluation, subject, retry, after=after)
    for name, pending in plans.items():
        try:
            evaluation.plans.append(pending.result())
            evaluation.planning[name] = pending
        except Exception as error:
            runtime.go_on()
            if isinstance(error, InputError) and not runtime.lenient:
                raise
            evaluation.faults[name] = error
