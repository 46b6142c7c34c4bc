"""`hazebench study threshold`: which threshold suits the gradient ratio?"""

from typing import Annotated

import typer

from ..shared.common import AlignOption, TableFormat, TableFormatOption, WorkersOption
from ..shared.running import (
    DatasetsArgument,
    NoPrefectOption,
    SchedulerOption,
    StoreOption,
    note_cells,
    terminal_observer,
)
from ..shared.saving import PlotOption, check_plot, save_plot
from .output import say_study


def threshold(
    datasets: DatasetsArgument = None,
    store: StoreOption = None,
    levels: Annotated[
        list[str] | None,
        typer.Option("--level", metavar="SHARE", help="As 0.05. Repeat it; by default 0 to 0.3."),
    ] = None,
    metric: Annotated[
        str,
        typer.Option(
            "--metric",
            "-m",
            metavar="SPEC",
            help="For its other parameters, as gradient_ratio:normalize=false.",
        ),
    ] = "gradient_ratio",
    align: AlignOption = None,
    plot: PlotOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_prefect: NoPrefectOption = False,
    form: TableFormatOption = TableFormat.TEXT,
) -> None:
    """Give the references' mean gradient ratio at each global threshold, beside Niblack's."""
    from hazebench.flows.benchmark.arguments import benchmark_from
    from hazebench.flows.studies.threshold import study_threshold

    from ...report.sweeps import study_tables as tables

    benchmark = benchmark_from(
        datasets or (), store, align=align and align.value, workers=workers, scheduler=scheduler
    )
    check_plot(plot)
    with terminal_observer() as observer:
        study = study_threshold(
            benchmark, levels or (), metric, prefect=not no_prefect, observer=observer
        )
    note_cells(study.summary)
    records, rows = tables.threshold_records(study.group), tables.threshold_rows(study.group)
    say_study(records, rows, tables.threshold_remarks(study.group), form, benchmark.store)
    if plot:
        from ...report.sweeps.variant_sections import threshold_figure

        save_plot(threshold_figure(study.group), plot)
    raise typer.Exit(1 if study.summary.failed else 0)
