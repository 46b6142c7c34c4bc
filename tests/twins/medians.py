"""The medians of Tarel's method in plain NumPy, with a symmetric border."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def squares(plane, side):
    padded = np.pad(plane, ((side - 1) // 2, side // 2), "symmetric")
    return sliding_window_view(padded, (side, side)).reshape(*plane.shape, -1)


def square_median(plane, side):
    return np.median(squares(plane, side), axis=2)


def square_rank(plane, side, rank):
    return np.sort(squares(plane, side))[..., rank]


def nearest(position):
    return int(math.copysign(math.floor(round(abs(position), 9) + 0.5), position))


def line_median(plane, length, lines):
    padded = np.pad(plane, length, "symmetric").astype(float)
    medians = []
    for angle in np.arange(lines) * math.pi / lines:
        samples = []
        for step in range(-((length - 1) // 2), length // 2 + 1):
            top, left = (length + nearest(step * along(angle)) for along in (math.sin, math.cos))
            samples.append(padded[top : top + plane.shape[0], left : left + plane.shape[1]])
        medians.append(np.median(samples, axis=0))
    return np.median(medians, axis=0)
