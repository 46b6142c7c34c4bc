"""The hybrid median, which smooths like a median but keeps corners."""

import cv2
import numpy as np

from hazebench.tasks.imaging.compiled import inline, kernel
from hazebench.tasks.imaging.frame import Array


def hybrid_median(plane: Array, side: int = 5) -> Array:
    """The median of three medians: a window's, its cross's and its diagonals'. Mirror border.

    `side` is odd. A uint8 plane stays uint8; any other comes back as float32.
    """
    if plane.dtype != np.uint8:
        plane = plane.astype(np.float32, copy=False)
    reach = side // 2
    padded = cv2.copyMakeBorder(plane, reach, reach, reach, reach, cv2.BORDER_REFLECT_101)
    if side != 5:
        return _of_any_side(padded, side)
    result = np.empty(plane.shape, plane.dtype)
    _combine_5x5(padded, cv2.medianBlur(padded, 5), result)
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


@inline
def _middle(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@inline
def _in_order(a: float, b: float, c: float) -> tuple[float, float, float]:
    return min(min(a, b), c), _middle(a, b, c), max(max(a, b), c)


@kernel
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


@kernel
def _combine_5x5(padded: Array, square_medians: Array, result: Array) -> None:
    for row in range(result.shape[0]):
        a, b, c = padded[row], padded[row + 1], padded[row + 2]
        d, e = padded[row + 3], padded[row + 4]
        squares, line = square_medians[row + 2], result[row]
        for i in range(line.size):
            upright = a[i + 2], b[i + 2], c[i + 2], d[i + 2], e[i + 2]
            falling = a[i], b[i + 1], c[i + 2], d[i + 3], e[i + 4]
            cross = _median_of_nine((*upright, c[i], c[i + 1], c[i + 3], c[i + 4]))
            diagonals = _median_of_nine((*falling, e[i], d[i + 1], b[i + 3], a[i + 4]))
            line[i] = _middle(squares[i + 2], cross, diagonals)
