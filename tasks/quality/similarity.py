"""The map of structural similarity between two planes, in float64."""

import numpy as np

from ..imaging.frame import Array
from ..imaging.sliding import Weights
from ..kernels.compiled import kernel
from ..kernels.vectors import VECTOR_BYTES, aligned_empty, along, down, load, load_as_floats, store

_LANES = VECTOR_BYTES // 8
_STRIP = 8 * _LANES  # columns, whose last rows of means stay in the processor's first cache
_BAND = 512  # rows
_MEANS = 4 * _LANES  # the values that one step gives
_OVERREACH = 3 * _LANES


def new_sums(rows: int, columns: int) -> Array:
    """Zeros for `add_similarity`, with spare columns after these."""
    return np.zeros((rows, columns + -columns % _LANES))


def add_similarity(x: Array, y: Array, weights: Weights, c1: float, c2: float, sums: Array) -> None:
    """Add each row of the map to its row of `sums`, or to the only one.

    The planes have one dtype: uint8, uint16 or float64. The weights are symmetric.
    """
    side, (rows, columns) = len(weights), x.shape
    ring, slots = aligned_empty((4 * _STRIP * side,)), tuple(range(0, _MEANS * side, _MEANS))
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
            a, b = load_as_floats(x, start), load_as_floats(y, start)
            sum0, gap0 = a + b, a - b
            a, b = load_as_floats(x, start + _LANES), load_as_floats(y, start + _LANES)
            sum1, gap1 = a + b, a - b
            for i in range(0, count, _LANES):
                a, b = (
                    load_as_floats(x, start + i + 2 * _LANES),
                    load_as_floats(y, start + i + 2 * _LANES),
                )
                sum2, gap2 = a + b, a - b
                at = 4 * side * i + slots[-1]
                store(ring, at, along(sum0, sum1, sum2, weights))
                store(ring, at + _LANES, along(gap0, gap1, gap2, weights))
                store(ring, at + 2 * _LANES, along(sum0 * sum0, sum1 * sum1, sum2 * sum2, weights))
                store(ring, at + 3 * _LANES, along(gap0 * gap0, gap1 * gap1, gap2 * gap2, weights))
                sum0, sum1, gap0, gap1 = sum1, sum2, gap1, gap2
            if row < side - 1:
                continue
            for i in range(0, count, _LANES):
                at = 4 * side * i
                total, gap = down(ring, at, slots, weights), down(ring, at + _LANES, slots, weights)
                total, gap = total * total, gap * gap
                total_variance = down(ring, at + 2 * _LANES, slots, weights) - total
                gap_variance = down(ring, at + 3 * _LANES, slots, weights) - gap
                luminance, structure = total + gap + 2 * c1, total_variance + gap_variance + 2 * c2
                lost = gap * structure + gap_variance * (luminance - gap * 2.0)
                at = (row - side + 1) * pitch + left + i
                store(sums, at, load(sums, at) + (lost * -2.0 / (luminance * structure) + 1.0))
