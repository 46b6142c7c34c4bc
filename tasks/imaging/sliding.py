"""Weighted window means of several quantities at once, a row at a time, in float64.

A kernel fills `samples` with one image row of each quantity and calls `slide`. Nothing of the
image's size is ever stored, so the work stays in the processor's cache.
"""

import math
from typing import NamedTuple

from ..kernels.compiled import fast_kernel
from ..kernels.vectors import aligned_empty
from .frame import Array

# A tuple's length is part of its type, which lets the compiler unroll the loops over it.
Weights = tuple[float, ...]


class Window(NamedTuple):
    """A separable window on its way down an image. `samples` and `means` are (quantity, column)."""

    weights: Weights
    samples: Array
    means: Array
    recent_rows: Array
    next_means: Array


def gaussian(side: int, deviation: float) -> Weights:
    """Gaussian weights along one axis, summing to 1."""
    bell = [math.exp(-((i - side // 2) ** 2) / (2 * deviation**2)) for i in range(side)]
    return tuple(height / math.fsum(bell) for height in bell)


def new_window(weights: Weights, quantities: int, width: int) -> Window:
    """A window over rows of `width` samples, which must be at least its own side."""
    shape = quantities, width + -width % 8
    rows = aligned_empty((len(weights) + 3, *shape))
    rows.fill(0)
    return Window(weights, rows[0], rows[1], rows[3:], rows[2])


@fast_kernel
def slide(window: Window, row: int) -> bool:
    """Take `samples` as the next image row, number `row`, and say whether the window is full.

    If so, `means[:, column]` belongs to the window that ends on this row and starts at `column`.
    """
    weights, side = window.weights, len(window.weights)
    # The quantities pass as one long row. Means that straddle two of them are never read.
    samples, means = window.samples.reshape(-1), window.means.reshape(-1)
    recent = window.recent_rows.reshape(side, -1)
    newest = recent[row % side]
    for i in range(samples.size - side + 1):
        total = 0.0
        for tap in range(side):
            total += weights[tap] * samples[i + tap]
        newest[i] = total
    if row < side - 1:
        return False
    # Reading the recent rows is what takes the time, so one reading serves two rows of means.
    ahead = window.next_means.reshape(-1)
    if (row - side) % 2 == 0:
        for i in range(means.size):
            means[i] = ahead[i] + weights[-1] * newest[i]
        return True
    for i in range(means.size):
        total, following = weights[0] * recent[(row + 1) % side, i], 0.0
        for tap in range(1, side):
            value = recent[(row + 1 + tap) % side, i]
            total += weights[tap] * value
            following += weights[tap - 1] * value
        means[i], ahead[i] = total, following
    return True
