"""The gray image of MATLAB's `rgb2gray`. Share these through `Frame.shared`."""

import numpy as np

from ..kernels.compiled import inline, kernel
from .frame import Array, Frame

RED, GREEN, BLUE = 0.298936021293775, 0.587043074451121, 0.114020904255103


@inline
def luminance(red: float, green: float, blue: float) -> float:
    """The gray value of one pixel, in float64."""
    return RED * red + GREEN * green + BLUE * blue


def gray(frame: Frame, dtype: type[np.float32 | np.float64] = np.float64) -> Array:
    """Gray on 0..1, not rounded."""
    plane = np.empty(frame.shape, dtype)
    fill_gray(frame.pixels.ravel(), 1 / frame.peak, plane.ravel())
    return plane


def gray8(frame: Frame) -> Array:
    """Gray on 0..255, rounded, as uint8."""
    plane = np.empty(frame.shape, np.uint8)
    _gray8(frame.levels.ravel(), 255 / frame.white, plane.ravel())
    return plane


@kernel
def fill_gray(pixels: Array, scale: float, plane: Array) -> None:
    """Both arrays are flat."""
    for i in range(plane.size):
        plane[i] = scale * luminance(pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2])


@kernel
def _gray8(pixels: Array, scale: float, plane: Array) -> None:
    for i in range(plane.size):
        value = scale * luminance(pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2])
        plane[i] = np.int32(value + 0.5)
