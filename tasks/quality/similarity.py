"""The map of structural similarity between two planes, in float64."""

import numpy as np

from ..imaging.frame import Array
from ..imaging.sliding import Weights, aligned_zeros
from ..kernels.compiled import kernel
from ..kernels.vectors import WIDTH, along, down, load, store

_STRIP = 8 * WIDTH  # columns, whose last rows of means stay in the processor's first cache
_BAND = 512  # rows
_MEANS = 4 * WIDTH  # the values that one step gives
_OVERREACH = 3 * WIDTH


def new_sums(rows: int, columns: int) -> Array:
    """Zeros for `add_similarity`, with spare columns after these."""
    return np.zeros((rows, columns + -columns % WIDTH))


def add_similarity(x: Array, y: Array, weights: Weights, c1: float, c2: float, sums: Array) -> None:
    """Add each row of the map to its row of `sums`, or to the only one.

    The planes have one dtype: uint8, uint16 or float64. The weights are symmetric.
    """
    side, (rows, columns) = len(weights), x.shape
    ring, slots = aligned_zeros((4 * _STRIP * side,)), tuple(range(0, _MEANS * side, _MEANS))
    pitch = sums.shape[1] if len(sums) > 1 else 0
    for top in range(0, rows - side + 1, _BAND):
        first, second = (_padded(it[top : top + _BAND + side - 1]) for it in (x, y))
        target = sums.reshape(-1)[top * pitch :]
        _add_band(first, second, columns, weights, c1, c2, ring, slots, target, pitch)


def _padded(band: Array) -> Array:
    flat = np.empty(band.size + _OVERREACH, band.dtype)
    flat[: band.size].reshape(band.shape)[:] = band
    flat[band.size :] = 0
    return flat


@kernel
def _add_band(
    x: Array,
    y: Array,
    width: int,
    weights: Weights,
    c1: float,
    c2: float,
    ring: Array,
    slots: tuple[int, ...],
    sums: Array,
    pitch: int,
) -> None:
    """`ring` holds the means along a strip's last rows, and `slots` their places, oldest first.

    In terms of x + y and x - y the formula needs four window means, not five. It is then
    (1 - 2 gap / luminance)(1 - 2 gap_variance / structure), here with one division.
    """
    side = len(weights)
    columns = width - side + 1
    for left in range(0, columns, _STRIP):
        count = min(_STRIP, columns - left)
        for row in range((x.size - _OVERREACH) // width):
            slots = slots[1:] + slots[:1]
            start = row * width + left
            a, b = load(x, start), load(y, start)
            sum0, gap0 = a + b, a - b
            a, b = load(x, start + WIDTH), load(y, start + WIDTH)
            sum1, gap1 = a + b, a - b
            for i in range(0, count, WIDTH):
                a, b = load(x, start + i + 2 * WIDTH), load(y, start + i + 2 * WIDTH)
                sum2, gap2 = a + b, a - b
                at = 4 * side * i + slots[-1]
                store(ring, at, along(weights, sum0, sum1, sum2))
                store(ring, at + WIDTH, along(weights, gap0, gap1, gap2))
                store(ring, at + 2 * WIDTH, along(weights, sum0 * sum0, sum1 * sum1, sum2 * sum2))
                store(ring, at + 3 * WIDTH, along(weights, gap0 * gap0, gap1 * gap1, gap2 * gap2))
                sum0, sum1, gap0, gap1 = sum1, sum2, gap1, gap2
            if row < side - 1:
                continue
            for i in range(0, count, WIDTH):
                at = 4 * side * i
                total, gap = down(weights, ring, at, slots), down(weights, ring, at + WIDTH, slots)
                total, gap = total * total, gap * gap
                total_variance = down(weights, ring, at + 2 * WIDTH, slots) - total
                gap_variance = down(weights, ring, at + 3 * WIDTH, slots) - gap
                luminance, structure = total + gap + 2 * c1, total_variance + gap_variance + 2 * c2
                lost = gap * structure + gap_variance * (luminance - 2.0 * gap)
                at = (row - side + 1) * pitch + left + i
                store(sums, at, load(sums, at) + (1.0 - 2.0 * lost / (luminance * structure)))
