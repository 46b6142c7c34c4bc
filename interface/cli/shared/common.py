"""What the commands share: their common options, and how they print.

Results go to standard output and all else to standard error. A command raises `InputError` or
`StorageError` to refuse, and imports anything heavy inside its function, so that `--help` is quick.
"""

import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any

import typer

from hazebench.storage.video.names import video_of
from hazebench.tasks.errors import InputError

from ...report.text import printable, to_csv, to_json


class Format(StrEnum):
    """How a result is printed."""

    TEXT = "text"
    JSON = "json"


class TableFormat(StrEnum):
    """How a result that is a table is printed."""

    TEXT = "text"
    JSON = "json"
    CSV = "csv"


class Align(StrEnum):
    """How images of different sizes are compared."""

    CROP = "crop"
    CROP_CORNER = "crop-corner"
    RESIZE = "resize"
    RESIZE_RESULT = "resize-result"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
TableFormatOption = Annotated[
    TableFormat, typer.Option("--format", help="How to print the result.")
]
AlignOption = Annotated[
    Align | None,
    typer.Option(
        metavar="RULE",
        help="Compare images of different sizes: crop (the centre), crop-corner, resize (the "
        "reference) or resize-result.",
    ),
]
MetricsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--metric", "-m", metavar="SPEC", help="A metric, such as hde:gamma=1. Repeat it."
    ),
]
ConfigOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A benchmark.toml. Flags add to its lists, and replace its single values.",
    ),
]
StrictOption = Annotated[
    bool, typer.Option("--strict", help="End with status 1 if results or datasets draw a warning.")
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local processes; by default one a core.")
]
VideosOption = Annotated[
    bool,
    typer.Option("--videos", help="Take the videos in folders, beside those named."),
]
EveryOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Take only every Nth frame of a video.")
]
OutputsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--outputs",
        metavar="NAME=DIR",
        help="A folder of a method's results, or a pattern such as 'DIR/*_ours.png'. Repeat it.",
    ),
]


def named_outputs(texts: list[str] | None) -> dict[str, str]:
    """`NAME=DIR` options as a mapping. A bare folder is named after itself."""
    from hazebench.storage.files.locations import split_name

    folders: dict[str, str] = {}
    for text in texts or ():
        name, folder = split_name(text)
        if name is None and "*" in os.path.basename(folder) and not os.path.exists(folder):
            raise InputError(f"A pattern does not name its method; write NAME={folder}.")
        name = name or os.path.basename(os.path.abspath(folder))
        if folders.setdefault(name, folder) != folder:
            raise InputError(f"Two output folders are named '{name}'; rename one with NAME=DIR.")
    return folders


def say(text: str = "") -> None:
    """Print one line of a result, as plain text."""
    print(printable(text))


def note(text: str) -> None:
    """Print one line that is no result."""
    print(printable(text), file=sys.stderr, flush=True)


def note_by_file(remarks: Iterable[tuple[str, str]]) -> None:
    """Print what is said of each image. Frames of one video that share a remark share its line."""
    images = defaultdict(list)
    for image, text in remarks:
        images[video_of(image), text].append(image)
    for (_, text), (first, *others) in images.items():
        note(f"{first}{f' and {len(others):,} more' if others else ''}: {text}")


def note_warnings(warnings: Iterable[Mapping[str, Any]]) -> None:
    """Print stored warnings. A method's files are told of once, whatever steps follow it."""
    for line in dict.fromkeys(f"Warning ({it['kind']}): {it['message']}" for it in warnings):
        note(line)


def say_records(
    records: Sequence[Mapping[str, Any]], form: TableFormat, columns: Sequence[str] = ()
) -> None:
    """Print a result for programs. CSV has the `columns`, or else the first record's."""
    if form is TableFormat.JSON:
        print(to_json(records))
    else:
        print(to_csv(records, columns or list(records[0])), end="")


def say_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: Iterable[int] = ()
) -> None:
    """Print plain columns. Those listed in `numbers` are aligned to the right."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    right = set(numbers)
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [
            gap + cell if index in right else cell + gap
            for index, (cell, gap) in enumerate(zip(line, gaps, strict=True))
        ]
        print("  ".join(cells).rstrip())
