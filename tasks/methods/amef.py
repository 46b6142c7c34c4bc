"""Galdran's artificial multiple-exposure fusion, as his program computes it."""

import itertools
import math
from collections.abc import Iterator

import cv2
import numpy as np

from hazebench.tasks.entries import Dehazed, Method
from hazebench.tasks.imaging.clahe import clahe
from hazebench.tasks.imaging.compiled import kernel
from hazebench.tasks.imaging.eight_bit import eight_bit
from hazebench.tasks.imaging.frame import Array, Frame
from hazebench.tasks.imaging.gray import luminance
from hazebench.tasks.imaging.pyramid import fuse
from hazebench.tasks.imaging.scattering import working_dtype
from hazebench.tasks.parameters import Parameter

_POWERS = (1, 2, 3, 4, 5)


def amef(hazy: Frame, *, clip: float = 0.01) -> Dehazed:
    """Blend five ever darker exposures and an equalised copy, by their detail and colour."""
    hazy.require(2, "amef")
    dtype = working_dtype(hazy)
    equalised = clahe(eight_bit(hazy).pixels, clip)
    weights = [_weight(equalised, dtype)]
    equalised = equalised.astype(dtype, copy=False)
    weights += [_weight(exposure, dtype) for exposure in _exposures(hazy, np.float64)]
    copies = itertools.chain([equalised], _exposures(hazy, dtype))
    return Dehazed(fuse(copies, weights, min(hazy.shape).bit_length() - 1))


def _exposures(hazy: Frame, dtype: type[np.float32 | np.float64]) -> Iterator[Array]:
    for power in _POWERS:
        if hazy.pixels.dtype == np.uint8:
            yield cv2.LUT(hazy.pixels, ((np.arange(256) / 255) ** power).astype(dtype))
        else:
            yield hazy.pixels**power


def _weight(image: Array, dtype: type[np.float32 | np.float64]) -> Array:
    """The size of the gray's Laplacian, times the spread of the channels.

    The image is float64: in float32, rounding would decide the blend wherever it is smooth.
    """
    gray, weight = np.empty(image.shape[:2]), np.empty(image.shape[:2], dtype)
    _gray_and_spread(image.ravel(), gray.ravel(), weight.ravel())
    _times_laplacian(gray, weight)
    return weight


@kernel
def _gray_and_spread(pixels: Array, gray: Array, spread: Array) -> None:
    for i in range(gray.size):
        red, green, blue = pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2]
        gray[i] = luminance(red, green, blue)
        spread[i] = ((red - green) ** 2 + (green - blue) ** 2 + (blue - red) ** 2) * (1 / 9)
    for i in range(spread.size):
        spread[i] = math.sqrt(spread[i])


@kernel
def _times_laplacian(gray: Array, weight: Array) -> None:
    last = len(gray) - 1
    for row in range(len(gray)):
        above, middle, below = gray[max(row - 1, 0)], gray[row], gray[min(row + 1, last)]
        line = weight[row]
        line[0] *= abs(above[0] + below[0] + middle[1] - 3 * middle[0])
        for i in range(line.size - 2):
            around = above[i + 1] + below[i + 1] + middle[i] + middle[i + 2]
            line[i + 1] *= abs(around - 4 * middle[i + 1])
        line[-1] *= abs(above[-1] + below[-1] + middle[-2] - 3 * middle[-1])


AMEF = Method(
    name="amef",
    version=1,
    summary="Fusion of artificial exposures and an equalised copy",
    citation="Galdran 2018",
    parameters=(
        Parameter("clip", 0.01, "Contrast limit of the equalised copy", minimum=0, maximum=1),
    ),
    function=amef,
    agreement="Within one grey level of the author's program.",
    limits=(
        "Darkens the picture and roughens smooth sky. A gray image has no colour to weigh by, so "
        "its six copies are simply averaged."
    ),
)
