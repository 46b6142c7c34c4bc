"""An image in the one form that algorithms take, and the way back to the user's form."""

import copy
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, UndefinedError
from ..kernels.compiled import kernel

Array = NDArray[Any]
T = TypeVar("T")

# What one frame may keep of its intermediate results. Beyond it they are computed again.
SHARED_BYTES = 256 * 2**20

# A network overshoots 0..1 a little, or in a few pixels. More than this means another range.
_PLAUSIBLE = -0.2, 1.5
_STRAY_SHARE = 0.01


class Frame:
    """A checked image, and the intermediate results that its metrics and methods share.

    `pixels` is read-only, C-contiguous and (row, column, 3); gray becomes three equal channels.
    It is uint8 whenever the values are 8-bit levels, however they were held (times 257, or over
    255), so that those all score alike. Otherwise it is float64 on 0..1. `peak` is the value of
    white, 255 or 1. `dtype` and `source_shape` are those of the array that was given.

    `levels` is `pixels`, but uint16 where the values are 16-bit levels, and `white` is its peak.
    Those become float64 only once `pixels` is read, which takes longer than some metrics do.

    For a file of floats, `stored_range` is its least and greatest value before clipping, and
    `range_doubt` says so if they were plainly not meant to lie on 0..1.
    """

    stored_range: tuple[float, float] | None = None
    range_doubt: str | None = None

    def __init__(self, image: Array) -> None:
        image = _checked(image)
        self.dtype = image.dtype
        self.source_shape = image.shape
        levels = _levels(image)
        if levels.ndim == 2 or levels.shape[2] == 1:
            levels = np.repeat(levels.reshape(*levels.shape[:2], 1), 3, axis=2)
        self.levels: Array = np.ascontiguousarray(levels).view()
        self.levels.flags.writeable = False
        self.white = white_of(levels)
        self.peak = 255.0 if levels.dtype == np.uint8 else 1.0
        self.shape: tuple[int, int] = image.shape[0], image.shape[1]
        self._shared: dict[Hashable, Any] = {}
        self._shared_bytes = 0
        self._asked: dict[Hashable, bool] = {}

    @classmethod
    def of_file(cls, image: Array) -> "Frame":
        """A decoded file. Floats are clipped to 0..1, as saving would, and never rescaled."""
        if image.dtype.kind != "f":
            return cls(image)
        low, high = float(image.min()), float(image.max())
        frame = cls(image if low >= 0 and high <= 1 else image.clip(0, 1))
        if frame.pixels.dtype == np.uint8:  # so that methods, too, treat it as its 8-bit twin
            frame.dtype = frame.pixels.dtype
        frame.stored_range = low, high
        least, most = _PLAUSIBLE
        if (low < least or high > most) and np.mean(
            (image < least) | (image > most)
        ) > _STRAY_SHARE:
            frame.range_doubt = (
                f"its floats span {low:.3g}..{high:.3g} and are clipped to 0..1, not rescaled; "
                "save them on 0..1"
            )
        return frame

    @cached_property
    def pixels(self) -> Array:
        """uint8, or float64 on 0..1."""
        if self.levels.dtype != np.uint16:
            return self.levels
        pixels: Array = self.levels / self.white
        pixels.flags.writeable = False
        return pixels

    @property
    def nbytes(self) -> int:
        """The memory that the pixels take, once they are read."""
        return self.levels.nbytes + (self.levels.size * 8 if self.levels.dtype == np.uint16 else 0)

    def unit(self, dtype: type[np.floating[Any]] = np.float64) -> Array:
        """A new array of the pixels on 0..1."""
        unit: Array = np.divide(self.pixels, self.peak, dtype=dtype)
        return unit

    def shared(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(self, *arguments)`, computed once. Callers must not change the result."""
        key = (function, arguments)
        if key in self._shared:
            return cast(T, self._shared[key])
        result = function(self, *arguments)
        parts = result if isinstance(result, tuple) else (result,)
        size = sum(getattr(part, "nbytes", 0) for part in parts)
        if self._shared_bytes + size <= SHARED_BYTES:
            self._shared[key] = result
            self._shared_bytes += size
        return result

    def is_asked_again(self, question: Hashable, size: int) -> bool:
        """Whether to share a result of `size` bytes, which is not worth keeping for one use."""
        if question not in self._asked:
            self._asked[question] = False
        elif self._shared_bytes + size <= SHARED_BYTES:
            self._asked[question] = True
        return self._asked[question]

    def anew(self) -> "Frame":
        """The same pixels, with nothing computed of them yet."""
        frame = copy.copy(self)
        frame._shared, frame._shared_bytes, frame._asked = {}, 0, {}
        return frame

    def require(self, side: int, user: str) -> None:
        """Raise `UndefinedError` unless both sides have the `side` pixels that `user` needs."""
        if min(self.shape) < side:
            raise UndefinedError(
                f"the image is {size_text(self.shape)}, and {user} needs at least {side}x{side}"
            )

    def as_saved(self, result: Array) -> Array:
        """A three-channel result, uint8 or on 0..1, in this frame's own dtype and channels."""
        peak = 255.0 if result.dtype == np.uint8 else 1.0
        if self.source_shape[2:] != (3,):
            result = result.mean(axis=2, dtype=np.float64)
        shape = (*result.shape[:2], *self.source_shape[2:])
        if result.dtype == self.dtype == np.uint8:
            return result.copy()
        if self.dtype.kind == "f":
            limited: Array = np.nan_to_num(result / peak).clip(0, 1)
            return limited.astype(self.dtype).reshape(shape)
        saved = np.empty(shape, self.dtype)
        white = float(np.iinfo(self.dtype).max)
        _quantize(np.ascontiguousarray(result).ravel(), white / peak, white, saved.ravel())
        return saved


def white_of(levels: Array) -> float:
    """The value of white in a frame's `levels` or `pixels`, or in any part of them."""
    return float(np.iinfo(levels.dtype).max) if levels.dtype.kind == "u" else 1.0


def size_text(shape: tuple[int, ...]) -> str:
    """An image's size as people write it, width first."""
    return f"{shape[1]}x{shape[0]}"


def _checked(image: Array) -> Array:
    if not isinstance(image, np.ndarray):
        raise InputError(f"An image must be a NumPy array, not {type(image).__name__}.")
    if image.ndim not in (2, 3) or image.shape[2:] not in ((), (1,), (3,)) or not image.size:
        raise InputError(
            f"An image's shape must be (rows, columns) or (rows, columns, 3), not {image.shape}."
        )
    image = np.asarray(image, dtype=image.dtype.newbyteorder("="))
    if image.dtype.kind == "f":
        low, high = image.min(), image.max()
        if np.isnan(low):
            raise InputError("The image holds NaN; a float image must lie on 0..1.")
        if low < 0 or high > 1:
            raise InputError(
                f"A float image must lie on 0..1, but this one spans {low:.8g}..{high:.8g}; "
                "scale or clip it, or pass uint8 or uint16."
            )
    elif image.dtype not in (np.uint8, np.uint16):
        raise InputError(f"An image must be uint8, uint16 or float on 0..1, not {image.dtype}.")
    return image


def _levels(image: Array) -> Array:
    """The image as uint8 or uint16 if that loses nothing, and otherwise as float64 on 0..1."""
    if image.dtype == np.uint8:
        return image
    if image.dtype == np.uint16:
        if (image[len(image) // 2] % 257).any():  # one row mostly tells
            return image
        high = (image >> 8).astype(np.uint8)
        return high if np.array_equal(high, image.astype(np.uint8)) else image
    unit = np.ascontiguousarray(image, np.float64)  # no copy of an image that is so already
    levels = np.empty(unit.shape, np.uint8)
    slack = 255 * float(np.finfo(np.float32 if image.dtype == np.float32 else np.float64).eps)
    if _fill_levels(unit.ravel(), slack, levels.ravel()):
        return levels
    deep = np.empty(unit.shape, np.uint16)
    return deep if _fill_deep_levels(unit.ravel(), deep.ravel()) else unit


@kernel
def _fill_levels(unit: Array, slack: float, levels: Array) -> bool:
    for index in range(unit.size):
        level = np.floor(unit[index] * 255 + 0.5)
        if abs(unit[index] * 255 - level) > slack:
            return False
        levels[index] = level
    return True


@kernel
def _fill_deep_levels(unit: Array, levels: Array) -> bool:
    """With no slack, so that `pixels` gives back the very same floats."""
    for index in range(unit.size):
        level = np.floor(unit[index] * 65535 + 0.5)
        if level / 65535 != unit[index]:
            return False
        levels[index] = level
    return True


@kernel
def _quantize(values: Array, scale: float, white: float, saved: Array) -> None:
    for index in range(values.size):
        level = values[index] * scale + 0.5
        level = level if level > 0 else 0.0  # NaN is saved as 0
        saved[index] = np.int32(level if level < white else white)
