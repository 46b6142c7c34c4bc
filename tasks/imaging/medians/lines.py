"""Tarel and Hautière's median of medians along lines, which keeps corners as well as edges."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.compiled import kernel
from ..frame import Array
from .network import middles
from .ordering import ordering

_BAND_VALUES = 2**22


def line_median(plane: Array, length: int, lines: int) -> Array:
    """The median, in float64, of the medians along evenly turned segments; symmetric border."""
    steps = np.arange(length) - (length - 1) // 2
    angles = np.arange(lines) * np.pi / lines
    reach = length // 2
    down, across = (
        _nearest(np.outer(axis, steps)) + reach for axis in (np.sin(angles), np.cos(angles))
    )
    height, width = plane.shape
    padded = np.pad(plane, reach, "symmetric")
    median, stride = np.empty(plane.shape), padded.shape[1]
    band = max(_BAND_VALUES // (lines * width), length)
    for top in range(0, height, band):
        some = median[top : top + band]
        values, keys = _keys(padded[top : top + band + 2 * reach])
        # The band passes as one long row. Medians that straddle two of its rows are never read.
        count = len(some) * stride - 2 * reach
        found = _of_lines(values, keys, down * stride + across, count, (width, stride))
        some[:] = sliding_window_view(found, width)[::stride]
    return median


def _nearest(positions: Array) -> Array:
    """Round halves away from zero, also those that a sine misses by its last bit."""
    rounded: Array = np.trunc(positions + np.copysign(0.5 + 1e-9, positions)).astype(np.int64)
    return rounded


def _keys(plane: Array) -> tuple[Array, Array]:
    """Rising values, and each pixel's index among them, flat and in as few bytes as will do."""
    if plane.dtype == np.uint8:
        return np.arange(256.0), plane.ravel()
    samples = np.asarray(plane, np.float64).ravel()
    values, keys = np.empty(samples.size), np.empty(samples.size, np.uint32)
    highest = _number(samples, ordering(samples), values, keys)
    return values, keys.astype(np.min_scalar_type(highest), copy=False)


@kernel
def _number(samples: Array, order: Array, values: Array, keys: Array) -> int:
    key, last = 0, samples[order[0]]
    for index in order:
        key += samples[index] != last
        values[key] = last = samples[index]
        keys[index] = key
    return key


def _of_lines(
    values: Array, keys: Array, offsets: Array, count: int, rows: tuple[int, int]
) -> Array:
    """For each of the first `count` keys, the median of the medians at each line's offsets."""
    lines, length = offsets.shape
    # The median of an odd number of keys is still a key.
    medians = np.empty((lines, count), keys.dtype if length % 2 else np.float64)
    for median, line in zip(medians, offsets, strict=True):
        found = middles(keys, line, count, rows)
        median[:] = found[1] if length % 2 else values.take(found).mean(axis=0)
    found = middles(medians.ravel(), count * np.arange(lines), count)[lines % 2 :]
    result: Array = (values.take(found) if length % 2 else found).mean(axis=0)
    return result
