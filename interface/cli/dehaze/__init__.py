"""`hazebench dehaze`: image files in and out, with no store and no cluster."""

from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import closing
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from hazebench.cli.common import TableFormat, TableFormatOption, note, say
from hazebench.cli.fit_options import (
    DecidingMetricsOption,
    DecisionOption,
    FitNameOption,
    FitStoreOption,
)
from hazebench.cli.progress import progress_display
from hazebench.report.text import counted, to_csv, to_json
from hazebench.storage.errors import StorageError

if TYPE_CHECKING:
    from hazebench.cli.dehaze.dehazer import Dehazer, Outcome
    from hazebench.cli.dehaze.files import Job

_COLUMNS = ("image", "output", "transmission", "comparison", "status", "reason")
_BYTES_PER_PIXEL = 200  # a generous guess at a method's peak

Row = dict[str, str | None]


class FileType(StrEnum):
    """The type of the files written."""

    PNG = "png"
    JPG = "jpg"
    JPEG = "jpeg"
    TIF = "tif"
    TIFF = "tiff"
    WEBP = "webp"
    BMP = "bmp"
    SAME = "same"


def dehaze(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH", help="Images, or folders of images.")
    ],
    out: Annotated[
        str, typer.Option("--out", "-o", metavar="DIR", help="The folder for the results.")
    ],
    method: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="A method, such as tarel:p=0.9 or mine.py:dehaze."),
    ] = None,
    only_hazy: Annotated[
        bool, typer.Option("--only-hazy", help="Copy the images that 'classify' finds clear.")
    ] = False,
    decision: DecisionOption = None,
    store: FitStoreOption = None,
    fit: FitNameOption = None,
    metrics: DecidingMetricsOption = None,
    file_type: Annotated[
        FileType,
        typer.Option("--type", case_sensitive=False, help="What to write; same is each input's."),
    ] = FileType.PNG,
    transmission: Annotated[
        bool, typer.Option("--transmission", help="Also write NAME.transmission.png.")
    ] = False,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also write before and after, as NAME.comparison.png.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Processes; one a core by default.")
    ] = None,
    output: TableFormatOption = TableFormat.TEXT,
) -> None:
    """Dehaze images into a folder that mirrors their subfolders.

    Results keep their inputs' size and bit depth. 'hazebench list' shows the methods and the
    default one. --decision, --store and -m imply --only-hazy.
    """
    from hazebench.api.images import models_of
    from hazebench.cli.dehaze.dehazer import Dehazer, gated
    from hazebench.cli.dehaze.files import plan_jobs
    from hazebench.storage.images import pixel_limit
    from hazebench.tasks.registry import DEFAULT_METHOD
    from hazebench.tasks.specs import parse_method

    spec = parse_method(DEFAULT_METHOD if method is None else method)
    models_of(*spec.algorithms)  # what would fail for every image is one refusal
    pixel_limit()
    to_run, classifier = gated(
        spec, only_hazy, decision=decision, store=store, fit=fit, metrics=metrics or ()
    )
    extension = None if file_type is FileType.SAME else f".{file_type}"
    jobs = plan_jobs(paths, out, extension, transmission=transmission, compare=compare)

    rows: dict[Job, Row] = {}
    told = set()
    with (
        progress_display("images") as progress,
        closing(_outcomes(Dehazer(to_run, classifier, jobs[0]), jobs, workers)) as outcomes,
    ):
        progress("Dehazing", 0, len(jobs))
        for job, outcome in outcomes:
            rows[job] = _save(job, outcome)
            for text in outcome.notes:
                if text not in told:
                    told.add(text)
                    note(text)
            if reason := rows[job]["reason"]:
                note(f"{job.image}: failed: {reason}")
            progress("Dehazing", len(rows), len(jobs))

    _print([rows[job] for job in jobs], output, spec.label, out)
    if any(row["status"] == "failed" for row in rows.values()):
        raise typer.Exit(1)


def _outcomes(
    dehazer: "Dehazer", jobs: Sequence["Job"], workers: int | None
) -> Generator[tuple["Job", "Outcome"], None, None]:
    import psutil

    from hazebench.cli.dehaze.dehazer import Outcome
    from hazebench.cli.dehaze.processes import cores, in_processes
    from hazebench.storage.images import read_shape

    count = min(workers or cores(), len(jobs))
    if count == 1:
        yield from ((job, dehazer(job)) for job in jobs)
        return
    memory = psutil.virtual_memory().available

    def share(job: "Job") -> float:
        try:
            rows, columns = read_shape(job.source)
        except StorageError:  # which the job itself will report
            return 0
        return float(rows * columns * _BYTES_PER_PIXEL / memory)

    def lost(cause: str) -> Outcome:
        return Outcome("failed", reason=f"the process that ran {dehazer.method.label} {cause}")

    yield from in_processes(dehazer, jobs, count, lost=lost, share=share)


def _save(job: "Job", outcome: "Outcome") -> Row:
    from hazebench.storage.image_writing import write_atomically

    status, reason, written = outcome.status, outcome.reason, []
    try:
        for location, data in outcome.files.items():
            write_atomically(location, data)
            written.append(location)
    except StorageError as error:
        status, reason = "failed", str(error)
    files = (job.output, job.transmission, job.comparison)
    cells = (job.image, *(file if file in written else None for file in files), status, reason)
    return dict(zip(_COLUMNS, cells, strict=True))


def _print(rows: Sequence[Row], output: TableFormat, method: str, folder: str) -> None:
    if output is TableFormat.JSON:
        print(to_json(rows))
    elif output is TableFormat.CSV:
        print(to_csv(rows, _COLUMNS), end="")
    else:
        counts = Counter(row["status"] for row in rows)
        parts = [f"Dehazed {counted(counts['dehazed'], 'image')} with {method} into {folder}"]
        if counts["copied"]:
            parts.append(f"copied {counted(counts['copied'], 'clear image')}")
        if counts["failed"]:
            parts.append(f"{counts['failed']:,} failed")
        say("; ".join(parts))
