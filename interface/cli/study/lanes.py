"""`hazebench study lanes`: does dehazing help to extract lane markings?"""

from typing import Annotated

import typer

from hazebench.tasks.errors import InputError

from ...report.sweeps import lane_summary
from ..shared.common import (
    OutputsOption,
    TableFormat,
    TableFormatOption,
    WorkersOption,
    named_outputs,
    note,
    say,
    say_records,
    say_table,
)
from ..shared.running import (
    MethodsOption,
    NoPrefectOption,
    SchedulerOption,
    StoreOption,
    as_argument,
    terminal_observer,
)
from ..shared.saving import PlotOption, check_plot, save_plot

_SYNTHETIC_FOLDER = "synthetic-roads"
_FAILURES_SHOWN = 5


def lanes(
    images: Annotated[
        str | None, typer.Argument(metavar="[NAME=]IMAGES", help="The foggy roads.")
    ] = None,
    masks: Annotated[
        str | None, typer.Argument(metavar="MASKS", help="Their masks; by default IMAGES/masks.")
    ] = None,
    store: StoreOption = None,
    methods: MethodsOption = None,
    outputs: OutputsOption = None,
    synthetic: Annotated[
        bool,
        typer.Option(
            "--synthetic", help=f"First write 12 synthetic roads to IMAGES, or {_SYNTHETIC_FOLDER}."
        ),
    ] = False,
    horizon: Annotated[
        str | None, typer.Option(metavar="ROW", help="From the top, as 150; by default 40%.")
    ] = None,
    min_width: Annotated[
        str | None,
        typer.Option(
            metavar="PIXELS", help="The narrowest marking in the bottom row; by default 1.5%."
        ),
    ] = None,
    max_width: Annotated[
        str | None, typer.Option(metavar="PIXELS", help="The widest marking there; by default 5%.")
    ] = None,
    window: Annotated[
        float, typer.Option(metavar="TIMES", help="Each mean's length, in widest markings.")
    ] = 3,
    resize: Annotated[
        bool, typer.Option("--resize", help="Resize results of another size to their masks'.")
    ] = False,
    plot: PlotOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_prefect: NoPrefectOption = False,
    form: TableFormatOption = TableFormat.TEXT,
) -> None:
    """Extract lane markings with and without dehazing, by default tarel's, at every threshold."""
    from hazebench.flows.benchmark.arguments import benchmark_from
    from hazebench.flows.studies.lanes import study_lanes
    from hazebench.flows.studies.synthetic_roads import write_synthetic_roads
    from hazebench.tasks.roads.geometry import Geometry, Length

    if synthetic and masks:
        raise InputError("Synthetic roads come with their masks; leave out MASKS or --synthetic.")
    if not (images or synthetic):
        raise InputError("Name the folders of road images and masks, or try it with --synthetic.")
    lengths = {"horizon": horizon, "min_width": min_width, "max_width": max_width}
    geometry = Geometry(
        **{k: Length.parse(it, f"--{k.replace('_', '-')}") for k, it in lengths.items() if it},
        window=window,
    )
    benchmark = benchmark_from(
        images or _SYNTHETIC_FOLDER,
        store,
        methods=methods or (() if outputs else "tarel"),
        outputs=named_outputs(outputs),
        align="resize" if resize else None,
        workers=workers,
        scheduler=scheduler,
    )
    check_plot(plot)
    if synthetic:
        folder = benchmark.datasets[0].path or ""
        write_synthetic_roads(folder)
        note(f"Wrote synthetic roads to {as_argument(folder)}.")
    with terminal_observer() as observer:
        result = study_lanes(benchmark, masks, geometry, prefect=not no_prefect, observer=observer)

    for image, method, reason in result.failures[:_FAILURES_SHOWN]:
        note(f"Failed: {image}, {method}: {reason}")
    if len(result.failures) > _FAILURES_SHOWN:
        note(f"Failed: {len(result.failures) - _FAILURES_SHOWN:,} more.")
    if (group := result.group) is None:
        note("Error: No image with markings has a result of every method; study fewer at once.")
        raise typer.Exit(1)
    for sentence in lane_summary.caveats(group):
        note(sentence)
    if form is not TableFormat.TEXT:
        say_records(lane_summary.best_records(group), form, lane_summary.COLUMNS)
    else:
        say_table(lane_summary.HEADER, lane_summary.best_rows(group), numbers=range(2, 6))
        say(lane_summary.basis(group))
    if plot:
        from ...report.sweeps.lane_section import lane_figure

        save_plot(lane_figure(group), plot)
    note(f"See the curves with: hazebench report {as_argument(benchmark.store)}")
    raise typer.Exit(1 if result.failures else 0)
