"""How often results are placed, refused and misplaced: the counts of docs/checks.md.

Run as `python -m benchmarks.placement [--data DIR] [--seed N] [--speed]`. Each hazy photograph is
dehazed by a built-in method, or has a published result. That is spoiled in some way, and saved in
each way of `WAYS` with random sizes. It exits with 1 if anything is misplaced.
"""

import argparse
import sys
import tracemalloc
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import hazebench
from benchmarks.measuring import one_thread, seconds_each
from benchmarks.method_quality import DATA, SETS
from hazebench.storage.datasets import find_datasets, match_outputs
from hazebench.storage.images.reading import decode_image
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.placement.placement import Placement, Verdict
from hazebench.tasks.placement.placing import place
from tests import saved_ways as ways
from tests.saved_ways import Saved

METHODS = ("dcp", "cap", "tarel", "amef", "bccr", "retinex", "icap")
OUTPUTS = {"He": "photos", "Fattal2014": "photos", "FFA-Net": "RESIDE", "DS-Net": "RESIDE"}
LARGEST = "# O-HAZY NTIRE 2018/hazy/21_outdoor_hazy.JPG"
FILLS = (0, 0, 255, 255, 128, (200, 30, 30))


def results(data: Path) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray | None]]:
    """Names, results, inputs and references. Of `weather`, every fourth photograph."""
    samples = [it for folder in SETS.values() for it in find_datasets(data / folder)[0].samples]
    pairs = [(it.hazy, it.reference) for it in samples]
    pairs += [(str(it), None) for it in sorted(data.glob("weather/*/*/*.jpg"))[::4]]
    for (name, reference), method in zip(pairs, cycle(METHODS)):
        hazy, truth = _read(name), reference and _read(reference)
        yield f"{method} {name}", hazebench.dehaze(method, hazy).image, hazy, truth
    for folder, source in OUTPUTS.items():
        datasets = find_datasets(data / source)
        matched = match_outputs(data / "outputs" / folder, datasets).files
        for sample, file in (
            (it, matched[each.name].get(it.name)) for each in datasets for it in each.samples
        ):
            if file and (result := _read(file)).shape == (hazy := _read(sample.hazy)).shape:
                yield file, result, hazy, sample.reference and _read(sample.reference)


def _read(location: str) -> np.ndarray:
    return Frame(hazebench.read_image(location)).pixels


def spoiled(random, result, hazy, truth) -> tuple[str, np.ndarray]:
    goal = hazy if truth is None else truth
    changes = {
        "as it is": lambda: result,
        "weak": lambda: 0.9 * hazy + 0.1 * result,
        "nearly perfect": lambda: 0.9 * goal + 0.1 * (result if truth is None else hazy),
        "tinted": lambda: result * np.array([1.2, 1, 0.7]),
        "dark": lambda: 90 * (result / 255) ** 2,
        "noisy": lambda: result + random.normal(0, 8, result.shape),
        "blurred": lambda: cv2.GaussianBlur(result, (0, 0), 1.5),
        "gray": lambda: result.mean(axis=2, keepdims=True).repeat(3, axis=2),
    }
    name = str(random.choice(["as it is", *changes]))
    return name, np.rint(changes[name]()).clip(0, 255).astype(np.uint8)


def crop(random, result, *_) -> Saved:
    lost = random.integers(0, 33, 2) + np.array([0, 1])
    return ways.cropped(result, *map(int, random.integers(0, lost + 1)), *(result.shape[:2] - lost))


def patch(random, result, *_) -> Saved:
    side = min(int(random.choice([64, 128, 256])), min(result.shape[:2]) - 8)
    top, left = (int(random.integers(0, it - side)) for it in result.shape[:2])
    return ways.cropped(result, top, left, side, side)


def padding(random, result, *_) -> Saved:
    widths = random.integers(1, random.choice([8, 32, 128, 300]), 4) * (random.random(4) < 0.7)
    widths[2] += not widths.any()
    fill = (*FILLS, "reflect", "reflect", "symmetric", "edge", "edge")[random.integers(11)]
    if random.random() < 0.2:  # and cropped on the other axis
        result = ways.cropped(result, 0, 3, len(result), result.shape[1] - 8)
        widths[0], widths[1::2] = widths[0] + 1, 0
    return ways.padded(result, *widths.tolist(), fill)


def framed_crop(random, result, *_) -> Saved:
    rows, columns = (side - 1 - (side - 1) % 16 for side in result.shape[:2])
    saved = ways.cropped(result, 0, 0, rows, columns)
    width = 2 + ((rows + 4, columns + 4) == result.shape[:2])
    return ways.padded(saved, *[width] * 4, FILLS[random.integers(6)])


def collage(random, result, hazy, truth, cut=(0, 0)) -> Saved:
    others = [[hazy]] if truth is None else [[hazy], [truth], [hazy, truth], [hazy, truth]]
    order = ways.orders(*others[random.integers(len(others))])
    order = order[random.integers(len(order))]
    at = next(n for n, it in enumerate(order) if it is None)
    corner = cut[0] // 2, cut[1] // 2
    size = np.subtract(result.shape[:2], cut)
    tiles = [ways.cropped(result if it is None else it, *corner, *size).file for it in order]
    gutter = int(random.choice([0, 0, 2, 2, 5, 20]))
    across, frame = int(random.choice([1, 2, len(tiles)])), gutter * int(random.integers(2))
    return ways.collage(tiles, at, across, gutter, frame, FILLS[random.integers(6)], corner)


def cropped_collage(random, result, hazy, truth) -> Saved:
    return collage(random, result, hazy, truth, [side % 16 or 16 for side in result.shape[:2]])


def patch_collage(random, result, hazy, truth) -> Saved:
    side = min(int(random.choice([128, 256])), min(result.shape[:2]) - 8)
    return collage(random, result, hazy, truth, [it - side for it in result.shape[:2]])


def rescaled(random, result, *_) -> Saved:
    rows, columns = result.shape[:2]
    sizes = [(512, 512), (256, 256), (rows * 3 // 4, columns * 3 // 4)]
    sizes += [(rows - (rows % it or it), columns - columns % it) for it in (16, 32)]
    sizes += [(rows + 16 - rows % 16, columns + -columns % 16)]
    return _resized(random, result, sizes[random.integers(len(sizes))])


def barely_rescaled(random, result, *_) -> Saved:
    change = random.permutation([0, random.choice([-4, -3, -2, -1, 1, 2, 3, 4])])
    return _resized(random, result, result.shape[:2] + change)


def _resized(random, result, shape) -> Saved:
    rule = Image.Resampling[random.choice(["BICUBIC", "BILINEAR", "LANCZOS", "NEAREST"])]
    return Saved(ways.resized(result, *map(int, shape), rule))


def in_margins(random, result, hazy, _) -> Saved:
    kind, (rows, columns) = random.integers(4), result.shape[:2]
    if kind == 0:
        high, wide = (round(side * 320 / max(rows, columns)) for side in (rows, columns))
        high, wide = min(high, rows - 9, 300), min(wide, columns - 9)
        bars = (320 - high) // 2, (320 - wide) // 2
        return ways.padded(Saved(ways.resized(result, high, wide)), *bars, *bars, 114)
    shape = (rows, columns) if kind == 1 else (480, 640)
    panels = [hazy, result] if random.random() < 0.2 else [result]
    return ways.plotted(*panels, shape=shape, axes=random.random() < 0.5, tight=kind == 2)


def whole(random, result, *_) -> Saved:
    return ways.cropped(result, 0, 0, *result.shape[:2])


WAYS = (
    *(whole, crop, patch, padding, framed_crop, collage, cropped_collage, patch_collage),
    *(rescaled, barely_rescaled, in_margins),
)


def judged(saved: Saved, found: Placement) -> str:
    if found.verdict is Verdict.PLACED:
        return "placed" if (found.tile, found.corner) == saved[1:] else "misplaced"
    if found.verdict is Verdict.WHOLE:
        return "placed" if saved.tile else "misplaced"
    return "unplaced" if found.verdict is Verdict.MARGINS else "refused"


def trials(cases, seed: int, chosen=WAYS) -> Iterator[tuple[str, str, Saved, list[Frame]]]:
    """A third of the files are JPEGs, and a tenth have 16 bits."""
    for number, (name, made, hazy, truth) in enumerate(cases):
        for way in chosen:
            random = np.random.default_rng([seed, number, WAYS.index(way)])
            how, result = spoiled(random, made, hazy, truth)
            saved = way(random, result, hazy, truth)
            file, draw = saved.file, random.random()
            if draw < 1 / 3:
                file, how = ways.jpeg(file, 75 if draw < 1 / 6 else 95), how + ", JPEG"
            elif draw > 0.9 and "collage" not in way.__name__:
                file = file * np.uint16(256)
            frames = [Frame(it) for it in (file, hazy, truth) if it is not None]
            yield way.__name__, f"{number} {name}, {how}", saved, frames


def speed(data: Path) -> None:
    """Placing, beside decoding three PNG files and taking PSNR and SSIM, at two sizes."""
    print("| image | decode and score, ms | saved as | place, ms | NumPy's peak, MB |")
    for name in ("RESIDE/SOTS/outdoor/hazy/0001_0.8_0.2.jpg", LARGEST):
        hazy = _read(str(data / name))
        truth = cv2.convertScaleAbs(hazy, alpha=1.3, beta=-60).clip(1, 254)
        result = cv2.addWeighted(truth, 0.9, hazy, 0.1, 0)
        files = [cv2.imencode(".png", it)[1].tobytes() for it in (result, hazy, truth)]
        _decode_and_score(files)
        usual = 1000 * seconds_each(_decode_and_score, [(files,)])
        rows, columns = hazy.shape[:2]
        for way, file in {
            "whole": result,
            "crop": result[6:-7, 3:-3],
            "collage": np.hstack([hazy, result, truth]),
            "rescaled": ways.resized(result, rows * 3 // 4, columns * 3 // 4),
        }.items():
            images = np.ascontiguousarray(file), hazy, truth
            tracemalloc.start()
            verdict = _place(*images).verdict
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            spent = 1000 * min(seconds_each(_place, [images]) for _ in range(3))
            print(
                f"| {columns}x{rows} | {usual:.0f} | {way}: {verdict} | {spent:.2f} | {peak:.0f} |"
            )


def _place(*images: np.ndarray) -> Placement:
    return place(*map(Frame, images))


def _decode_and_score(files: list[bytes]) -> None:
    result, _, truth = map(decode_image, files)
    for metric in ("psnr", "ssim"):
        hazebench.score(metric, result, reference=truth)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--speed", action="store_true")
    options = parser.parse_args()
    if options.speed:
        speed(options.data)
        return True
    counts = defaultdict(Counter)
    for way, name, saved, frames in trials(results(options.data), options.seed):
        counts[way][outcome := judged(saved, place(*frames))] += 1
        if outcome == "misplaced":
            print(f"misplaced: {way}, {name}", file=sys.stderr)
    outcomes = ("placed", "refused", "unplaced", "misplaced")
    print(f"| saved as | {' | '.join(outcomes)} |")
    for way, count in counts.items():
        cells = (way, *(count[it] for it in outcomes))
        print(f"| {' | '.join(map(str, cells))} |")
    return not any(count["misplaced"] for count in counts.values())


if __name__ == "__main__":
    with one_thread():
        sys.exit(not main())
