"""The hybrid median, which smooths like a median but keeps corners."""

import cv2
import numpy as np

from ...kernels.compiled import helper, kernel
from ..frame import Array


def hybrid_median(plane: Array, side: int = 5) -> Array:
    """The median of three medians: a window's, its cross's and its diagonals'. Mirror border.

    `side` is odd, and no value is negative. Any plane but a uint8 one comes back as float32.
    """
    if plane.dtype != np.uint8:
        plane = plane.astype(np.float32, copy=False)
    reach = side // 2
    padded = cv2.copyMakeBorder(plane, reach, reach, reach, reach, cv2.BORDER_REFLECT_101)
    if side != 5:
        return _of_any_side(padded, side)
    result = np.empty(plane.shape, plane.dtype)
    # Floats that are not negative are in the order of their bits, which compare more quickly.
    kind = np.uint8 if plane.dtype == np.uint8 else np.int32
    _of_5x5(padded.view(kind), np.empty((5, padded.shape[1]), kind), result.view(kind))
    return result


def _of_any_side(padded: Array, side: int) -> Array:
    from scipy.ndimage import median_filter

    reach = side // 2
    rows, columns = np.abs(np.mgrid[-reach : reach + 1, -reach : reach + 1])
    inside = slice(reach, padded.shape[0] - reach), slice(reach, padded.shape[1] - reach)
    square = median_filter(padded, side)[inside]
    cross = median_filter(padded, footprint=rows * columns == 0)[inside]
    diagonals = median_filter(padded, footprint=rows == columns)[inside]
    result: Array = np.clip(square, np.minimum(cross, diagonals), np.maximum(cross, diagonals))
    return result


@helper
def _middle(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@helper
def _in_order(a: float, b: float, c: float) -> tuple[float, float, float]:
    return min(min(a, b), c), _middle(a, b, c), max(max(a, b), c)


@helper
def _median_of_nine(values: tuple[float, ...]) -> float:
    """Of three sorted triples: the middle of the top low, the middle middle and the least high."""
    low_a, middle_a, high_a = _in_order(values[0], values[1], values[2])
    low_b, middle_b, high_b = _in_order(values[3], values[4], values[5])
    low_c, middle_c, high_c = _in_order(values[6], values[7], values[8])
    return _middle(
        max(max(low_a, low_b), low_c),
        _middle(middle_a, middle_b, middle_c),
        min(min(high_a, high_b), high_c),
    )


@helper
def _sorted(a: float, b: float, c: float, d: float, e: float) -> tuple[float, ...]:
    """A sorting network. The compiler drops the steps whose results are not read."""
    a, b, d, e = min(a, b), max(a, b), min(d, e), max(d, e)
    c, e = min(c, e), max(c, e)
    c, d = min(c, d), max(c, d)
    a, d, b, e = min(a, d), max(a, d), min(b, e), max(b, e)
    a, c, b, d = min(a, c), max(a, c), min(b, d), max(b, d)
    return a, min(b, c), max(b, c), d, e


@helper
def _sorted_from(line: Array, i: int) -> tuple[float, ...]:
    return _sorted(line[i], line[i + 1], line[i + 2], line[i + 3], line[i + 4])


@helper
def _square_medians(band: Array, ranks: tuple[Array, ...], medians: Array) -> None:
    """The medians along five rows. Each column is sorted once, into `ranks`, for five squares.

    With its columns and then its rows in order, a square's median lies on the middle three of its
    rising diagonals.
    """
    first, second, third, fourth, fifth = ranks
    for i in range(first.size):
        column = _sorted(band[0, i], band[1, i], band[2, i], band[3, i], band[4, i])
        first[i], second[i], third[i], fourth[i], fifth[i] = column
    for i in range(medians.size):
        a, b, c = _sorted_from(first, i), _sorted_from(second, i), _sorted_from(third, i)
        d, e = _sorted_from(fourth, i), _sorted_from(fifth, i)
        medians[i] = _middle(
            max(max(a[3], b[2]), max(c[1], d[0])),
            _sorted(a[4], b[3], c[2], d[1], e[0])[2],
            min(min(b[4], c[3]), min(d[2], e[1])),
        )


@kernel
def _of_5x5(padded: Array, spare: Array, result: Array) -> None:
    ranks = spare[0], spare[1], spare[2], spare[3], spare[4]
    for row in range(result.shape[0]):
        a, b, c = padded[row], padded[row + 1], padded[row + 2]
        d, e, line = padded[row + 3], padded[row + 4], result[row]
        _square_medians(padded[row : row + 5], ranks, line)
        for i in range(line.size):
            upright = a[i + 2], b[i + 2], c[i + 2], d[i + 2], e[i + 2]
            falling = a[i], b[i + 1], c[i + 2], d[i + 3], e[i + 4]
            cross = _median_of_nine((*upright, c[i], c[i + 1], c[i + 3], c[i + 4]))
            diagonals = _median_of_nine((*falling, e[i], d[i + 1], b[i + 3], a[i + 4]))
            line[i] = _middle(line[i], cross, diagonals)
