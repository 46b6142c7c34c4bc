"""Where HDE's published decision value fails: the figures of docs/fit.md.

Run as `python -m benchmarks.published_value [--data DIR]`. It needs `photos`, HazeRD and RESIDE
under DIR.
"""

import argparse
from pathlib import Path

import numpy as np

import hazebench
from benchmarks.method_quality import DATA
from hazebench.storage.datasets import find_datasets
from hazebench.tasks.imaging.frame import Frame
from hazebench.tasks.imaging.gray import gray8

FORMS = {
    "as they are": lambda image: image,
    "made gray": lambda image: gray8(Frame(image)),
    "at a quarter of the levels": lambda image: np.rint(image / 4).astype(np.uint8),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    data = parser.parse_args().data
    paired = [it for name in ("HazeRD", "RESIDE") for it in find_datasets(data / name)]
    sets = {
        "hazy photographs": [it.hazy for it in find_datasets(data / "photos")[0].samples],
        "clear references": sorted({it.reference for each in paired for it in each.samples}),
    }
    classify = hazebench.Classifier.of()
    for name, paths in sets.items():
        images = [hazebench.read_image(path) for path in paths]
        for form, change in FORMS.items():
            verdicts = [classify(change(image)) for image in images]
            scores = np.array([it.score for it in verdicts])
            print(
                f"{name}, {form}: {sum(it.hazy for it in verdicts)} of {len(images)} called hazy; "
                f"HDE {scores.min():.3f} to {scores.max():.3f}, mean {scores.mean():.3f}"
            )


if __name__ == "__main__":
    main()
