"""The option that saves a study's figure."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from hazebench.tasks.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PlotOption = Annotated[
    str | None, typer.Option("--plot", metavar="FILE", help="Save the figure, as .png or .svg.")
]


def check_plot(path: str | None) -> None:
    """Refuse, before any work, a file that cannot take a figure."""
    from hazebench.storage.image_writing import prepare_folder
    from hazebench.storage.locations import absolute

    if path is not None:
        if not path.lower().endswith((".png", ".svg")) or os.path.isdir(path):
            raise InputError(f"'{path}' is no PNG or SVG file; give --plot a name like plot.png.")
        prepare_folder(os.path.dirname(absolute(path)), "--plot")


def save_plot(figure: "Figure", path: str) -> None:
    """Write a figure in the format that its name ends in."""
    from hazebench.report.figures import to_png, to_svg
    from hazebench.storage.image_writing import write_atomically

    write_atomically(path, to_svg(figure) if path.lower().endswith(".svg") else to_png(figure))
