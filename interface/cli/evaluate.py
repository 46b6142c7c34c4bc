"""`hazebench evaluate`: score datasets into a store."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ..report.text import to_json
from .shared.common import (
    AlignOption,
    ConfigOption,
    EveryOption,
    Format,
    FormatOption,
    MetricsOption,
    OutputsOption,
    StrictOption,
    VideosOption,
    WorkersOption,
    named_outputs,
    note,
    say,
)
from .shared.running import (
    DatasetsArgument,
    MethodsOption,
    NoPrefectOption,
    SchedulerOption,
    StoreOption,
    as_argument,
    in_words,
    note_failures,
    terminal_observer,
)

if TYPE_CHECKING:
    from hazebench.flows.planning.summary import Summary


def evaluate(
    datasets: DatasetsArgument = None,
    store: StoreOption = None,
    methods: MethodsOption = None,
    outputs: OutputsOption = None,
    metrics: MetricsOption = None,
    maps: Annotated[
        bool, typer.Option("--maps", help="Store each method's transmission and airlight too.")
    ] = False,
    stack_maps: Annotated[
        bool, typer.Option("--stack-maps", help="Store them as one array a method; implies --maps.")
    ] = False,
    no_masks: Annotated[
        bool, typer.Option("--no-masks", help="Compare whole images, even if a dataset has masks.")
    ] = False,
    videos: VideosOption = False,
    every: EveryOption = None,
    align: AlignOption = None,
    fit: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Give the method hde this fit's decision value."),
    ] = None,
    fit_store: Annotated[
        str | None,
        typer.Option(metavar="STORE", help="The store of that fit; alone, its latest fit of hde."),
    ] = None,
    config: ConfigOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    memory_limit: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The most that one image may take, as 4GB.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The most that one method or metric may take on an image; by default 600.",
        ),
    ] = None,
    retry_failed: Annotated[
        bool,
        typer.Option("--retry-failed", help="Compute failed cells again, and check stored maps."),
    ] = False,
    rehash: Annotated[
        bool, typer.Option("--rehash", help="Read every file again, even one that seems unchanged.")
    ] = False,
    strict: StrictOption = False,
    no_prefect: NoPrefectOption = False,
    form: FormatOption = Format.TEXT,
) -> None:
    """Score datasets and methods into a store, computing only what it lacks."""
    from hazebench.flows import evaluate as flow
    from hazebench.flows.benchmark.arguments import benchmark_from
    from hazebench.flows.errors import StrictError

    from ..report.refresh import refresh

    benchmark = benchmark_from(
        datasets or (),
        store,
        config=config,
        methods=methods or (),
        outputs=named_outputs(outputs),
        metrics=metrics or (),
        maps=maps,
        stack_maps=stack_maps,
        masks=not no_masks,
        videos=videos,
        every=every,
        align=align and align.value,
        strict=strict,
        workers=workers,
        scheduler=scheduler,
        memory_limit=memory_limit,
        timeout=timeout,
    )
    if (fit, fit_store) != (None, None):
        from ..api.evaluation import with_fit

        benchmark, origin = with_fit(benchmark, fit, fit_store)
        note(origin)
    refusal = None
    try:
        with terminal_observer() as observer:
            summary = flow.evaluate(
                benchmark,
                prefect=not no_prefect,
                retry_failed=retry_failed,
                rehash=rehash,
                observer=observer,
                reporter=partial(refresh, artifact="never" if no_prefect else "on change"),
            )
    except StrictError as error:
        summary, refusal = error.summary, f"Error: {error}"
    note_failures(summary)
    if form is Format.JSON:
        print(to_json(summary.counts | {"warnings": summary.warnings}))
    else:
        say(in_words(summary))
        _say_leaderboard(summary)
    if refusal:
        note(refusal)
    raise typer.Exit(1 if summary.failed or refusal else 0)


def _say_leaderboard(summary: "Summary") -> None:
    """Of the run's datasets, with the methods of earlier runs too."""
    from hazebench.storage.store import Store

    from ..report.leaderboard import render_leaderboard

    store = Store(summary.store)
    held = store.datasets()
    if datasets := [it for it in summary.datasets if it in held]:
        print(f"\n{render_leaderboard(store, 'brief', datasets=datasets)}", flush=True)
    note(f"For intervals and a paper's forms: hazebench table {as_argument(summary.store)}")
