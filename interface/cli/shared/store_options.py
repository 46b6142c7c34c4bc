"""The options of the commands that read a store."""

from typing import Annotated

import typer

StoreArgument = Annotated[
    str, typer.Argument(metavar="STORE", help="A store that 'hazebench evaluate' made.")
]
OnlyDatasets = Annotated[
    list[str] | None, typer.Option("--dataset", metavar="NAME", help="Only this one. Repeat it.")
]
OnlyMethods = Annotated[
    list[str] | None, typer.Option("--method", metavar="NAME", help="Only this one. Repeat it.")
]
OnlyMetrics = Annotated[
    list[str] | None,
    typer.Option("--metric", "-m", metavar="NAME", help="Only this one. Repeat it."),
]
LabelsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--label",
        metavar="NAME=TEXT",
        help="Rename a method, metric, dataset, group or image. Repeat it.",
    ),
]
