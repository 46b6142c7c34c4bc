"""The transmission map and airlight of the haziness degree evaluator (Ngo, Lee and Kang 2021)."""

from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from ..errors import UndefinedError
from ..imaging.extremes import level_extremes
from ..imaging.filters import window_minimum
from ..imaging.frame import Array, Frame
from ..imaging.gray import BLUE, GREEN, RED, fill_gray
from ..imaging.medians.hybrid import hybrid_median
from ..kernels.compiled import fast_kernel, helper, inline, kernel
from .quadtree import haziest_region, nearest_to_white

_GRAY_WEIGHTS = np.array([RED, GREEN, BLUE])


def hde_transmission(frame: Frame, gamma: float, window: int) -> tuple[Array, float]:
    """The transmission (float32, on 0..1) and the airlight of the image raised to `gamma`."""
    lowest, highest = frame.shared(level_extremes)
    airlight = _airlight(frame, highest, gamma)
    if airlight < np.finfo(np.float32).tiny:
        raise UndefinedError("the image is black, so it has no airlight")
    plane = _emphasized(window_minimum(lowest, window), gamma, np.float32)
    width = frame.shape[1] + window - 1
    grays, spare = np.empty((2 * window, width), np.float32), np.empty((3, width), np.float32)
    samples = frame.levels.reshape(len(plane), -1), lowest, highest, frame.white
    _dark_to_transmission(plane, *samples, airlight, (0,) * window, grays, spare)
    return hybrid_median(plane, window), airlight


def _emphasized(values: Array, gamma: float, dtype: type[np.float32 | np.float64]) -> Array:
    """A frame's levels on 0..1, raised to `gamma`."""
    if values.dtype.kind == "f":
        return np.asarray(values**gamma, dtype)
    table = _powers(values.itemsize, gamma, np.dtype(dtype))
    return cv2.LUT(values, table) if values.dtype == np.uint8 else table.take(values)


@lru_cache(8)
def _powers(size: int, gamma: float, dtype: np.dtype[Any]) -> Array:
    """Of each level of so many bytes."""
    return np.asarray((np.arange(256**size) / (256**size - 1)) ** gamma, dtype)


def _airlight(frame: Frame, highest: Array, gamma: float) -> float:
    levels = frame.levels
    if levels.dtype.kind == "u":
        luminance: Array = np.empty(frame.shape, np.float32)
        _fill_luminance(
            levels.ravel(), _powers(levels.itemsize, gamma, np.dtype(float)), luminance.ravel()
        )
    else:
        luminance = cv2.transform(levels**gamma, _GRAY_WEIGHTS[None])
    region = levels[haziest_region(luminance)]
    colour = nearest_to_white(_emphasized(region, gamma, np.float64))
    return float(colour.mean() + 0.7 * ((highest.max() / frame.white) ** gamma - colour.max()))


@kernel
def _fill_luminance(levels: Array, table: Array, plane: Array) -> None:
    for i in range(plane.size):
        red, green, blue = table[levels[3 * i]], table[levels[3 * i + 1]], table[levels[3 * i + 2]]
        plane[i] = RED * red + GREEN * green + BLUE * blue


@fast_kernel
def _dark_to_transmission(
    plane: Array,
    pixels: Array,
    lowest: Array,
    highest: Array,
    peak: float,
    airlight: float,
    window: tuple[int, ...],
    grays: Array,
    spare: Array,
) -> None:
    """Turn the dark channel in `plane` into the transmission: Eq. 26, with kappa = -1.

    The side is the length of `window`: as a constant, it lets the compiler unroll its loops.
    """
    side, (rows, columns) = len(window), plane.shape
    deviation = spare[2, :columns]
    # 16-bit levels are scaled before the rounding to float32, to score as floats beside them do.
    early, late = (1 / peak, 1.0) if peak > 255 else (1.0, 1 / peak)
    light, to_unit = np.float32(airlight), np.float32(late)
    for row in range(1 - side, rows):
        first = _slide_gray(grays, pixels, peak, row)
        if row < 0:
            continue
        _window_deviation(grays[first : first + side], side, spare, deviation)
        line, low, high = plane[row], lowest[row], highest[row]
        for i in range(columns):
            spread = np.float64(high[i]) - np.float64(low[i])  # bytes would widen to slow uint64
            detail = np.float32(spread * early) * to_unit * deviation[i]
            clear = light - line[i] + detail
            transmission = (clear + np.sqrt(abs(detail * clear))) / light
            # Limiting commutes with the median that follows.
            line[i] = min(max(transmission, np.float32(0)), np.float32(1))


@helper
def _slide_gray(grays: Array, pixels: Array, peak: float, row: int) -> int:
    """Add the last of the gray rows about `row`, with mirrored borders, and find the first.

    A whole gray plane would not stay in the processor's cache. `grays` is a ring that holds each
    row twice, so that a window's rows always lie together.
    """
    side, rows, columns = len(grays) // 2, len(pixels), pixels.shape[1] // 3
    reach, newest = side // 2, row % side
    line, twin = grays[newest], grays[newest + side]
    inside = line[reach : reach + columns]
    fill_gray(pixels[_mirrored(row + reach, rows)], 1 / peak, inside)
    for i in range(reach):
        line[i] = inside[_mirrored(i - reach, columns)]
        line[reach + columns + i] = inside[_mirrored(columns + i, columns)]
    for i in range(line.size):
        twin[i] = line[i]
    return newest + 1


@helper
def _mirrored(index: int, length: int) -> int:
    """One of `symmetric_indices`. Building those arrays for each image makes HDE slower."""
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@inline
def _window_deviation(band: Array, side: int, spare: Array, deviation: Array) -> None:
    """The standard deviation of each square along the first `side` rows of `band`.

    Values are taken relative to their column's centre, and then to the square's. A flat square
    thus gives exactly 0, where rounding noise would pass through two square roots.
    """
    centres, sums, squares = band[side // 2], spare[0], spare[1]
    for i in range(centres.size):
        total = square = np.float32(0)
        for row in range(side):
            difference = band[row, i] - centres[i]
            total += difference
            square += difference * difference
        sums[i], squares[i] = total, square
    per_sample, per_freedom = np.float32(1 / side**2), np.float32(1 / max(side**2 - 1, 1))
    middles = centres[side // 2 :]
    for i in range(deviation.size):
        total = square = np.float32(0)
        for column in range(side):
            shift = centres[i + column] - middles[i]
            shifted = sums[i + column] + np.float32(side) * shift
            total += shifted
            square += squares[i + column] + shift * (sums[i + column] + shifted)
        deviation[i] = np.sqrt(abs(square - total * total * per_sample) * per_freedom)
