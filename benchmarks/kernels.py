"""The speed of single metrics and methods beside their plain baselines, on one thread.

Run as `python -m benchmarks.kernels [NAME]...`. Both sides get the same 620x460 uint8 photographs,
and ours is called through the public API. Each round times both, one straight after the other.
"""

import statistics
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass

import cv2
import numpy as np
from skimage import color, data, metrics

import hazebench
from benchmarks.measuring import one_thread, seconds_each
from hazebench.tasks.entries import Needs
from hazebench.tasks.haze.synthetic import receding_depth
from hazebench.tasks.registry.specs import parse_metric
from tests.twins import gradient_ratio, hde

SIZE = (620, 460)
ROUNDS = 7

Pair = tuple[np.ndarray, np.ndarray]
Work = Callable[[np.ndarray, np.ndarray], object]


@dataclass(frozen=True)
class Row:
    """Both sides take (hazy, clear). With no `tolerance`, the baseline is only a unit of time."""

    name: str
    ours: Work
    baseline_name: str
    baseline: Work
    must: float
    goal: float
    tolerance: float | None = None


@dataclass(frozen=True)
class Result:
    """Median processor seconds an image, and each round's ratio of the baseline's time to ours."""

    row: Row
    seconds: float
    baseline_seconds: float
    ratios: list[float]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)


def plain_hde(hazy: np.ndarray, clear: np.ndarray) -> float:
    return hde.hde(hazy / 255)


def plain_gradient_ratio(hazy: np.ndarray, clear: np.ndarray) -> float:
    return gradient_ratio.gradient_ratio(clear / 255, hazy / 255)


def plain_ssim(hazy: np.ndarray, clear: np.ndarray) -> float:
    return metrics.structural_similarity(
        hazy,
        clear,
        channel_axis=2,
        data_range=255,
        gaussian_weights=True,
        use_sample_covariance=False,
    )


def plain_ciede2000(hazy: np.ndarray, clear: np.ndarray) -> float:
    return color.deltaE_ciede2000(color.rgb2lab(clear), color.rgb2lab(hazy)).mean()


def scorer(spec: str) -> Work:
    """A metric of the hazy image or, if it compares with a hazy input, of the clear one."""
    if parse_metric(spec).entry.needs is Needs.HAZY:
        return lambda hazy, clear: hazebench.score(spec, clear, hazy=hazy)
    return lambda hazy, clear: hazebench.score(spec, hazy, reference=clear)


def dehazer(spec: str) -> Work:
    return lambda hazy, clear: hazebench.dehaze(spec, hazy, depth=receding_depth(hazy.shape))


_SSIM_TIME = "scikit-image's SSIM", plain_ssim
ROWS = (
    Row("hde", scorer("hde"), "NumPy and SciPy", plain_hde, 110, 150, 1e-5),
    Row("ssim", scorer("ssim"), "scikit-image", plain_ssim, 24, 35, 1e-5),
    Row("ciede2000", scorer("ciede2000"), "scikit-image", plain_ciede2000, 25, 35, 1e-3),
    Row(
        "gradient_ratio",
        scorer("gradient_ratio"),
        "SciPy and scikit-image",
        plain_gradient_ratio,
        6,
        15,
        1e-3,
    ),
    Row("tarel", dehazer("tarel"), *_SSIM_TIME, 2, 4),
    Row("fade", scorer("fade"), *_SSIM_TIME, 1, 4),
    Row("visible_edges", scorer("visible_edges"), *_SSIM_TIME, 1, 4),
)


def photographs() -> list[Pair]:
    """Three of scikit-image's photographs, each behind haze that thickens towards the top."""
    transmission = np.linspace(0.3, 0.8, SIZE[1])[:, None, None]
    pairs = []
    for photograph in (data.stereo_motorcycle()[0], data.coffee(), data.rocket()):
        clear = cv2.resize(photograph, SIZE, interpolation=cv2.INTER_CUBIC)
        hazy = clear * transmission + 230 * (1 - transmission)
        pairs.append((hazy.round().astype(np.uint8), clear))
    return pairs


def check(row: Row, pairs: list[Pair]) -> None:
    """Refuse to time two sides that disagree. This also compiles ours."""
    for pair in pairs:
        ours, expected = row.ours(*pair), row.baseline(*pair)
        if row.tolerance is not None and not abs(ours - expected) <= row.tolerance:
            raise AssertionError(f"{row.name} gives {ours}, but {row.baseline_name} {expected}")


def measure(row: Row, pairs: list[Pair], rounds: int) -> Result:
    times = [
        (seconds_each(row.ours, pairs), seconds_each(row.baseline, pairs)) for _ in range(rounds)
    ]
    medians = map(statistics.median, zip(*times, strict=True))
    return Result(row, *medians, [baseline / ours for ours, baseline in times])


def run(names: Collection[str] = (), rounds: int = ROUNDS) -> list[Result]:
    """Print and return the rows named, or all. One whose model is not installed says so."""
    pairs, results = photographs(), []
    print(f"{'':16}{'ours':>9}{'baseline':>10}{'ratio':>8}{'range':>14}{'must':>6}{'goal':>6}")
    with one_thread():
        for row in (row for row in ROWS if not names or row.name in names):
            try:
                check(row, pairs)
            except hazebench.StorageError as error:
                print(f"{row.name:16}not measured: {error}")
                continue
            results.append(measure(row, pairs, rounds))
            print(_line(results[-1]), flush=True)
    return results


def _line(result: Result) -> str:
    row, spread = result.row, f"{min(result.ratios):.1f}-{max(result.ratios):.1f}"
    verdict = "goal" if result.ratio >= row.goal else "must" if result.ratio >= row.must else "SLOW"
    return (
        f"{row.name:16}{1000 * result.seconds:6.1f} ms{1000 * result.baseline_seconds:7.1f} ms"
        f"{result.ratio:7.1f}x{spread:>14}{row.must:5g}x{row.goal:5g}x"
        f"  {verdict}, against {row.baseline_name}"
    )


if __name__ == "__main__":
    sys.exit(any(result.ratio < result.row.must for result in run(sys.argv[1:])))
