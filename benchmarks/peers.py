"""Our metrics beside those of piq and pyiqa, each on one thread.

Run as `make bench-peers`, or as `python -m benchmarks.peers [METRIC]...` with PEER_PYTHON naming an
interpreter that has both. It exits with 1 unless ours is the faster in every row. Ours is called
through the public API on uint8 images, and a peer on tensors that are made beforehand.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.kernels import SIZE, Pair, photographs, scorer
from benchmarks.measuring import one_thread
from hazebench.api.images import models_of
from hazebench.storage.models.loading import model_state
from hazebench.tasks.registry.specs import parse_metric

ROUNDS = 9

Timed = tuple[float, float]  # processor seconds, and the score


class Row(NamedTuple):
    """Our spec, the peer's metric that comes nearest to it, and why their values differ."""

    spec: str
    package: str
    name: str
    cause: str


_FLAT = "its gray, its float32 window, and its noise where ours counts a flat area as 0"
ROWS = (
    Row("ssim", "piq", "ssim", "its float32 (its downsampling is turned off)"),
    Row("ssim", "pyiqa", "ssimc", "its float32 window"),
    Row("ssim:convention=grey", "pyiqa", "ssim", "its gray, whose weights have 3 digits"),
    Row("ms_ssim", "piq", "multi_scale_ssim", "its padding of odd sides: the edge, not zeros"),
    Row("ms_ssim:convention=grey", "pyiqa", "ms_ssim", "its gray, and its padding with zeros"),
    Row("fsimc", "piq", "fsim", "its float32, and its constants"),
    Row("fsimc", "pyiqa", "fsim", "its float32, and its constants"),
    Row("niqe", "pyiqa", "niqe", _FLAT),
    Row("brisque", "pyiqa", "brisque", _FLAT),
    Row("lpips", "pyiqa", "lpips", "float32 on both sides"),
)


@contextmanager
def peer(package: str, name: str, spec: str, pair: Pair) -> Iterator[Callable[[], Timed]]:
    """A function that has the peer score the pair once more, with the model of our `spec`."""
    if not (python := os.environ.get("PEER_PYTHON")):
        sys.exit(f"Set PEER_PYTHON to an interpreter that has {package}, or run make bench-peers.")
    metric = parse_metric(spec)
    with tempfile.TemporaryDirectory() as folder:
        file, arrays = Path(folder, "case.npz"), models_of(metric).get(metric.model, {})
        np.savez(file, hazy=pair[0], clear=pair[1], **arrays)
        command = [
            python,
            "-PWignore",
            Path(__file__).with_name("peer_side.py"),
            file,
            package,
            name,
        ]
        environment = os.environ | {"OMP_NUM_THREADS": "1", "HF_HUB_OFFLINE": "1"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, env=environment, **pipes) as process:
            if not process.stdout.readline():
                sys.exit(f"{package}'s {name} did not start under {python}.")

            def once() -> Timed:
                print(file=process.stdin, flush=True)
                seconds, score = map(float, process.stdout.readline().split())
                return seconds, score

            yield once


def ours(spec: str, pair: Pair) -> Timed:
    work, start = scorer(spec), time.process_time()
    score = work(*pair)
    return time.process_time() - start, score


def is_ahead(row: Row, pair: Pair) -> bool:
    """Print a row. One that lacks its model says so, and is not held against us."""
    label = f"{row.spec:25}{row.package + ' ' + row.name:22}"
    if (model := parse_metric(row.spec).model) and model_state(model) != "installed":
        print(f"{label}not measured, as the model {model} is not installed")
        return True
    with peer(row.package, row.name, row.spec, pair) as theirs:
        # In turns, so that both meet the same machine.
        rounds = [(ours(row.spec, pair), theirs()) for _ in range(ROUNDS)]
    (own_time, own), (their_time, their) = map(min, zip(*rounds, strict=True))
    times = f"{1e3 * own_time:8.1f}{1e3 * their_time:8.1f}{their_time / own_time:7.1f}"
    print(f"{label}{times}{own:12.7f}{their:12.7f}  {row.cause}", flush=True)
    return own_time < their_time


def main(names: list[str]) -> bool:
    known = dict.fromkeys(row.spec.partition(":")[0] for row in ROWS)
    if not set(names) <= set(known):
        sys.exit(f"Choose from {', '.join(known)}.")
    print(f"\nOne pair of {SIZE[0]}x{SIZE[1]}, the least of {ROUNDS} rounds")
    print(f"{'':47}{'ms':>8}{'theirs':>8}{'ratio':>7}{'score':>12}{'theirs':>12}  differs by")
    rows = [row for row in ROWS if row.spec.partition(":")[0] in (names or known)]
    with one_thread():
        held = [is_ahead(row, photographs()[0]) for row in rows]
    return all(held)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
