"""Time to pair a set the size of RESIDE OTS, and to match a method's results to it.

Run as `python -m benchmarks.pairing`. The files are empty, so opening one as an image would fail.
A linear cost shows as a ratio near 1 between the time a file at both sizes.
"""

import os
import tempfile
import time
from pathlib import Path

from hazebench.storage.datasets import find_datasets, match_outputs

SIZES = (30_000, 300_000)
VARIANTS = [f"{airlight}_{beta / 100}" for airlight in (0.8, 0.9, 1) for beta in range(4, 24, 2)]


def make_set(root: Path, count: int) -> None:
    """`count` hazy files in four parts, their references, and a result for each."""
    for folder in ("set/clear", "results", *(f"set/haze/part{part}" for part in range(4))):
        (root / folder).mkdir(parents=True)
    for scene in range(count // len(VARIANTS)):
        reference = root / f"set/clear/{scene:04}.jpg"
        reference.touch()
        for variant in VARIANTS:  # links are much quicker to make than files
            os.link(reference, f"{root}/set/haze/part{scene % 4}/{scene:04}_{variant}.jpg")
            os.link(reference, f"{root}/results/{scene:04}_{variant}_FFA.png")


def measure(count: int) -> dict[str, float]:
    """Processor seconds for a bare walk of the set's folders, for pairing and for matching."""
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        make_set(root, count)
        start = time.process_time()
        listed = sum(len(files) for _, _, files in os.walk(root / "set"))
        walked = time.process_time()
        (dataset,) = find_datasets(root / "set")
        paired = time.process_time()
        outputs = match_outputs(root / "results", [dataset])
        matched = time.process_time()
    assert listed > count == sum(sample.reference is not None for sample in dataset.samples)
    assert len(outputs.files[dataset.name]) == count
    return {"os.walk": walked - start, "pairing": paired - walked, "matching": matched - paired}


def main() -> None:
    small, large = map(measure, SIZES)
    print(f"{'':10}{SIZES[0]:>10,}{SIZES[1]:>10,}  time a file, large to small")
    for step in small:
        growth = (large[step] / SIZES[1]) / (small[step] / SIZES[0])
        print(f"{step:10}{small[step]:9.2f}s{large[step]:9.2f}s  {growth:.2f}")


if __name__ == "__main__":
    main()
