"""An `evaluate` of eight methods' folders, on a set like SOTS indoor: ten hazes to a reference.

Run as `python -m benchmarks.folders [SCENES]`, on an idle machine. One bare pool does each scene's
shared work once, and another scores each result by itself, as a loop over folders would.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import hazebench
from benchmarks import kernels
from benchmarks.driver import measured
from benchmarks.evaluation import ROUNDS, decode, in_pool, medians, scores
from benchmarks.sets import make_pairs, make_results, reference_of
from hazebench.tasks.batch.process import environment
from hazebench.tasks.imaging.frame import Frame

SCENES, HAZES, METHODS = 25, 10, 8

Row = list[Path]
"""A hazy image and its results."""


def _frame(file: Path) -> Frame:
    return Frame(hazebench.read_image(file))


def shared(scene: list[Row]) -> list[list[list[float]]]:
    """On (image, method, metric), with the reference after the results."""
    clear, found = _frame(reference_of(scene[0][0])), []
    for first, *results in scene:
        hazy = _frame(first)
        found.append([scores(it, hazy, clear) for it in (hazy, *map(_frame, results), clear)])
    return found


def apart(row: Row) -> list[list[float]]:
    files = *row, reference_of(row[0])
    return [scores(_frame(it), _frame(files[0]), _frame(files[-1])) for it in files]


def one_round(dataset: Path, outputs: dict[str, Path], store: Path) -> dict[str, float]:
    hazy = sorted((dataset / "hazy").iterdir())
    rows = [[file, *(it / file.name for it in outputs.values())] for file in hazy]
    scenes = [rows[start : start + HAZES] for start in range(0, len(rows), HAZES)]
    first, before = in_pool(shared, scenes[: len(scenes) // 2], 1)
    run = measured(datasets=dataset, outputs=outputs, store=store, workers=2, watch=False)
    second, after = in_pool(shared, scenes[len(scenes) // 2 :], 1)
    by_itself = in_pool(apart, rows[:40])[1] * len(rows)
    decoding = (
        in_pool(decode, rows[:100])[1] / len(rows[0]) * (len(rows) * len(rows[0]) + len(scenes))
    )
    stored = hazebench.open_results(store).scores[dataset.name].score
    ours = np.concatenate([*first, *second])
    np.testing.assert_array_equal(stored.loc[:, ["hazy", *outputs, "reference"]], ours)
    steady = run.scoring / run.scored * len(rows)
    return {
        "% of the rate of a bare pool that shares, after start-up (must 85)": (
            100 * (before + after) / 2 * len(scenes) / steady
        ),
        "times faster than a bare pool that does not, after start-up": by_itself / steady,
        "times as long as decoding each file once": run.seconds / decoding,
        "seconds in all": run.seconds,
    }


def main(scenes: int = SCENES) -> bool:
    """Whether the must is met."""
    os.environ.update(environment(threads=1))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dataset = make_pairs(folder / "pairs", scenes * HAZES, kernels.SIZE, HAZES)
        outputs = make_results(dataset, folder / "results", METHODS)
        rounds = [one_round(dataset, outputs, folder / f"{it}.zarr") for it in range(ROUNDS)]
    return medians(f"{METHODS} folders of {scenes * HAZES} results", rounds)[0] >= 85


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
