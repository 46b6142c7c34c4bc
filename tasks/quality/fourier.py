"""Many filters applied to one spectrum, each by an inverse Fourier transform in float64.

A plane is cut into strips of eight columns, so that every step works on whole vectors: an array of
(strip, row, 8), with a first axis for the real and the imaginary part if it is complex. Samples
come out in the order in which the transform leaves them, and only `Inverse.plane` restores it.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..imaging.frame import Array
from ..kernels.compiled import inline, kernel
from ..kernels.vectors import VECTOR_BYTES, aligned_empty, load, store, transpose

_LANES = VECTOR_BYTES // 8
_SAMPLES_A_PIECE = 8192
_LARGEST_PRODUCT = 10  # of small primes that share a pass
_LARGEST_PRIME = 400  # a pass costs as much a sample as its radix, so SciPy takes those beyond

_Complex = tuple[Any, Any]  # two vectors


class _Passes(NamedTuple):
    """The transform of one axis. `waves` has those of each radix in turn."""

    radices: Array
    waves: Array
    twiddles: Array


class Inverse:
    """The inverse transform, not divided by the number of samples, of planes of one shape.

    A response has `size` samples. Those beyond the plane's own number are 0.
    """

    def __init__(self, rows: int, columns: int) -> None:
        self._down, self._across = _passes(rows), _passes(columns)
        self._places = _places(rows, self._down), _places(columns, self._across)
        self._shape = _padded(rows) // _LANES, _padded(columns), _LANES  # strips of eight rows
        self.size = math.prod(self._shape)

    def responses(
        self, spectrum: Array, gain: Array, filters: Array
    ) -> Iterator[tuple[slice, Array]]:
        """Those to `gain` times each of the filters, in pieces that stay in the cache.

        A piece is which samples it has, and their values as (filter, part, sample). The next one
        overwrites it.
        """
        bands, columns, _ = self._shape
        halfway = aligned_empty((filters.shape[1], len(filters), 2, *filters.shape[2:]))
        folded = aligned_empty((_LARGEST_PRIME, 2, _LANES))
        _filter_down(spectrum, gain, filters, self._down, folded, halfway)
        _by_scipy(halfway.swapaxes(0, 2), self._down)
        step = -(-_SAMPLES_A_PIECE // (columns * _LANES))
        room = aligned_empty((len(filters) * 2 * step * columns * _LANES,))
        for first in range(0, bands, step):
            shape = len(filters), 2, min(step, bands - first), columns, _LANES
            piece = room[: math.prod(shape)].reshape(shape)
            _turn_across(halfway, first, self._across, folded, piece)
            _by_scipy(piece.swapaxes(0, 1), self._across)
            start, values = first * columns * _LANES, piece.reshape(len(filters), 2, -1)
            yield slice(start, start + values.shape[2]), values

    def plane(self, samples: Array) -> Array:
        """Values in the order of a response's samples, as (row, column)."""
        turned = samples.reshape(self._shape).transpose(0, 2, 1).reshape(-1, self._shape[1])
        plane: Array = turned[self._places[0]].take(self._places[1], axis=1)
        return plane


def in_strips(*planes: Array) -> Array:
    """Each plane as (strip, row, 8), padded with zeros below and to the right."""
    rows, columns = planes[0].shape
    whole, rest = divmod(columns, _LANES)
    strips = aligned_empty((len(planes), _padded(columns) // _LANES, _padded(rows), _LANES))
    strips[:, whole:] = strips[:, :, rows:] = 0
    for plane, cut in zip(planes, strips[:, :, :rows].swapaxes(1, 2), strict=True):
        cut[:, :whole] = plane[:, : columns - rest].reshape(rows, whole, _LANES)
        cut[:, whole:, :rest] = plane[:, None, columns - rest :]
    return strips


def _padded(length: int) -> int:
    return length + -length % _LANES


def _passes(length: int) -> _Passes:
    radices = _radices(length)
    waves = np.concatenate([[], *map(_waves, radices)])
    return _Passes(np.array(radices, np.int64), waves, _turned(np.arange(length), length))


def _waves(radix: int) -> Array:
    """The weights of `_fold`'s samples, as (pair of outputs, cosine or sine, sample, output)."""
    samples, outputs = np.arange(1, radix // 2 + 1), np.arange(radix // 4 * 2 + 2).reshape(-1, 1, 2)
    roots = _turned(samples[:, None] * outputs, radix)
    roots[:, 2 * samples == radix] /= 2  # it is its own opposite
    return np.stack([roots.real, roots.imag], axis=1).ravel()


def _radices(length: int) -> list[int]:
    """Rising factors, or none if one would be too large."""
    radices: list[int] = []
    for factor in (*range(_LARGEST_PRODUCT, 1, -1), *range(_LARGEST_PRODUCT, _LARGEST_PRIME)):
        while length % factor == 0:
            radices.append(factor)
            length //= factor
    return sorted(radices) if length == 1 else []


def _turned(steps: Array, whole: int) -> Array:
    """The roots of unity at so many steps of a whole turn, exact at right angles."""
    angles = steps % whole * (2 * math.pi / whole)
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return np.where(np.abs(waves) < 1e-15, 0, waves).view(np.complex128)[..., 0]


def _places(length: int, passes: _Passes) -> Array:
    """Where the passes leave each sample: at its index with the digits reversed."""
    return np.arange(length).reshape(tuple(passes.radices) or -1).T.ravel()


def _by_scipy(parts: Array, passes: _Passes) -> None:
    """Where there are no passes, transform (part, filter, strip, row, 8) down its rows."""
    if not passes.radices.size:
        from scipy import fft

        for real, imaginary in zip(*parts[..., : len(passes.twiddles), :], strict=True):
            values = fft.ifft(real + 1j * imaginary, axis=1, norm="forward", overwrite_x=True)
            real[:], imaginary[:] = values.real, values.imag


@kernel
def _filter_down(
    spectrum: Array, gain: Array, filters: Array, passes: _Passes, folded: Array, halfway: Array
) -> None:
    """Fill `halfway`, which is (strip, filter, part, row, 8)."""
    part = gain.shape[1] * _LANES
    for strip in range(len(gain)):
        for index in range(len(filters)):
            source, target = strip * part, (strip * len(filters) + index) * 2 * part
            for at in range(0, part, _LANES):
                both = load(gain, source + at) * load(filters, index * gain.size + source + at)
                store(halfway, target + at, load(spectrum, source + at) * both)
                store(halfway, target + part + at, load(spectrum, gain.size + source + at) * both)
            _transform(halfway, target, part, passes, folded)


@kernel
def _turn_across(halfway: Array, first: int, passes: _Passes, folded: Array, piece: Array) -> None:
    """Fill `piece`, which is (filter, part, strip, column, 8), from its `first` strip on."""
    filters, _, bands, columns, _ = piece.shape
    rows, part = halfway.shape[3], bands * columns * _LANES
    for index in range(filters):
        for band in range(bands):
            start = 2 * index * part + band * columns * _LANES
            for strip in range(len(halfway)):
                for side in range(2):
                    top = ((strip * filters + index) * 2 + side) * rows + (first + band) * _LANES
                    transpose(halfway, top * _LANES, piece, start + side * part + strip * _LANES**2)
            _transform(piece, start, part, passes, folded)


@kernel
def _transform(strips: Array, start: int, part: int, passes: _Passes, folded: Array) -> None:
    """Cooley and Tukey's, by decimation in frequency, down the strip at `start` and in place.

    Its imaginary part lies `part` further on.
    """
    radices, waves, twiddles = passes
    block, first_wave = len(twiddles), 0
    for radix in radices:
        spacing, half, repeats = block // radix, radix // 2, len(twiddles) // block
        step = spacing * _LANES
        for repeat in range(repeats):
            for offset in range(spacing):
                at = start + (repeat * block + offset) * _LANES
                _fold(strips, at, part, step, radix, folded)
                first = load(strips, at), load(strips, at + part)
                nothing = first[0] - first[0], first[0] - first[0]
                for k in range(0, half + 1, 2):  # one reading of the samples serves two outputs
                    wave = first_wave + 2 * k * half
                    even, next_even = _weighted(first, folded, 0, waves, wave, half)
                    odd, next_odd = _weighted(nothing, folded, half, waves, wave, half)
                    for output, real, imaginary in (
                        (k, even[0] - odd[1], even[1] + odd[0]),
                        (radix - k, even[0] + odd[1], even[1] - odd[0]),
                        (k + 1, next_even[0] - next_odd[1], next_even[1] + next_odd[0]),
                        (radix - k - 1, next_even[0] + next_odd[1], next_even[1] - next_odd[0]),
                    ):
                        if output == radix:
                            continue
                        if offset:
                            turn = twiddles[np.uint64(output * offset * repeats)]
                            real, imaginary = (
                                real * turn.real - imaginary * turn.imag,
                                real * turn.imag + imaginary * turn.real,
                            )
                        store(strips, at + output * step, real)
                        store(strips, at + output * step + part, imaginary)
        block, first_wave = spacing, first_wave + 4 * half * (half // 2 + 1)


@inline
def _fold(strips: Array, at: int, part: int, step: int, radix: int, folded: Array) -> None:
    """The sums, then the differences, of opposite samples, whose weights differ only in sign."""
    half = radix // 2
    for i in range(half):
        for side in range(2):
            near = load(strips, at + side * part + (i + 1) * step)
            far = load(strips, at + side * part + (radix - i - 1) * step)
            store(folded, (2 * i + side) * _LANES, near + far)
            store(folded, (2 * (half + i) + side) * _LANES, near - far)


@inline
def _weighted(
    start: _Complex, folded: Array, first: int, waves: Array, wave: int, count: int
) -> tuple[_Complex, _Complex]:
    """Two weighted sums of `count` folded samples from the `first` on, each added to `start`."""
    one = other = start
    for i in range(first, first + count):
        real, imaginary = load(folded, 2 * i * _LANES), load(folded, (2 * i + 1) * _LANES)
        weight, next_weight = waves[np.uint64(wave + 2 * i)], waves[np.uint64(wave + 2 * i + 1)]
        one = one[0] + real * weight, one[1] + imaginary * weight
        other = other[0] + real * next_weight, other[1] + imaginary * next_weight
    return one, other
