"""Each pixel's lowest and highest channel. Share them through `Frame.shared`."""

import numpy as np

from ..kernels.compiled import kernel
from .frame import Array, Frame


def channel_extremes(frame: Frame) -> tuple[Array, Array]:
    """The lowest and the highest channel, as two planes in the dtype and scale of the pixels."""
    lowest, highest = frame.shared(level_extremes)
    if lowest.dtype == np.uint16:
        return lowest / frame.white, highest / frame.white
    return lowest, highest


def level_extremes(frame: Frame) -> tuple[Array, Array]:
    """The same in those of the frame's `levels`."""
    lowest, highest = np.empty((2, *frame.shape), frame.levels.dtype)
    _extremes(frame.levels.ravel(), lowest.ravel(), highest.ravel())
    return lowest, highest


@kernel
def _extremes(pixels: Array, lowest: Array, highest: Array) -> None:
    for i in range(lowest.size):
        red, green, blue = pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2]
        lowest[i] = min(min(red, green), blue)
        highest[i] = max(max(red, green), blue)
