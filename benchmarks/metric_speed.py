"""The time and memory of every metric, on one thread.

Run as `python -m benchmarks.metric_speed [times | growth | memory]...`. The first prints
milliseconds a megapixel beside one unit of time; the second, time and memory a pixel from 0.3 to
20 megapixels; the third, each metric's peak memory on 20 megapixels, in a process of its own.
"""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.kernels import SIZE, Pair, photographs, plain_ssim, scorer
from benchmarks.measuring import peak_bytes, run_studies, seconds_each
from hazebench.storage.models.loading import model_state
from hazebench.tasks.entries import Metric
from hazebench.tasks.registry import builtin
from hazebench.tasks.registry.specs import parse_metric

LARGE = (5456, 3632)
SIZES = (SIZE, (3 * SIZE[0], 3 * SIZE[1]), LARGE)
MEMORY_LIMIT = 3e9
MOST_GROWTH = 3  # a pixel, once images outgrow the caches; a quadratic cost would show as 70
MOST_SSIMS = {"piqe": 0.1, "entropy": 0.1, "frfsim": 0.5, "vi": 0.5, "ri": 3, "fsimc": 0.3}
MOST_FOR_16_BITS = 2.5  # times the 8-bit time, for the default metrics
ROUNDS = 3


def specs(*, variants: bool) -> Iterator[str]:
    """Each metric and, with `variants`, each other choice of each of its parameters."""
    for name, metric in builtin.entries(Metric).items():
        if name in ("lpips", "dists", "seconds"):  # for the first two, see `benchmarks.learned`
            continue
        others = (
            f"{name}:{parameter.name}={choice}"
            for parameter in (metric.parameters if variants else ())
            for choice in parameter.choices
            if choice != parameter.default
        )
        for spec in (name, *others):
            if (model := parse_metric(spec).model) and model_state(model) != "installed":
                print(f"{spec} is left out, as its model is not installed.")
            else:
                yield spec


def enlarged(pair: Pair, size: tuple[int, int], *, deep: bool = False) -> Pair:
    """Mirrored outwards, which keeps the detail. A `deep` pair has levels that 8 bits lack."""
    margins = [(0, size[1] - SIZE[1]), (0, size[0] - SIZE[0]), (0, 0)]
    images = (image.astype(np.uint16) * 256 + 100 if deep else image for image in pair)
    hazy, clear = (np.pad(image, margins, "symmetric") for image in images)
    return hazy, clear


def cost(work: Callable[..., object], pairs: list[Pair]) -> float:
    """Milliseconds a megapixel: the least of some rounds, of which the first may compile."""
    least = min(seconds_each(work, pairs) for _ in range(ROUNDS))
    return 1e9 * least / math.prod(pairs[0][0].shape[:2])


def times() -> bool:
    pairs = photographs()
    deep = [enlarged(pair, SIZE, deep=True) for pair in pairs]
    unit = cost(plain_ssim, pairs)
    print(f"\nms a megapixel at {SIZE[0]}x{SIZE[1]}, where scikit-image's SSIM takes {unit:.0f}")
    print(f"{'':34}{'8 bits':>10}{'in SSIMs':>10}{'at most':>10}{'16 bits':>10}{'to 8':>7}")
    met = True
    for spec in specs(variants=True):
        shallow, deeper = cost(scorer(spec), pairs), cost(scorer(spec), deep)
        most = MOST_SSIMS.get(spec)
        line = f"{spec:34}{shallow:10.1f}{shallow / unit:10.3f}{most or '':>10}"
        print(f"{line}{deeper:10.1f}{deeper / shallow:7.1f}")
        met &= spec not in builtin.DEFAULT_METRICS or deeper <= MOST_FOR_16_BITS * shallow
        met &= most is None or shallow / unit <= most
    return met


def allocated(work: Callable[..., object], pair: Pair) -> float:
    """The most bytes a pixel that arrays take at once, beside the two images."""
    tracemalloc.start()
    try:
        work(*pair)
        return tracemalloc.get_traced_memory()[1] / math.prod(pair[0].shape[:2])
    finally:
        tracemalloc.stop()


def growth() -> bool:
    return is_linear({spec: scorer(spec) for spec in specs(variants=False)})


def is_linear(works: dict[str, Callable[..., object]]) -> bool:
    """Print the time and memory a pixel of each `work(hazy, clear)`, at each size."""
    pairs = [enlarged(photographs()[0], size) for size in SIZES]
    sizes = "".join(f"{math.prod(size) / 1e6:6.1f} MP" for size in SIZES)
    print(f"\n{'':18}{'ms a megapixel':>27}{'bytes a pixel':>27}\n{'':18}{sizes}{sizes}")
    linear = True
    for spec, work in works.items():
        spent = [cost(work, [pair]) for pair in pairs]
        held = list(map(partial(allocated, work), pairs))
        print(f"{spec:18}" + "".join(f"{it:9.1f}" for it in spent + held), flush=True)
        # The 1 forgives a metric that costs next to nothing while the images fit the caches.
        linear &= all(max(each) < MOST_GROWTH * each[0] + 1 for each in (spent, held))
    return linear


def score_large(spec: str, deep: bool) -> None:
    scorer(spec)(*enlarged(photographs()[0], LARGE, deep=deep))


def memory() -> bool:
    print(f"\nPeak memory at {LARGE[0]}x{LARGE[1]}\n{'':34}{'8 bits':>10}{'16 bits':>10}")
    most = 0
    for spec in specs(variants=True):
        peaks = [peak_bytes(partial(score_large, spec, deep)) for deep in (False, True)]
        print(f"{spec:34}" + "".join(f"{it / 1e9:7.2f} GB" for it in peaks), flush=True)
        most = max(most, *peaks)
    return most < MEMORY_LIMIT


if __name__ == "__main__":
    run_studies(times, growth, memory)
