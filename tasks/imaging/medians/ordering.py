"""The order of floats, by distributing them into bins, in about half of `np.argsort`'s time."""

import numpy as np

from ...kernels.compiled import inline, kernel
from ..frame import Array

_FEW = 12  # values in a bin, up to which insertion is quicker than distributing them again


def ordering(values: Array) -> Array:
    """The indices, as uint32, that sort a flat array of finite float64."""
    order, moved, bins = np.empty((3, values.size), np.uint32)
    ends = np.empty(2 * values.size + 1, np.uint32)
    pending = np.empty((values.size // _FEW + 1, 2), np.int64)
    _sort(values, order, moved, bins, ends, pending)
    return order


@kernel
def _sort(
    values: Array, order: Array, moved: Array, bins: Array, ends: Array, pending: Array
) -> None:
    """`pending` holds the spans of `order` that are in their place, but not yet sorted within."""
    for i in range(order.size):
        order[i] = i
    pending[0, 0], pending[0, 1], waiting = 0, order.size, 1
    while waiting:
        waiting -= 1
        start, stop = pending[waiting, 0], pending[waiting, 1]
        span = order[start:stop]
        low = high = values[span[0]]
        for i in range(span.size):
            value = values[span[i]]
            low, high = value if value < low else low, value if value > high else high
        if not high > low:
            continue
        count = 2 * span.size
        for i in range(count + 1):
            ends[i] = 0
        for i in range(span.size):
            share = (values[span[i]] - low) / (high - low)
            moved[i], bins[i] = span[i], np.uint32(share * count if share < 1 else count)
            ends[bins[i]] += 1
        total = np.int64(0)
        for i in range(count + 1):
            size = np.int64(ends[i])
            if _FEW < size < span.size:
                pending[waiting, 0], pending[waiting, 1] = start + total, start + total + size
                waiting += 1
            ends[i] = total
            total += size
        for i in range(span.size):
            span[ends[bins[i]]] = moved[i]
            ends[bins[i]] += 1
    _insert(values, order)


@inline
def _insert(values: Array, order: Array) -> None:
    """Insertion sort, in which no value has further to go than the start of its bin."""
    for i in range(1, order.size):
        index, place = order[np.uint64(i)], i
        while place and values[order[np.uint64(place - 1)]] > values[index]:
            order[np.uint64(place)] = order[np.uint64(place - 1)]
            place -= 1
        order[np.uint64(place)] = index
