"""`hazebench study`: each study is a function in a file of its own, registered here."""

import typer

from hazebench.cli.study.features import features
from hazebench.cli.study.gamma import gamma
from hazebench.cli.study.lanes import lanes
from hazebench.cli.study.preference import preference
from hazebench.cli.study.threshold import threshold

app = typer.Typer(
    help="Run a study over datasets, and keep its curves in the store.", no_args_is_help=True
)
app.command()(features)
app.command()(gamma)
app.command()(threshold)
app.command()(lanes)
app.command()(preference)
