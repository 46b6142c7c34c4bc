"""A fixed number of an image's pixels, which is all that most checks read.

One kernel does all the sums: after a decoder has emptied the processor's caches, each further call
into NumPy or OpenCV would cost more than its arithmetic.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ..imaging.frame import Array, Frame
from ..kernels.compiled import fast_kernel

SIDE = 32
"""A glance has this many cells each way."""
BLACK = 3.5
"""The level up to which JPEG lifts black."""

_STEP = 3  # samples each way in a cell
_NOISE = 0.15  # levels, in a cell's mean
_FAINT = 0.2  # of the image's usual detail
_LEAST_DETAIL = 0.4  # of that around it
_LEAST_COLOUR = 0.25  # levels; less is rounding


class Glance(NamedTuple):
    """`samples` are single pixels, and `gray` their brightness by cell, both on 0..255.

    `detail` is what each cell has over its neighbours. `pattern` keeps only its sign, and only
    where it stands out locally, so haze and its removal hardly change it. `colour` is the detail of
    red less blue, but for the part that follows brightness, so a tint or a white balance does not.
    These two are flat, and of length 1 or 0: the product of two is a likeness, from -1 to 1.

    `mean`, `low` and `deviation` are of `gray`, and `black` is a share of the samples.
    """

    pixels: Array
    samples: Array
    gray: Array
    detail: Array
    pattern: Array
    colour: Array
    mean: float
    low: float
    deviation: float
    black: float


def glance(frame: Frame) -> Glance:
    """A glance at a whole frame."""
    return glance_at(frame.pixels)


def glance_at(pixels: Array) -> Glance:
    """A glance at a frame's pixels, or at a part of them."""
    size = SIDE * _STEP, SIDE * _STEP
    picked = cv2.resize(pixels, size, interpolation=cv2.INTER_NEAREST_EXACT)
    samples = (picked if picked.dtype == np.uint8 else picked * 255).astype(np.float32)
    planes = np.zeros((7, SIDE * SIDE), np.float32)
    figures = _survey(samples.ravel(), planes)
    gray, detail, pattern, colour = planes[:4]
    return Glance(pixels, samples, gray.reshape(SIDE, SIDE), detail, pattern, colour, *figures)


@fast_kernel
def _survey(flat: Array, planes: Array) -> tuple[float, float, float, float]:
    gray, detail, pattern, colour = planes[0], planes[1], planes[2], planes[3]
    red_less_blue, energy, spare = planes[4], planes[5], planes[6]
    count, black = SIDE * SIDE, 0
    for at in range(flat.size):
        black += flat[at] <= np.float32(BLACK)
    for top in range(SIDE):
        for left in range(SIDE):
            red = green = blue = np.float32(0)
            for down in range(_STEP):
                for right in range(_STEP):
                    at = ((top * _STEP + down) * SIDE * _STEP + left * _STEP + right) * 3
                    red, green, blue = red + flat[at], green + flat[at + 1], blue + flat[at + 2]
            cell = top * SIDE + left
            gray[cell] = (0.3 * (red + blue) + 0.4 * green) / _STEP**2  # alike if they are swapped
            red_less_blue[cell] = (red - blue) / _STEP**2
    _blur(gray, 1.0, spare, detail)
    _blur(red_less_blue, 1.0, spare, colour)
    total, squares, low, usual = 0.0, 0.0, 255.0, 0.0
    for cell in range(count):
        level = np.float64(gray[cell])
        total, squares, low = total + level, squares + level * level, level if level < low else low
        detail[cell], colour[cell] = level - detail[cell], red_less_blue[cell] - colour[cell]
        energy[cell] = detail[cell] * detail[cell]
        usual += energy[cell] / count

    _blur(energy, 2.0, spare, pattern)
    marked, both, grays = 0, 0.0, 1e-6
    for cell in range(count):
        least = _LEAST_DETAIL**2 * (pattern[cell] + _NOISE**2 + _FAINT**2 * usual)
        pattern[cell] = 0.0 if energy[cell] <= least else 1.0 if detail[cell] > 0 else -1.0
        marked += energy[cell] > least
        # Strong edges weigh less: there a curve or a clipped channel leaves colour of its own.
        weight = 1 / np.sqrt(1 + energy[cell] / (usual + 1e-6))
        colour[cell], spare[cell] = colour[cell] * weight, detail[cell] * weight
        both, grays = both + colour[cell] * spare[cell], grays + spare[cell] * spare[cell]
    rest = 0.0
    for cell in range(count):
        colour[cell] -= spare[cell] * both / grays
        rest += colour[cell] * colour[cell]
    for cell in range(count):
        pattern[cell] *= 1 / np.sqrt(marked + 1e-9)
        colour[cell] *= 1 / np.sqrt(rest) if rest > count * _LEAST_COLOUR**2 else 0.0
    mean = total / count
    return mean, low, np.sqrt(abs(squares / count - mean * mean)), black / flat.size


@fast_kernel
def _blur(plane: Array, radius: float, spare: Array, blurred: Array) -> None:
    """The mean of a square about each cell, with mirrored edges. A float is compiled only once."""
    reach = int(radius)
    share = np.float32(1 / (2 * reach + 1))
    for cell in range(SIDE * SIDE):
        spare[cell] = blurred[cell] = 0
    for source, target in ((plane, spare), (spare, blurred)):  # each pass transposes
        for row in range(SIDE):
            for near in range(row - reach, row + reach + 1):
                start = (SIDE - 1 - abs(SIDE - 1 - abs(near))) * SIDE
                for column in range(SIDE):
                    target[column * SIDE + row] += share * source[start + column]
