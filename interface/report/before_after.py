"""An image beside its dehazed result."""

import cv2
import numpy as np

from hazebench.tasks.imaging.frame import Array

_GAP = 8


def before_and_after(before: Array, after: Array, *, longest_side: int = 1600) -> Array:
    """Two images of one shape and dtype side by side, in 8 bits and at most `longest_side` each."""
    scale = longest_side / max(before.shape[:2])
    halves = []
    for image in (before, after):
        if scale < 1:
            size = [max(1, round(side * scale)) for side in image.shape[1::-1]]
            image = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
        halves.append(image if image.dtype == np.uint8 else np.rint(image / 257).astype(np.uint8))
    gap = np.full((len(halves[0]), _GAP, *before.shape[2:]), 255, np.uint8)
    return np.hstack([halves[0], gap, halves[1]])
