"""The exact median over a square of any side, in a time that does not depend on the side.

OpenCV's is 8-bit only, takes no even side, and is some thirty times slower past a side of 255.
Both ways here find the median one hexadecimal digit at a time, from histograms of 16 bins.
"""

import itertools

import numpy as np

from hazebench.tasks.imaging.compiled import inline, kernel
from hazebench.tasks.imaging.frame import Array
from hazebench.tasks.imaging.tallies import BINS, count_below, digit_at, load, single, store

_LEAST_TILE = 384


def square_median(plane: Array, side: int) -> Array:
    """The median of each side x side window, symmetric border.

    An even window reaches further down and right, as MATLAB's does, and its median is the mean of
    the two middle values, in float64. An odd one keeps the dtype.
    """
    rows, columns = (symmetric_indices(length, side) for length in plane.shape)
    select = _select_bytes if plane.dtype == np.uint8 else _select_by_tiles
    upper = select(plane, rows, columns, side * side // 2)
    if side % 2:
        return upper
    median: Array = np.add(select(plane, rows, columns, side * side // 2 - 1), upper, dtype=float)
    median /= 2
    return median


def symmetric_indices(length: int, side: int) -> Array:
    """The source of each sample of an axis that is padded for windows of this side."""
    return np.pad(np.arange(length), ((side - 1) // 2, side // 2), "symmetric")


# 8 bits: Perreault and Hébert's sliding histograms.


def _select_bytes(plane: Array, rows: Array, columns: Array, rank: int) -> Array:
    selected = np.empty(plane.shape, np.uint8)
    # Block d tallies each column's low digits under the high digit d; the last, its high digits.
    strips = np.zeros(((BINS + 1) * plane.shape[1], BINS), np.uint16)
    windows, places = np.empty((BINS, BINS), np.int32), np.empty(BINS, np.int64)
    _slide(np.ascontiguousarray(plane), rows, columns, rank, strips, windows, places, selected)
    return selected


@kernel
def _slide(
    plane: Array,
    rows: Array,
    columns: Array,
    rank: int,
    strips: Array,
    windows: Array,
    places: Array,
    selected: Array,
) -> None:
    height = len(plane)
    side = rows.size - height + 1
    for padded_row in range(rows.size):
        row = padded_row - side + 1
        _add_row(plane[rows[padded_row]], strips)
        if row >= 0:
            _select_row(strips, columns, rank, windows, places, selected[row])
            _remove_row(plane[rows[row]], strips)


@inline
def _add_row(values: Array, strips: Array) -> None:
    for column in range(values.size):
        high, low = values[column] >> 4, values[column] & 15
        coarse, fine = BINS * values.size + column, high * values.size + column
        store(strips, coarse, load(strips, coarse) + single(high))
        store(strips, fine, load(strips, fine) + single(low))


@inline
def _remove_row(values: Array, strips: Array) -> None:
    for column in range(values.size):
        high, low = values[column] >> 4, values[column] & 15
        coarse, fine = BINS * values.size + column, high * values.size + column
        store(strips, coarse, load(strips, coarse) - single(high))
        store(strips, fine, load(strips, fine) - single(low))


@inline
def _select_row(
    strips: Array, columns: Array, rank: int, windows: Array, places: Array, selected: Array
) -> None:
    """`windows[d]` tallies the low digits under d, for the window last at column `places[d]`."""
    width = selected.size
    side = columns.size - width + 1
    for high in range(BINS):
        places[high] = -side
    coarse = single(BINS)
    for index in range(side - 1):
        coarse = coarse + load(strips, BINS * width + columns[index])
    for column in range(width):
        coarse = coarse + load(strips, BINS * width + columns[np.uint64(column + side - 1)])
        high = digit_at(coarse, rank)
        block, place = high * width, places[np.uint64(high)]
        if 2 * (column - place) > side:  # counting afresh is quicker than catching up
            fine = single(BINS)
            for index in range(column, column + side):
                fine = fine + load(strips, block + columns[np.uint64(index)])
        else:
            fine = load(windows, high)
            for index in range(place, column):
                fine = fine + load(strips, block + columns[np.uint64(index + side)])
                fine = fine - load(strips, block + columns[np.uint64(index)])
        store(windows, high, fine)
        places[np.uint64(high)] = column
        selected[column] = BINS * high + digit_at(fine, rank - count_below(coarse, high))
        coarse = coarse - load(strips, BINS * width + columns[column])


# Any precision: values become their ranks within a tile. Samples and windows are then grouped by
# the leading digits found so far, and one sweep down each group finds its windows' next digit.
# Either is one integer, key << 32 | row << 16 | column; a window is placed by its top left corner.


def _select_by_tiles(plane: Array, rows: Array, columns: Array, rank: int) -> Array:
    selected = np.empty_like(plane)
    reach = rows.size - plane.shape[0]
    step = max(_LEAST_TILE, 6 * reach)  # so that tiles overlap by a bounded share
    for top, left in itertools.product(*(range(0, length, step) for length in plane.shape)):
        down, across = rows[top : top + step + reach], columns[left : left + step + reach]
        tile = plane[down.min() : down.max() + 1, across.min() : across.max() + 1]
        values, keys = np.unique(tile, return_inverse=True)
        keys = keys.reshape(tile.shape)[down - down.min()][:, across - across.min()]
        found = _select_keys(keys, values.size, reach + 1, rank)
        selected[top : top + step, left : left + step] = values[found]
    return selected


def _select_keys(keys: Array, distinct: int, side: int, rank: int) -> Array:
    height, width = keys.shape[0] - side + 1, keys.shape[1] - side + 1
    places = np.arange(keys.shape[0])[:, None] << 16 | np.arange(keys.shape[1])
    samples, windows = (keys << 32 | places).ravel(), places[:height, :width].flatten()
    ranks = np.full((height, width), rank, np.int32)
    tree = np.zeros((keys.shape[1] + 1, BINS), np.int32)
    for shift in reversed(range(32, 32 + (distinct - 1).bit_length(), 4)):
        kept = _find_digit(samples, windows, ranks, side, shift, tree)
        samples, windows = _grouped(samples[:kept], shift), _grouped(windows, shift)
    found = np.empty((height, width), np.int64)
    found[windows >> 16 & 0xFFFF, windows & 0xFFFF] = windows >> 32
    return found


@kernel
def _find_digit(
    samples: Array, windows: Array, ranks: Array, side: int, shift: int, tree: Array
) -> int:
    """Add the digit at `shift` to each window's key, and keep the samples still of use in front.

    `ranks` is the rank that each window seeks among the samples of its group. `tree` is a Fenwick
    tree over the columns, which tallies the samples from `oldest` up to `newest`.
    """
    window = end = kept = 0
    while window < windows.size:
        group = windows[window] >> shift + 4
        start = end
        while samples[start] >> shift + 4 != group:
            start += 1
        end = oldest = newest = start
        while end < samples.size and samples[end] >> shift + 4 == group:
            end += 1
        wanted = 0
        while window < windows.size and windows[window] >> shift + 4 == group:
            row, column = _row(windows[window]), _column(windows[window])
            while _row(samples[oldest]) < row:
                if oldest < newest:
                    _count(tree, samples[oldest], shift, False)
                oldest += 1
            newest = max(newest, oldest)
            while newest < end and _row(samples[newest]) < row + side:
                _count(tree, samples[newest], shift, True)
                newest += 1
            digit, below = _search(tree, column, column + side, ranks[row, column])
            ranks[row, column] -= below
            windows[window] |= digit << shift
            wanted |= 1 << digit
            window += 1
        for index in range(oldest, newest):
            _count(tree, samples[index], shift, False)
        for index in range(start, newest):
            samples[kept] = samples[index]
            kept += wanted >> (samples[index] >> shift & 15) & 1
    return kept


@inline
def _row(item: int) -> int:
    return item >> 16 & 0xFFFF


@inline
def _column(item: int) -> int:
    return item & 0xFFFF


@inline
def _count(tree: Array, sample: int, shift: int, entering: bool) -> None:
    change = single(sample >> shift & 15)
    if not entering:
        change = single(BINS) - change
    node = _column(sample) + 1
    while node < len(tree):
        store(tree, node, load(tree, node) + change)
        node += node & -node


@inline
def _search(tree: Array, left: int, right: int, rank: int) -> tuple[int, int]:
    """The digit at a rank within these columns, and how many samples there have a smaller one."""
    tally = single(BINS)
    while right > left:
        tally = tally + load(tree, right)
        right &= right - 1
    while left > right:
        tally = tally - load(tree, left)
        left &= left - 1
    digit = digit_at(tally, rank)
    return digit, count_below(tally, digit)


def _grouped(items: Array, shift: int) -> Array:
    """A stable sort by one digit, which leaves each group in one piece and in row order."""
    grouped = np.empty_like(items)
    _counting_sort(items, shift, np.zeros(BINS + 1, np.int64), grouped)
    return grouped


@kernel
def _counting_sort(items: Array, shift: int, starts: Array, grouped: Array) -> None:
    for item in items:
        starts[(item >> shift & 15) + 1] += 1
    for digit in range(BINS):
        starts[digit + 1] += starts[digit]
    for item in items:
        digit = item >> shift & 15
        grouped[starts[digit]] = item
        starts[digit] += 1
