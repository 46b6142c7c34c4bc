"""`hazebench demo`: the main job, with no network and no data of the user's."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hazebench.cli.common import note, say
from hazebench.cli.running import (
    NoPrefectOption,
    WorkersOption,
    as_argument,
    in_words,
    note_failures,
    terminal_observer,
)
from hazebench.tasks.errors import InputError

_MARK = ".hazebench-demo"


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for its images and results.")
    ] = Path("hazebench-demo"),
    workers: WorkersOption = None,
    no_prefect: NoPrefectOption = False,
) -> None:
    """Make a small hazy dataset, and rank the built-in methods on it."""
    from hazebench.cli.demo_images import write_demo_images
    from hazebench.flows.arguments import benchmark_from
    from hazebench.flows.evaluate import evaluate
    from hazebench.report.leaderboard import render_leaderboard
    from hazebench.report.refresh import refresh
    from hazebench.storage.store import Store
    from hazebench.tasks import registry
    from hazebench.tasks.entries import Method

    _claim(out)
    note(f"Adding haze to five photographs in {out / 'data'}.")
    write_demo_images(out / "data")
    benchmark = benchmark_from(
        {"demo": out / "data"},
        out / "results.zarr",
        methods=[name for name, entry in registry.entries(Method).items() if not entry.model],
        maps=True,
        workers=workers,
    )
    with terminal_observer() as observer:
        reporter = partial(refresh, artifact="never" if no_prefect else "on change")
        summary = evaluate(benchmark, prefect=not no_prefect, observer=observer, reporter=reporter)
    note_failures(summary)
    note(in_words(summary))
    print(f"\n{render_leaderboard(Store(benchmark.store), datasets=['demo']).rstrip()}\n")

    store, hazy = as_argument(benchmark.store), as_argument(str(out.absolute() / "data" / "hazy"))
    say(f"The scores and transmission maps are in {store}. Try next:")
    say(f"  hazebench score {hazy}/rocket_2.png")
    say(f"  hazebench dehaze {hazy} -o {as_argument(str(out.absolute() / 'dehazed'))}")
    say("  hazebench evaluate YOUR_DATASET --store results.zarr --method tarel")
    raise typer.Exit(1 if summary.failed else 0)


def _claim(out: Path) -> None:
    """The demo replaces its own files, and nobody else's."""
    ours = [out / name for name in ("data", "results.zarr", "report.html")]
    taken = [path for path in ours if path.exists()]
    if taken and not (out / _MARK).exists():
        raise InputError(f"{taken[0]} is not the demo's; choose another folder with --out.")
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARK).touch()
