"""The twelve fog-aware features of Choi, You and Bovik 2015, over 8x8 blocks.

A set of blocks is two tables of indices: each row of one lists a block's rows, and each row of the
other a block's columns. So the same code tiles an image for FADE and slides over it for DEFADE.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..imaging.entropy import local_entropy
from ..imaging.frame import Array, Frame
from ..imaging.gray import gray8
from ..kernels.compiled import fast_kernel, inline, kernel
from ..kernels.vectors import VECTOR_BYTES, load, store
from .contrast_energy import contrast_energy, strip_indices
from .exact_statistics import exact_statistics

BLOCK = 8
FEATURES = 12
LEAST_SIDE = 2 * BLOCK
_SAMPLES = BLOCK**2
_BLOCKS_AT_ONCE = 4096
_LANES = VECTOR_BYTES // 4

# Where each group of sums lies among a block's sums.
_NORMALIZED = 0  # the normalized level and its square
_POSITIVE = 2  # count, sum and sum of squares of the vertical products that are at least 0
_NEGATIVE = 5  # the same of those that are at most 0
_PLAIN = 8  # std, std / mean and the three contrast energies
_COLOUR = 13  # darkest channel, saturation, then red - green and yellow - blue with their squares
_SUMS = 19


def fog_features(frame: Frame, *, sliding: bool) -> Iterator[Array]:
    """The features of an 8-bit frame as (12, row, column), some rows of blocks at a time.

    With `sliding` there is a block for each pixel, and rounding noise in flat areas counts as 0.
    """
    levels = frame.shared(gray8)
    planes = np.empty((6, *frame.shape), np.float32)
    exact_statistics(levels, out=planes[:3])
    contrast_energy(frame.pixels, planes[3:])
    if sliding:
        planes[0][np.abs(planes[0]) < 1e-9] = 0
        rows, columns = map(_sliding_blocks, frame.shape)
        entropy = local_entropy(levels, BLOCK - 1)
    else:
        rows, columns = map(_tiles, frame.shape)
        entropy = np.empty((len(rows), len(columns)))
        _tile_entropy(levels, entropy)
    step = max(_BLOCKS_AT_ONCE // len(columns), 1)
    for start in range(0, len(rows), step):
        some = slice(start, start + step)
        sums = np.empty((_SUMS, len(rows[some]), len(columns)), np.float32)
        _block_sums(frame.pixels.reshape(len(levels), -1), planes, rows[some], columns, sums)
        features, if_none = np.empty((FEATURES, *sums.shape[1:])), 0.0 if sliding else np.nan
        _features(
            sums.reshape(_SUMS, -1), entropy[some].ravel(), if_none, features.reshape(FEATURES, -1)
        )
        yield features


def _tiles(length: int) -> Array:
    return np.arange(length // BLOCK * BLOCK, dtype=np.uint32).reshape(-1, BLOCK)


def _sliding_blocks(length: int) -> Array:
    return sliding_window_view(strip_indices(length, BLOCK // 2)[1:], BLOCK).astype(np.uint32, "C")


@kernel
def _features(sums: Array, entropy: Array, if_none: float, features: Array) -> None:
    """A column for each block. `if_none` is the variance of a set of products that is empty."""
    for i in range(entropy.size):
        features[0, i] = _variance(_SAMPLES, sums[_NORMALIZED, i], sums[_NORMALIZED + 1, i])
    for feature, first in ((1, _POSITIVE), (2, _NEGATIVE)):
        for i in range(entropy.size):
            variance = _variance(sums[first, i], sums[first + 1, i], sums[first + 2, i])
            features[feature, i] = variance if sums[first, i] > 0 else if_none
    for plain in range(_COLOUR - _PLAIN):
        for i in range(entropy.size):
            features[3 + plain, i] = np.float64(sums[_PLAIN + plain, i]) / _SAMPLES
    for i in range(entropy.size):
        features[8, i] = entropy[i]
        features[9, i] = np.float64(sums[_COLOUR, i]) / (255 * _SAMPLES)
        features[10, i] = np.float64(sums[_COLOUR + 1, i]) / _SAMPLES
    for i in range(entropy.size):
        red, yellow = np.float64(sums[_COLOUR + 2, i]), np.float64(sums[_COLOUR + 4, i])
        spread = _variance(_SAMPLES, red, sums[_COLOUR + 3, i])
        spread += _variance(_SAMPLES, yellow, sums[_COLOUR + 5, i])
        features[11, i] = np.sqrt(spread) + 0.3 / _SAMPLES * np.sqrt(red * red + yellow * yellow)


@inline
def _variance(count: float, total: float, squares: float) -> float:
    count, total = np.float64(count), np.float64(total)
    return abs(squares - total * total / max(count, 1.0)) / max(count - 1, 1.0)


@fast_kernel
def _block_sums(lines: Array, planes: Array, rows: Array, columns: Array, sums: Array) -> None:
    """Sum down the columns of a row of blocks, then across each block."""
    down = np.empty((_SUMS, planes.shape[2]), np.float32)
    for block_row in range(len(rows)):
        down.fill(0)
        for member in range(BLOCK):
            row = np.int64(rows[block_row, member])
            _add_texture(planes[0, row], planes[0, row - 1], down)  # the top row wraps around
            _add_colour(lines[row], down)
            for plane in range(1, len(planes)):
                values, totals = planes[plane, row], down[_PLAIN + plane - 1]
                for i in range(totals.size):
                    totals[i] += values[i]
        for quantity in range(_SUMS):
            totals, blocks = down[quantity], sums[quantity, block_row]
            block = 0
            while block < blocks.size:
                first, last = np.int64(columns[block, 0]), min(block + _LANES, blocks.size) - 1
                if last - block == _LANES - 1 and columns[last, -1] - first == _LANES + BLOCK - 2:
                    several = load(totals, first)  # these blocks slide, and none crosses a border
                    for member in range(1, BLOCK):
                        several = several + load(totals, first + member)
                    store(blocks, block, several)
                    block += _LANES
                else:
                    total = np.float32(0)
                    for member in range(BLOCK):
                        total += totals[columns[block, member]]
                    blocks[block] = total
                    block += 1


@kernel
def _add_texture(normalized: Array, above: Array, down: Array) -> None:
    for i in range(normalized.size):
        down[_NORMALIZED, i] += normalized[i]
        down[_NORMALIZED + 1, i] += normalized[i] * normalized[i]
    for first, sign in ((_POSITIVE, np.float32(1)), (_NEGATIVE, np.float32(-1))):
        counts, totals, squares = down[first], down[first + 1], down[first + 2]
        for i in range(normalized.size):
            product = sign * normalized[i] * above[i]  # the sign leaves a variance as it is
            counts[i] += np.float32(product >= 0)
            product = product if product > np.float32(1e-18) else np.float32(0)  # no subnormals
            totals[i] += product
            squares[i] += product * product


@kernel
def _add_colour(line: Array, down: Array) -> None:
    """The sums of the two differences and their squares are exact in float32."""
    for i in range(down.shape[1]):
        red, green, blue = line[3 * i], line[3 * i + 1], line[3 * i + 2]
        low, high = np.float32(min(min(red, green), blue)), np.float32(max(max(red, green), blue))
        down[_COLOUR, i] += low
        down[_COLOUR + 1, i] += (high - low) / max(high, np.float32(1))
        redness = np.float32(red) - np.float32(green)
        yellowness = np.float32(0.5) * (np.float32(red) + np.float32(green)) - np.float32(blue)
        down[_COLOUR + 2, i] += redness
        down[_COLOUR + 3, i] += redness * redness
        down[_COLOUR + 4, i] += yellowness
        down[_COLOUR + 5, i] += yellowness * yellowness


@fast_kernel
def _tile_entropy(levels: Array, entropy: Array) -> None:
    """In bits: the mean over a tile's pixels of -log2(the share that has the pixel's level)."""
    gain = np.zeros(_SAMPLES)  # what count log2(count) gains as the count grows by one
    for count in range(1, _SAMPLES):
        gain[count] = (count + 1) * np.log2(count + 1) - count * np.log2(count)
    counts = np.empty((entropy.shape[1], 256), np.uint8)
    for tile_row in range(len(entropy)):
        totals = entropy[tile_row]
        counts.fill(0)
        totals.fill(np.log2(_SAMPLES))
        for member in range(BLOCK):
            line = levels[BLOCK * tile_row + member]
            for tile in range(totals.size):
                total = 0.0
                for column in range(BLOCK):
                    level = line[BLOCK * tile + column]
                    total += gain[counts[tile, level]]
                    counts[tile, level] += 1
                totals[tile] -= total / _SAMPLES
