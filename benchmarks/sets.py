"""Generated datasets in which no two files are equal, so that no result can be reused."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from hazebench.tasks.haze.synthetic import add_haze, receding_depth


def make_pairs(folder: Path, count: int, size: tuple[int, int], hazes: int = 1) -> Path:
    """`count` hazy PNGs of this (width, height), cut from photographs, `hazes` to a reference."""
    photographs = [data.astronaut(), data.coffee(), data.chelsea(), data.stereo_motorcycle()[0]]
    larger = (size[0] + size[0] // 8 + 40, size[1] + size[1] // 8 + 40)
    sources = [
        cv2.resize(it[..., ::-1], larger, interpolation=cv2.INTER_AREA) for it in photographs
    ]
    for side in ("hazy", "clear"):
        (folder / side).mkdir(parents=True)

    def make(scene: int) -> None:
        random = np.random.default_rng(scene)
        left, top = random.integers(0, np.subtract(larger, size))
        clear = sources[scene % len(sources)][top : top + size[1], left : left + size[0]].copy()
        clear[0, 0] = list(scene.to_bytes(3))
        _write(folder / "clear" / f"{scene:06}.png", clear)
        for haze in range(hazes):
            hazy = add_haze(clear, receding_depth(clear.shape), density=random.uniform(0.5, 2))
            hazy[0, :2] = [list(scene.to_bytes(3)), [haze] * 3]
            _write(folder / "hazy" / f"{scene:06}_{haze + 1}.png", hazy)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(make, range(count // hazes)))
    return folder


def make_results(dataset: Path, folder: Path, methods: int) -> dict[str, Path]:
    """By name, folders of results that lie between a dataset's hazy images and their references."""
    folders = {f"net{number}": folder / f"net{number}" for number in range(methods)}
    for each in folders.values():
        each.mkdir(parents=True)

    def make(file: Path) -> None:
        hazy, clear = cv2.imread(str(file)), cv2.imread(str(reference_of(file)))
        for each, left in zip(folders.values(), np.linspace(0.1, 0.5, methods), strict=True):
            _write(each / file.name, cv2.addWeighted(hazy, left, clear, 1 - left, 0))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(make, (dataset / "hazy").iterdir()))
    return folders


def reference_of(hazy: Path) -> Path:
    return hazy.parents[1] / "clear" / f"{hazy.name.partition('_')[0]}.png"


def _write(path: Path, image: np.ndarray) -> None:
    path.write_bytes(cv2.imencode(".png", image, [cv2.IMWRITE_PNG_COMPRESSION, 3])[1].tobytes())
