"""The maps that FSIM and the indices after it compare, and how they compare them."""

import math

import cv2
import numpy as np

from ..errors import UndefinedError
from ..imaging.frame import Array, Frame
from ..kernels.compiled import kernel
from .congruency import phase_congruency
from .planes import is_flat, mix

LUMA = (0.299, 0.587, 0.114)

Weights = tuple[float, float, float]


def shrunken_luma(frame: Frame, factor: int) -> Array:
    """The Y of YIQ on 0..255, in means of squares with zeros beyond the border."""
    return shrunken_chroma(frame, factor, (LUMA,))[0]


def shrunken_chroma(frame: Frame, factor: int, axes: tuple[Weights, ...]) -> tuple[Array, ...]:
    """A plane for each weighting of red, green and blue, shrunk as the luma is."""
    planes = np.zeros((len(axes), *(-(-side // factor) for side in frame.shape)))
    weights = np.array(axes) * (255 / frame.peak / factor**2)
    sums = np.zeros(3 * factor * (planes.shape[2] + 1))
    _shrink_and_mix(frame.pixels.reshape(frame.shape[0], -1), factor, weights, sums, planes)
    return tuple(planes)


def luma_gradient(frame: Frame, factor: int) -> Array:
    """The magnitude of Scharr's gradient of the shrunken luma, with zeros beyond the border."""
    luma = frame.shared(shrunken_luma, factor)
    across, down = (
        cv2.Scharr(luma, cv2.CV_64F, *order, scale=1 / 16, borderType=cv2.BORDER_CONSTANT)
        for order in ((1, 0), (0, 1))
    )
    magnitude: Array = np.sqrt(across**2 + down**2)
    return magnitude


def congruencies(image: Frame, reference: Frame, factor: int, user: str) -> tuple[Array, Array]:
    """The phase congruency of each shrunken luma. `user` is named if there is none to compare."""
    first, second = (frame.shared(_congruency, factor) for frame in (image, reference))
    if first is None or second is None or not first.sum() + second.sum() > 0:
        raise UndefinedError(f"no structure: {user} cannot compare a flat image")
    return first, second


def similarity(first: Array, second: Array, floor: float) -> Array:
    """1 where the two are equal, and less as they part. `floor` steadies it near 0."""
    ratio = np.empty(first.shape)
    _similarity(first.ravel(), second.ravel(), float(floor), ratio.ravel())
    return ratio


def real_power(values: Array, exponent: float) -> Array:
    """The real part of the complex power, which is what MATLAB programs keep of a negative base."""
    power: Array = np.abs(values) ** exponent
    power[values < 0] *= math.cos(exponent * math.pi)
    return power


def _congruency(frame: Frame, factor: int) -> Array | None:
    luma = frame.shared(shrunken_luma, factor)
    # The zero border can lend a flat image an edge, so only the inside proves that it is not flat.
    doubtful = min(luma.shape) < 3 or is_flat(luma[1:-1, 1:-1])
    if doubtful and (is_flat(luma) or is_flat(mix(frame, LUMA))):
        return None
    return phase_congruency(luma)


@kernel
def _similarity(first: Array, second: Array, floor: float, ratio: Array) -> None:
    for i in range(ratio.size):
        ratio[i] = (2 * first[i] * second[i] + floor) / (first[i] ** 2 + second[i] ** 2 + floor)


@kernel
def _shrink_and_mix(lines: Array, factor: int, weights: Array, sums: Array, planes: Array) -> None:
    """The squares are those of `box_shrink`. `sums` is a row of them, only summed down."""
    before = (factor - 1) // 2
    mixed = np.empty(factor * planes.shape[2])
    inside = sums[3 * before : 3 * before + lines.shape[1]]
    for row in range(planes.shape[1]):
        top = row * factor - before
        for i in range(inside.size):
            inside[i] = 0
        for source in range(max(top, 0), min(top + factor, len(lines))):
            for i in range(inside.size):
                inside[i] += lines[source, i]
        for axis in range(len(planes)):
            red, green, blue = weights[axis, 0], weights[axis, 1], weights[axis, 2]
            for i in range(mixed.size):
                mixed[i] = red * sums[3 * i] + green * sums[3 * i + 1] + blue * sums[3 * i + 2]
            for step in range(factor):
                for column in range(planes.shape[2]):
                    planes[axis, row, column] += mixed[np.uint64(column * factor + step)]
