"""A median over squares whose side differs from pixel to pixel."""

import numpy as np

from ...kernels.compiled import kernel
from ..frame import Array
from .network import middles

_SAMPLES_AT_ONCE = 2**17
_LEAST_PIXELS = 64


def adaptive_median(image: Array, sides: Array) -> Array:
    """Each channel's median in a float RGB image, cut border. `sides` is a uint8 plane.

    An even window reaches further up and left.
    """
    median = np.empty_like(image)
    for side in range(sides.min(), int(sides.max()) + 1):
        places = np.flatnonzero(sides == side)
        step = max(_SAMPLES_AT_ONCE // (3 * side**2), _LEAST_PIXELS) | 1  # odd, for the caches
        for start in range(0, places.size, step):
            some = places[start : start + step]
            samples, odd = np.empty((side**2, some.size, 3), image.dtype), np.empty(some.size, bool)
            _collect(image, some, side, samples.reshape(side**2, -1), odd)
            found = middles(samples.ravel(), 3 * some.size * np.arange(side**2), 3 * some.size)
            _place(found[0], found[1], odd, some, median.ravel())
    return median


@kernel
def _collect(image: Array, places: Array, side: int, samples: Array, odd: Array) -> None:
    """A window to three columns, and whether an odd number of its samples lie inside the image.

    Those outside become infinities, of each sign so many that the middle stays the middle.
    """
    height, width = image.shape[:2]
    values, flat = image.reshape(-1), samples.reshape(-1)
    for i in range(places.size):
        top, left = places[i] // width - side // 2, places[i] % width - side // 2
        inside, first, last = 0, max(left, 0), min(left + side, width)
        for row in range(max(top, 0), min(top + side, height)):
            for source in range(3 * (row * width + first), 3 * (row * width + last), 3):
                target = inside * samples.shape[1] + 3 * i
                for channel in range(3):
                    flat[np.uint64(target + channel)] = values[np.uint64(source + channel)]
                inside += 1
        odd[i] = inside % 2
        for outside in range(len(samples) - inside):
            value = -np.inf if outside < len(samples) // 2 - inside // 2 else np.inf
            for channel in range(3):
                samples[inside + outside, 3 * i + channel] = value


@kernel
def _place(lower: Array, upper: Array, odd: Array, places: Array, median: Array) -> None:
    for i in range(places.size):
        for channel in range(3):
            at = 3 * i + channel
            median[3 * places[i] + channel] = upper[at] if odd[i] else (lower[at] + upper[at]) / 2
