"""The middle values of many small sets at once, by Batcher's sorting network."""

from functools import lru_cache

import numpy as np

from ...kernels.compiled import kernel
from ...kernels.vectors import VECTOR_BYTES, aligned_empty, greater, lesser, load, store
from ..frame import Array

_VECTORS = 8  # of sets that pass through the network together


def middles(samples: Array, offsets: Array, count: int, rows: tuple[int, int] = (1, 1)) -> Array:
    """Two rows, which for each i below `count` have the middle of `samples[i + offsets]`.

    The second has the value of rank `offsets.size // 2`, and the first that of the rank before, if
    there is one. `samples` is flat, and holds floats or unsigned integers. `rows` is a width and a
    stride: where `i % stride` is beyond the width, the result may be 0 instead.
    """
    sets = _VECTORS * VECTOR_BYTES // samples.itemsize
    if count < sets:
        samples = np.append(samples, np.zeros(sets, samples.dtype))
    wires = aligned_empty((offsets.size, sets), samples.dtype)
    found = np.zeros((2, max(count, sets)), samples.dtype)
    _pass_through(samples, offsets, rows, _network(offsets.size), wires, found)
    return found[:, :count]


@lru_cache(maxsize=16)
def _network(size: int) -> Array:
    """The pairs to put in order: Knuth's merge exchange, less those that the middle can spare."""
    places, layers = np.arange(size, dtype=np.int32), []
    bits = [1 << bit for bit in reversed(range((size - 1).bit_length()))]
    for bit in bits:
        for distance, side in [(bit, 0), *((higher - bit, bit) for higher in bits if higher > bit)]:
            firsts = places[(places & bit == side) & (places + distance < size)]
            layers.append(np.column_stack([firsts, firsts + distance]))
    needed = (places == size // 2) | (places == size // 2 - 1)
    pairs = [np.empty((0, 2), np.int32)]
    for layer in reversed(layers):
        pairs.append(layer[needed[layer].any(axis=1)])
        needed[pairs[-1]] = True
    return np.concatenate(pairs[::-1])


@kernel
def _pass_through(
    samples: Array, offsets: Array, rows: tuple[int, int], pairs: Array, wires: Array, found: Array
) -> None:
    width, count = wires.shape[1], found.shape[1]
    lanes, middle, done = width // _VECTORS, len(wires) // 2, 0
    while done < count:
        start, done = min(done, count - width), done + width
        if done % rows[1] >= rows[0]:
            done += -done % rows[1]
        for wire in range(offsets.size):
            source = start + offsets[wire]
            for part in range(_VECTORS):
                store(wires, wire * width + part * lanes, load(samples, source + part * lanes))
        for pair in range(len(pairs)):
            low, high = pairs[pair, 0] * width, pairs[pair, 1] * width
            for part in range(_VECTORS):
                first, second = load(wires, low + part * lanes), load(wires, high + part * lanes)
                store(wires, low + part * lanes, lesser(first, second))
                store(wires, high + part * lanes, greater(first, second))
        for row in range(2):
            source, target = max(middle - 1 + row, 0) * width, row * count + start
            for part in range(_VECTORS):
                store(found, target + part * lanes, load(wires, source + part * lanes))
