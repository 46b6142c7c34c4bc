"""The exact median over a square of any side, in a time that is bounded whatever the side.

OpenCV's is 8-bit only, takes no even side, and is some thirty times slower past a side of 255.
Two rank filters find the median one hexadecimal digit at a time, from histograms of 16 bins.
A third is several times as fast on floats, but only for windows that fit its tiles.
"""

import numpy as np

from ..frame import Array
from .select_by_tiles import select_by_tiles
from .select_by_walking import LARGEST_SIDE, select_by_walking
from .select_bytes import select_bytes


def square_median(plane: Array, side: int) -> Array:
    """The median of each side x side window, symmetric border.

    An even window reaches further down and right, as MATLAB's does, and its median is the mean of
    the two middle values, in float64. An odd one keeps the dtype.
    """
    rows, columns = (symmetric_indices(length, side) for length in plane.shape)
    select = select_bytes if plane.dtype == np.uint8 else select_by_tiles
    if plane.dtype == np.float64 and side <= LARGEST_SIDE:
        select = select_by_walking
    upper = select(plane, rows, columns, side * side // 2)
    if side % 2:
        return upper
    median: Array = np.add(select(plane, rows, columns, side * side // 2 - 1), upper, dtype=float)
    median /= 2
    return median


def symmetric_indices(length: int, side: int) -> Array:
    """The source of each sample of an axis that is padded for windows of this side."""
    return np.pad(np.arange(length), ((side - 1) // 2, side // 2), "symmetric")
