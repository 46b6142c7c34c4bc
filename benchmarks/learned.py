"""LPIPS beside its authors' package on one thread, and the learned metrics' memory.

Run as `python -m benchmarks.learned [times | memory]...`, with the models installed. `times` needs
PEER_PYTHON to name an interpreter that has `lpips`, such as the one that `make bench-peers` builds.
"""

import time
from functools import partial

import numpy as np

from benchmarks.kernels import SIZE, photographs
from benchmarks.measuring import peak_bytes, run_studies
from benchmarks.metric_speed import LARGE, MEMORY_LIMIT, enlarged
from benchmarks.peers import peer
from hazebench.api.images import models_of
from hazebench.tasks.convnets import backbones
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.registry import scoring
from hazebench.tasks.registry.specs import parse_metric

MUST = {1: 1.0, 4: 1.5}  # by the number of methods a reference
ROUNDS = {"alex": 15, "vgg": 1}


def ours(spec: str, results: list[np.ndarray], reference: np.ndarray) -> tuple[float, float]:
    """The processor time to score every result, and the last score."""
    metric = parse_metric(spec)
    models, start, clear = models_of(metric), time.process_time(), Frame(reference)
    scores = [scoring.measure(metric, Frame(it), clear, models, None) for it in results]
    return time.process_time() - start, scores[-1]


def times() -> bool:
    (hazy, clear), held = photographs()[0], True
    print(f"\nSeconds a pair at {SIZE[0]}x{SIZE[1]}")
    print(f"{'net':6}{'methods':>8}{'ours':>8}{'theirs':>8}{'ratio':>8}{'scores differ by':>18}")
    for net, rounds in ROUNDS.items():
        spec, theirs, own = f"lpips:net={net}", [], {count: [] for count in MUST}
        with peer("lpips", net, spec, (hazy, clear)) as authors:
            ours(spec, [hazy], clear)
            for _ in range(rounds):  # in turns, so that both meet the same machine
                theirs.append(authors())
                for count, found in own.items():
                    found.append(ours(spec, [hazy] * count, clear))
        their_time, their_score = min(theirs)  # a pair costs them the same each time
        for count, must in MUST.items():
            spent, score = min(own[count])
            ratio, gap = their_time * count / spent, abs(score - their_score)
            print(f"{net:6}{count:8}{spent / count:8.3f}{their_time:8.3f}{ratio:8.2f}{gap:18.1e}")
            held &= ratio >= must and gap < 1e-5
    return held


def score_band(spec: str, rows: int) -> None:
    hazy, clear = (it[:rows] for it in enlarged(photographs()[0], (LARGE[0], max(rows, SIZE[1]))))
    if rows < LARGE[1]:
        backbones.KEPT_BYTES = 0  # as on the whole image, whose features do not fit
    ours(spec, [hazy], clear)


def memory() -> bool:
    """VGG-16 takes minutes on the whole image. Its strips are the same on a band of it."""
    print(f"\nPeak memory at a width of {LARGE[0]}")
    peaks = []
    for spec, rows in (("lpips", LARGE[1]), ("lpips:net=vgg", 256), ("dists", 256)):
        peaks.append(peak_bytes(partial(score_band, spec, rows)))
        print(f"{spec:16}{rows:6} rows{peaks[-1] / 1e9:7.2f} GB", flush=True)
    return max(peaks) < MEMORY_LIMIT


if __name__ == "__main__":
    run_studies(times, memory)
