"""CIELAB under D65, with scikit-image's constants, in float64."""

from functools import cache

import cv2
import numpy as np

from ..kernels.compiled import fast_kernel, inline, kernel
from .frame import Array

BAND = 6000
"""So many pixels at a time keep a conversion, and what follows it, in the processor's cache."""

_X = (0.412453 / 0.95047, 0.357580 / 0.95047, 0.180423 / 0.95047)
_Y = (0.212671, 0.715160, 0.072169)
_Z = (0.019334 / 1.08883, 0.119193 / 1.08883, 0.950227 / 1.08883)
_KNEE = 0.008856
_ROOT_GUESS = 0x54A21D2A  # less a third of a float32's bits, it is the inverse cube root to 4%


def lab(pixels: Array) -> Array:
    """L, a and b, along a new first axis, of any part (..., 3) of a frame's pixels or levels."""
    colours = pixels.reshape(-1, 3)
    if pixels.dtype.kind == "u":
        planes = np.empty((3, len(colours)))
        _look_up(colours.ravel(), _linear_levels(pixels.itemsize), planes)
    else:
        planes = _linear(np.ascontiguousarray(colours.T))
    _to_lab(planes)
    return planes.reshape(3, *pixels.shape[:-1])


def lab_through(levels: Array, table: Array) -> Array:
    """As `lab`, of uint8 pixels whose levels stand for the values in a (256, 3) table on 0..1."""
    planes = np.empty((3, *levels.shape[:2]))
    for channel, plane in enumerate(planes):
        cv2.LUT(cv2.extractChannel(levels, channel), _linear(table[:, channel]), dst=plane)
    _to_lab(planes.reshape(3, -1))
    return planes


def _linear(unit: Array) -> Array:
    """Undo the sRGB curve."""
    return np.where(unit <= 0.04045, unit / 12.92, ((unit + 0.055) / 1.055) ** 2.4)


@cache
def _linear_levels(size: int) -> Array:
    """For levels of so many bytes."""
    return _linear(np.arange(256**size) / (256**size - 1))


LINEAR_LEVELS = _linear_levels(1)


@kernel
def _look_up(levels: Array, table: Array, planes: Array) -> None:
    for i in range(planes.shape[1]):
        planes[0, i] = table[levels[3 * i]]
        planes[1, i] = table[levels[3 * i + 1]]
        planes[2, i] = table[levels[3 * i + 2]]


@fast_kernel
def _to_lab(planes: Array) -> None:
    """Replace linear red, green and blue by L, a and b."""
    for i in range(planes.shape[1]):
        red, green, blue = planes[0, i], planes[1, i], planes[2, i]
        x = _compress(_X[0] * red + _X[1] * green + _X[2] * blue)
        y = _compress(_Y[0] * red + _Y[1] * green + _Y[2] * blue)
        z = _compress(_Z[0] * red + _Z[1] * green + _Z[2] * blue)
        planes[0, i] = 116 * y - 16
        planes[1, i] = 500 * (x - y)
        planes[2, i] = 200 * (y - z)


@inline
def _compress(light: float) -> float:
    """CIELAB's cube root with its linear toe. Unlike the library's cube root, it vectorises.

    Two steps of the series of (1 - error)^(-1/3) bring the guess to 1e-13, with no division.
    """
    bits = np.float32(light).view(np.int32)
    third = np.int32(np.float32(bits) * np.float32(1 / 3))
    inverse = np.float64(np.int32(_ROOT_GUESS - third).view(np.float32))
    error = 1 - light * inverse * inverse * inverse
    inverse += inverse * error * (1 / 3 + error * (2 / 9 + error * (14 / 81)))
    root = light * inverse * inverse
    error = 1 - root * inverse
    root += root * error * (2 / 3 + error * (5 / 9))
    return root if light > _KNEE else 7.787 * light + 16 / 116
