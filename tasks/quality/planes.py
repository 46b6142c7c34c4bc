"""Single planes on the 0..255 scale, as the general quality metrics take them."""

import cv2
import numpy as np

from ..imaging.frame import Array, Frame, white_of
from ..kernels.compiled import kernel


def channel(frame: Frame, index: int) -> Array:
    """Red, green or blue: uint8 if the frame is, and otherwise float64."""
    plane: Array = cv2.extractChannel(frame.levels, index)
    if plane.dtype == np.uint16:
        plane = plane / frame.white
    if plane.dtype != np.uint8:
        plane *= 255
    return plane


def mix(frame: Frame, weights: tuple[float, float, float]) -> Array:
    """A weighted sum of red, green and blue, in float64."""
    return _mixed(frame.pixels, weights)


def _mixed(pixels: Array, weights: tuple[float, float, float]) -> Array:
    plane = np.empty(pixels.shape[:2])
    red, green, blue = (weight * (255 / white_of(pixels)) for weight in weights)
    _mix(pixels.ravel(), red, green, blue, plane.ravel())
    return plane


def studio_luma(frame: Frame) -> Array:
    """The Y of YCbCr, on 16..235 and not rounded."""
    plane = _mixed(frame.levels, (65.481 / 255, 128.553 / 255, 24.966 / 255))
    plane += 16
    return plane


def is_flat(plane: Array) -> bool:
    """Whether a plane is constant, apart from rounding noise."""
    return bool(np.ptp(plane) < 1e-9)


@kernel
def _mix(pixels: Array, red: float, green: float, blue: float, plane: Array) -> None:
    for i in range(plane.size):
        plane[i] = red * pixels[3 * i] + green * pixels[3 * i + 1] + blue * pixels[3 * i + 2]
