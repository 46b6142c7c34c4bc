"""A rank filter of float64 planes for windows of moderate size, which sorts each tile once.

The sorted samples of a tile form runs of 64. Each window starts at the run where the one above it
found its value, knows how many of its own samples come before that, and walks on from there.
"""

import numpy as np

from ...kernels.compiled import inline, kernel
from ...kernels.vectors import (
    VECTOR_BYTES,
    aligned_empty,
    bits_below,
    count_bits,
    load,
    ones_below,
    store,
)
from ..frame import Array
from .ordering import ordering

LARGEST_SIDE = 181  # beyond it, tiles overlap too much

_TILE = 256  # with its margin, so that a row or a column fits a byte, and a rank two
_WINDOWS = 160  # along a side of a tile; with more, the walks grow long
_RUN = VECTOR_BYTES
_LANES = VECTOR_BYTES // 2


def select_by_walking(plane: Array, rows: Array, columns: Array, rank: int) -> Array:
    """The value of a rank in each window. `rows` and `columns` index the padded plane."""
    selected, reach = np.empty(plane.shape), rows.size - len(plane)
    for top, bottom in _spans(plane.shape[0], reach):
        band = plane[rows[top : bottom + reach]].take(columns, axis=1)
        for left, right in _spans(plane.shape[1], reach):
            tile = np.ascontiguousarray(band[:, left : right + reach])
            selected[top:bottom, left:right] = _select_in_tile(tile, reach + 1, rank)
    return selected


def _spans(length: int, reach: int) -> list[tuple[int, int]]:
    """Equal parts of an axis, each of which fits a tile."""
    count = -(-length // min(_WINDOWS, _TILE - reach))
    return [(i * length // count, (i + 1) * length // count) for i in range(count)]


def _select_in_tile(tile: Array, side: int, rank: int) -> Array:
    order = ordering(tile.ravel())
    ranks = np.empty(tile.size + _LANES, np.uint16)  # with room for a vector from its last item
    rows, columns = aligned_empty((2, _TILE**2), np.uint8)
    _locate(order, tile.shape[1], ranks, rows, columns)
    pivots, counts = np.zeros((2, _TILE), np.uint16)
    found = np.empty((tile.shape[0] - side + 1, tile.shape[1] - side + 1), np.int64)
    _walk(ranks, rows, columns, side, rank, pivots, counts, found)
    return tile.take(order.take(found))


@kernel
def _locate(order: Array, width: int, ranks: Array, rows: Array, columns: Array) -> None:
    """The rank of each sample, and the row and column of each rank."""
    for rank in range(order.size):
        ranks[order[rank]] = rank
    for rank in range(order.size):  # unlike a division of integers, that of floats vectorises
        row = np.int32((np.float32(np.int32(order[rank])) + np.float32(0.5)) / np.float32(width))
        rows[rank], columns[rank] = row, order[rank] - row * width


@kernel
def _walk(
    ranks: Array,
    rows: Array,
    columns: Array,
    side: int,
    rank: int,
    pivots: Array,
    counts: Array,
    found: Array,
) -> None:
    """Fill `found` with ranks within the tile.

    A column's pivot is the first rank of a run, and its count the window's samples of lower ranks.
    What follows the last rank in its run does no harm, since all of a window's samples come first.
    """
    windows = found.shape[1]
    width = windows + side - 1
    for column in range(windows):
        pivots[column] = ranks[np.uint64(side // 2 * (width + 1) + column)] & -_RUN
    for row in range(1 - side, len(found)):
        for column in range(0, windows, _LANES):
            pivot, count = load(pivots, column), load(counts, column)
            entering, leaving = (row + side - 1) * width + column, (row - 1) * width + column
            for step in range(side):
                count = count + ones_below(load(ranks, entering + step), pivot)
            for step in range(side if row > 0 else 0):
                count = count - ones_below(load(ranks, leaving + step), pivot)
            store(counts, column, count)
        if row < 0:
            continue
        line = found[row]
        for column in range(windows):
            first, before = np.int64(pivots[column]), np.int64(counts[column])
            inside = _inside(rows, columns, first, row, column, side)
            while before > rank:
                first -= _RUN
                inside = _inside(rows, columns, first, row, column, side)
                before -= count_bits(inside)
            while before + count_bits(inside) <= rank:
                before += count_bits(inside)
                first += _RUN
                inside = _inside(rows, columns, first, row, column, side)
            pivots[column], counts[column], line[column] = first, before, inside
        for column in range(windows):
            line[column] = pivots[column] + _bit_at(line[column], rank - counts[column])


@inline
def _inside(rows: Array, columns: Array, first: np.int64, top: int, left: int, side: int) -> int:
    """A bit for each sample of a run, which says whether it lies in a window."""
    down, across = load(rows, first) - top, load(columns, first) - left
    bits: int = bits_below(down, side) & bits_below(across, side)
    return bits


@inline
def _bit_at(bits: int, others: int) -> int:
    """The place of the set bit that has so many others below it."""
    place = 0
    for step in (32, 16, 8, 4, 2, 1):
        place += step * (count_bits(bits << 64 - step - place) <= others)
    return place
