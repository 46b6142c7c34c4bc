"""The time and memory of the built-in methods, on one thread.

Run as `python -m benchmarks.method_speed [times | growth | window | memory]...`. They print
milliseconds a megapixel; time and memory a pixel from 0.3 to 20 megapixels; how tarel's time
depends on `sv`; and each method's peak memory on 20 megapixels, in a process of its own.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import numpy as np
from skimage import data

import hazebench
from benchmarks.kernels import SIZE, dehazer, plain_ssim
from benchmarks.measuring import peak_bytes, run_studies
from benchmarks.metric_speed import LARGE, is_linear
from hazebench.storage.models.loading import model_state
from hazebench.tasks.entries import Method
from hazebench.tasks.haze.synthetic import add_haze, receding_depth
from hazebench.tasks.registry import builtin

MEMORY_LIMIT = 3e9  # of tarel at its defaults
LARGEST_MEMORY = 6e9  # of any method, at 8 bits
TARELS = ("tarel:balance=global", "tarel:balance=local", "tarel:si=5", "tarel:filter=lines")
VARIANTS = ("amef+plausible", *TARELS)
MOST_SSIMS_AT_16_BITS = dict.fromkeys(("defade", "tarel", *TARELS), 1)
MOST_SSIMS = {"fusion": 0.5, "kopf": 0.5, "tan": 0.5, "srie": 20, "color_lines": 20}
MOST_SSIMS |= dict.fromkeys(("mscnn", "evid", "wang", "dehazenet"), 3)
MOST_SSIMS |= dict.fromkeys(("nld", "fvid", "fattal08"), 8)
MOST_SSIMS |= MOST_SSIMS_AT_16_BITS
ROUNDS = 5


def specs() -> Iterator[str]:
    for name, method in builtin.entries(Method).items():
        if method.model and model_state(method.model) != "installed":
            print(f"{name} is left out, as its model is not installed.")
        else:
            yield name
    yield from VARIANTS


def photograph(size: tuple[int, int], dtype: type = np.uint8) -> np.ndarray:
    """A hazy photograph that uses all its bits, mirrored outwards so that its detail is kept."""
    clear = cv2.resize(data.coffee(), SIZE, interpolation=cv2.INTER_CUBIC).astype(dtype)
    clear *= np.iinfo(dtype).max // 255
    hazy = add_haze(clear, receding_depth(clear.shape), density=1.5)
    return np.pad(hazy, [(0, size[1] - SIZE[1]), (0, size[0] - SIZE[0]), (0, 0)], "symmetric")


def seconds(works: list[Callable[[], object]]) -> np.ndarray:
    """The least processor time of each, over rounds that run them all in turn."""
    spent = np.empty((ROUNDS, len(works)))
    for index in np.ndindex(spent.shape):
        start = time.process_time()
        works[index[1]]()
        spent[index] = time.process_time() - start
    return spent.min(axis=0)


def times() -> bool:
    images, names = [photograph(SIZE), photograph(SIZE, np.uint16)], list(specs())
    works = [partial(dehazer(spec), image, None) for spec in names for image in images]
    spent = seconds([partial(plain_ssim, images[0], images[0]), *works])
    spent *= 1e9 / (SIZE[0] * SIZE[1])
    print(f"\nms a megapixel at {SIZE[0]}x{SIZE[1]}; scikit-image's SSIM takes {spent[0]:.0f}")
    print(f"{'':22}" + "".join(f"{it:5} bits{'in SSIMs':>10}{'at most':>10}" for it in (8, 16)))
    met = True
    for spec, both in zip(names, spent[1:].reshape(-1, 2), strict=True):
        print(f"{spec:22}", end="")
        for cost, limits in zip(both, (MOST_SSIMS, MOST_SSIMS_AT_16_BITS), strict=True):
            ratio, most = cost / spent[0], limits.get(spec)
            print(f"{cost:10.0f}{ratio:10.2f}{most or '':>10}", end="")
            met &= most is None or ratio <= most
        print()
    return met


def growth() -> bool:
    return is_linear({spec: dehazer(spec) for spec in specs() if spec not in VARIANTS})


def window() -> bool:
    image, sides = photograph((3 * SIZE[0], 3 * SIZE[1])), (11, 41, 161, 641)
    spent = seconds([partial(hazebench.dehaze, f"tarel:sv={sv}", image) for sv in sides])
    print("\ntarel's time on 2.6 megapixels, relative to the first")
    for sv, ratio in zip(sides, spent / spent[0], strict=True):
        print(f"sv={sv:<6}{ratio:6.2f}")
    return bool(spent.max() < 2 * spent[0])


def dehaze_large(spec: str, dtype: type) -> None:
    dehazer(spec)(photograph(LARGE, dtype), None)


def memory() -> bool:
    print(f"\nPeak memory at {LARGE[0]}x{LARGE[1]}\n{'':22}{'8 bits':>10}{'16 bits':>10}")
    peaks = {}
    for spec in specs():
        peaks[spec] = [peak_bytes(partial(dehaze_large, spec, it)) for it in (np.uint8, np.uint16)]
        print(f"{spec:22}" + "".join(f"{it / 1e9:7.1f} GB" for it in peaks[spec]), flush=True)
    return max(peaks["tarel"]) < MEMORY_LIMIT and max(peaks.values())[0] < LARGEST_MEMORY


if __name__ == "__main__":
    run_studies(times, growth, window, memory)
