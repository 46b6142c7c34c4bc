"""Planes, windows and shrinking, as the general quality metrics define them. Levels are 0..255."""

import numpy as np
from scipy import signal

from tests.twins.hde import GRAY


def levels(image):
    """An integer image as floats on 0..255."""
    return image / (np.iinfo(image.dtype).max // 255)


def gray8(image):
    return np.floor(image @ GRAY + 0.5)


def studio_luma(image):
    return 16 + image @ [65.481, 128.553, 24.966] / 255


def gaussian(side, deviation):
    rows, columns = np.indices((side, side)) - side // 2
    bell = np.exp(-(rows**2 + columns**2) / (2 * deviation**2))
    return bell / bell.sum()


def window_mean(plane, window):
    """Wherever the whole window lies inside."""
    return signal.correlate2d(plane, window, mode="valid")


def similarity(first, second, floor):
    return (2 * first * second + floor) / (first**2 + second**2 + floor)


def viewing_factor(shape):
    return max(1, int(min(shape[:2]) / 256 + 0.5))


def box_shrink(plane, factor, mode):
    padded = np.pad(plane, ((factor - 1) // 2, factor // 2), mode)
    return window_mean(padded, np.ones((factor, factor)))[::factor, ::factor] / factor**2


def adaptive_pool(plane, factor):
    for _ in range(2):
        n, m = len(plane), len(plane) // factor
        plane = np.array(
            [plane[i * n // m : -(-(i + 1) * n // m)].mean(axis=0) for i in range(m)]
        ).T
    return plane


def halve(plane):
    taps = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256
    return window_mean(np.pad(plane, (3, 4), "symmetric"), np.outer(taps, taps))[::2, ::2]
