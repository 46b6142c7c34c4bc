"""`hazebench score`: metrics of image files, with no store and no cluster."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Annotated

import typer

from hazebench.cli.common import (
    AlignOption,
    MetricsOption,
    TableFormat,
    TableFormatOption,
    note,
    say_table,
)
from hazebench.cli.compiling import compiling_notice
from hazebench.cli.progress import progress_display
from hazebench.report.text import counted, to_csv, to_json
from hazebench.storage.errors import StorageError
from hazebench.tasks.errors import InputError

if TYPE_CHECKING:
    from hazebench.api.files import Score
    from hazebench.tasks.entries import Metric, MetricMap, Needs
    from hazebench.tasks.specs import Spec

_FEW_IMAGES = 10  # are done before a progress bar would help
_PARTNER = "one file for all images, or a folder whose names fit theirs."


def score(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH", help="Images, or folders of images.")
    ],
    metrics: MetricsOption = None,
    hazy: Annotated[
        str | None, typer.Option(metavar="PATH", help=f"The hazy input: {_PARTNER}")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="PATH", help=f"The haze-free truth: {_PARTNER}")
    ] = None,
    align: AlignOption = None,
    maps: Annotated[
        str | None, typer.Option(metavar="DIR", help="Save each metric's map there as a picture.")
    ] = None,
    output: TableFormatOption = TableFormat.TEXT,
) -> None:
    """Score images with haze and quality metrics.

    Without -m: hde; with --hazy also gradient_ratio; with --reference also psnr, ssim and
    ciede2000. 'hazebench list' shows all metrics.
    """
    from hazebench.api.files import FileScorer, chosen_metrics, images_in
    from hazebench.cli.map_files import MapFolder
    from hazebench.tasks.entries import Needs

    given = {Needs.HAZY: hazy, Needs.REFERENCE: reference}
    others = {needs: path for needs, path in given.items() if path is not None}
    specs = chosen_metrics(metrics or (), list(others))
    images = images_in(paths, skipped_folder=maps)
    scorer = FileScorer(images, specs, others, align)
    folder = None
    if maps is not None:
        _require_a_map(specs)
        folder = MapFolder(maps, [image.location for image in images], scorer.locations)
    _note_unused(others, specs)

    scores, saved = [], []
    with compiling_notice(), progress_display("images") as progress:
        for done, image in enumerate(images, 1):
            for spec in specs:
                scores.append(result := scorer.score(image, spec))
                if folder and spec.entry.map and result.status == "ok":
                    location = folder.claim(image.location, spec.label)
                    saved.append(_save(scorer.map(image, spec), result, location))
            if len(images) > _FEW_IMAGES:
                progress("Scoring", done, len(images))

    _print(scores, output)
    _note_reasons(scores)
    if folder:
        note(f"Saved {counted(sum(saved), 'map')} in {maps}")
    if not all(saved) or any(result.status == "failed" for result in scores):
        raise typer.Exit(1)


def _require_a_map(specs: Sequence["Spec[Metric]"]) -> None:
    if not any(spec.entry.map for spec in specs):
        raise InputError(
            f"There is no map for {' or '.join(spec.label for spec in specs)}; leave out --maps, "
            "or add a metric that has one in 'hazebench list'."
        )


def _note_unused(given: Iterable["Needs"], specs: Sequence["Spec[Metric]"]) -> None:
    for needs in given:
        if all(spec.entry.needs is not needs for spec in specs):
            note(f"Warning: none of these metrics reads --{needs}.")


def _save(metric_map: "MetricMap", result: "Score", location: str) -> bool:
    from hazebench.report.map_picture import map_picture
    from hazebench.storage.image_writing import write_atomically

    title = f"{result.image}\n{result.metric} = {_cell(result)}"
    try:
        write_atomically(location, map_picture(metric_map, title))
    except StorageError as error:
        note(f"Error: {error}")
        return False
    return True


def _print(scores: Sequence["Score"], output: TableFormat) -> None:
    if output is TableFormat.JSON:
        print(to_json([asdict(result) for result in scores]))
    elif output is TableFormat.CSV:
        print(to_csv(map(asdict, scores), [field.name for field in fields(scores[0])]), end="")
    else:
        header = ["image", *dict.fromkeys(result.metric for result in scores)]
        count = len(header) - 1
        lines = (scores[start : start + count] for start in range(0, len(scores), count))
        rows = ([line[0].image, *map(_cell, line)] for line in lines)
        say_table(header, rows, numbers=range(1, len(header)))


def _cell(result: "Score") -> str:
    if result.value is None:
        return result.status
    return f"{result.value:.4g}" if 0 < abs(result.value) < 1e-4 else f"{result.value:.4f}"


def _note_reasons(scores: Sequence["Score"]) -> None:
    """One line for each image and cause, however many metrics share it."""
    causes = defaultdict(list)
    for result in scores:
        if result.reason:
            causes[result.image, result.status, result.reason].append(result.metric)
    for (image, status, reason), metrics in causes.items():
        note(f"{image}: {', '.join(metrics)} {status}: {reason}")
