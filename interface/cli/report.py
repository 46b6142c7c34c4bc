"""`hazebench report`: a store as one HTML file."""

import os
from functools import partial
from typing import Annotated

import typer

from hazebench.cli.common import say
from hazebench.cli.compiling import compiling_notice
from hazebench.cli.progress import progress_display
from hazebench.cli.table import OnlyDatasets, OnlyMethods, StoreArgument
from hazebench.tasks.errors import InputError


def report(
    store: StoreArgument,
    path: Annotated[
        str, typer.Option("--out", "-o", metavar="FILE.html", help="Where to write the report.")
    ] = "report.html",
    datasets: OnlyDatasets = None,
    methods: OnlyMethods = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="METRIC", help="What picks the best, median and worst images."),
    ] = None,
    pictures: Annotated[
        bool, typer.Option(help="Picture those images, which runs the built-in methods on them.")
    ] = True,
) -> None:
    """Write one HTML file that works offline and can be mailed."""
    from hazebench.report.page import write_report
    from hazebench.storage.image_writing import prepare_folder
    from hazebench.storage.locations import absolute
    from hazebench.storage.store import Store

    location = absolute(path)
    if not location.lower().endswith((".html", ".htm")) or os.path.isdir(location):
        raise InputError(f"'{path}' is no HTML file; give -o a name such as report.html.")
    opened = Store(store)
    prepare_folder(os.path.dirname(location), "-o")
    with compiling_notice(), progress_display("images") as progress:
        write_report(
            opened,
            location,
            datasets=datasets or (),
            methods=methods or (),
            by=by,
            pictures=pictures,
            progress=partial(progress, "Pictures"),
        )
    say(location)
