"""`hazebench study`: each study is a function in a file `study_NAME.py`, registered here."""

import typer

from hazebench.cli.study_features import features
from hazebench.cli.study_gamma import gamma
from hazebench.cli.study_lanes import lanes
from hazebench.cli.study_preference import preference
from hazebench.cli.study_threshold import threshold

app = typer.Typer(
    help="Run a study over datasets, and keep its curves in the store.", no_args_is_help=True
)
app.command()(features)
app.command()(gamma)
app.command()(threshold)
app.command()(lanes)
app.command()(preference)
