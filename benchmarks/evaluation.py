"""A whole `evaluate` beside the script that it replaces, and beside its own kernels in a bare pool.

Run as `python -m benchmarks.evaluation [PAIRS [SCRIPT_PAIRS]]`, on an idle machine. Every side uses
two processes of one thread, reads the same PNGs, and gives the default metrics of each hazy image
and reference.
"""

import multiprocessing
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import hazebench
from benchmarks import kernels
from benchmarks.driver import measured
from benchmarks.sets import make_pairs
from hazebench.tasks.batch.process import environment
from hazebench.tasks.entries import Needs
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.registry import scoring
from hazebench.tasks.registry.builtin import DEFAULT_METRICS
from hazebench.tasks.registry.specs import parse_metric

PAIRS = 2000
SCRIPT_PAIRS = 60  # the script takes over a second a pair, so its rate is measured on these
ROUNDS = 3
METRICS = sorted(DEFAULT_METRICS)

Pair = tuple[Path, Path]
_SPECS = [parse_metric(name) for name in METRICS]


def plain(pair: Pair) -> list[list[float]]:
    """Pillow, NumPy, SciPy and scikit-image. A script would know what an image scores on itself."""
    hazy, clear = (np.asarray(Image.open(path)) for path in pair)
    error = np.mean((hazy.astype(float) - clear) ** 2)
    ciede2000, ssim = kernels.plain_ciede2000(hazy, clear), kernels.plain_ssim(hazy, clear)
    ratio = kernels.plain_gradient_ratio(hazy, clear)
    return [
        [ciede2000, 0, kernels.plain_hde(hazy, hazy), 10 * np.log10(255**2 / error), ssim],
        [0, ratio, kernels.plain_hde(clear, clear), np.inf, 1],
    ]


def bare(pair: Pair) -> list[list[float]]:
    """Our reader and kernels, sharing what a worker shares, with no plan, store or cluster."""
    hazy, clear = (Frame(hazebench.read_image(path)) for path in pair)
    return [scores(image, hazy, clear) for image in (hazy, clear)]


def scores(image: Frame, hazy: Frame, clear: Frame) -> list[float]:
    others = {Needs.IMAGE: None, Needs.HAZY: hazy, Needs.REFERENCE: clear}
    return [scoring.measure(spec, image, others[spec.entry.needs], {}, None) for spec in _SPECS]


def decode(pair: Sequence[Path]) -> list[int]:
    return [hazebench.read_image(path).size for path in pair]


def in_pool(
    work: Callable[..., object], pairs: Sequence[object], chunk: int = 2
) -> tuple[np.ndarray, float]:
    """The results, and the seconds a pair once both processes have started."""
    with multiprocessing.get_context("spawn").Pool(2, _warm_up, (work, pairs[0])) as pool:
        results = pool.imap(work, pairs, chunksize=chunk)
        values = [next(results) for _ in range(2 * chunk)]
        started = time.perf_counter()
        values += results
        return np.array(values), (time.perf_counter() - started) / (len(pairs) - 2 * chunk)


def _warm_up(work: Callable[..., object], pair: object) -> None:
    cv2.setNumThreads(1)
    work(pair)


def one_round(dataset: Path, store: Path, pairs: list[Pair], for_script: int) -> dict[str, float]:
    expected, script = in_pool(plain, pairs[:for_script])
    # Half of the pool's work comes before the run and half after, since a machine's pace drifts.
    first, before = in_pool(bare, pairs[: len(pairs) // 2])
    run = measured(datasets=dataset, store=store, workers=2, watch=False)
    second, after = in_pool(bare, pairs[len(pairs) // 2 :])
    ours, pool = np.concatenate([first, second]), (before + after) / 2
    decoding = in_pool(decode, pairs[:500])[1]
    stored = hazebench.open_results(store).scores[dataset.name].score.values
    np.testing.assert_array_equal(stored, ours)
    np.testing.assert_allclose(stored[:for_script], expected, rtol=0, atol=1e-4)
    steady = run.scoring / run.scored
    return {
        "times faster than the script, start-up included (must 5, goal 10)": (
            script * len(pairs) / run.seconds
        ),
        "% of the bare pool's rate, after start-up (must 85, goal 95)": 100 * pool / steady,
        "times as long as decoding alone (must 4.5, goal 3)": run.seconds / (decoding * len(pairs)),
        "seconds in all": run.seconds,
        "seconds of start-up and publishing": run.seconds - steady * len(pairs),
    }


def medians(subject: str, rounds: list[dict[str, float]]) -> list[float]:
    """Print each measure, and give its median."""
    print(f"evaluate, default metrics, {subject}: median (least to most) of {len(rounds)} rounds")
    for label in rounds[0]:
        values = [each[label] for each in rounds]
        print(f"{statistics.median(values):7.1f} ({min(values):.1f} to {max(values):.1f}) {label}")
    return [statistics.median(each[label] for each in rounds) for label in rounds[0]]


def main(count: int = PAIRS, for_script: int = SCRIPT_PAIRS) -> bool:
    """Whether the musts are met."""
    os.environ.update(environment(threads=1))  # the pools get every setting that a worker has
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dataset = make_pairs(folder / "pairs", count, kernels.SIZE)
        sides = (sorted((dataset / side).iterdir()) for side in ("hazy", "clear"))
        pairs = list(zip(*sides, strict=True))
        # Compiles the kernels and makes Prefect's database, if this is the first run.
        measured(datasets=make_pairs(folder / "warm", 2, kernels.SIZE), store=folder / "warm.zarr")
        stores = (folder / f"{number}.zarr" for number in range(ROUNDS))
        rounds = [one_round(dataset, store, pairs, for_script) for store in stores]
    speed, share, floors, *_ = medians(f"{count:,} pairs", rounds)
    return speed >= 5 and share >= 85 and floors <= 4.5


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
