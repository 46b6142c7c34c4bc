"""The methods that invert the haze model, in plain NumPy and SciPy.

Each takes RGB floats on 0..1, and returns the image, the transmission and the airlight.
"""

import math

import numpy as np
from scipy import ndimage

from tests.twins import hde as evaluator
from tests.twins.df import guided_filter
from tests.twins.hde import GRAY, hybrid_median, quadtree_airlight


def recover(image, transmission, airlight):
    return (image - airlight) / transmission[..., None] + airlight, transmission, airlight


def minimum(plane, side):
    return ndimage.minimum_filter(plane, side, mode="nearest")


def box(values, radius):
    def mean(array):
        return ndimage.uniform_filter(array, 2 * radius + 1, mode="constant", axes=(0, 1))

    return mean(values) / mean(np.ones_like(values))


def saturation(image):
    return np.ptp(image, axis=2) / np.maximum(image.max(axis=2), 1e-300)


def in_column_order(image):
    return image.swapaxes(0, 1).reshape(-1, *image.shape[2:])


def dcp(image, patch=15, omega=0.95, radius=15, eps=0.001):
    dark = in_column_order(minimum(image.min(axis=2), patch))
    colours = in_column_order(image)[np.argsort(-dark, kind="stable")[: max(dark.size // 1000, 1)]]
    brightness = colours.mean(axis=1).round(12)
    airlight = colours[brightness == brightness.max()].mean(axis=0)
    coarse = 1 - omega * minimum((image / airlight).min(axis=2), patch)
    transmission = guided_filter(image @ GRAY, coarse, radius, eps)
    return recover(image, np.maximum(transmission, 0.1), airlight)


def shrunk(values):
    for axis, n in enumerate(values.shape[:2]):
        picks = [math.floor(3.75 * i + 1.875) for i in range(math.ceil(n * (1 / 3.75)))]
        values = values.take([j if j < n else 2 * n - 1 - j for j in picks], axis)
    return values


def enlarged(plane, shape):
    places = [(np.arange(n) + 0.5) * m / n - 0.5 for m, n in zip(plane.shape, shape, strict=True)]
    grid = np.meshgrid(*places, indexing="ij")
    return ndimage.map_coordinates(plane, grid, order=1, mode="nearest")


def cap(image, beta=1.0):
    depth = 0.121779 + 0.959710 * image.max(axis=2) - 0.780245 * saturation(image)
    guide, target = shrunk(image), shrunk(depth)[..., None]
    mean = box(guide, 4)
    spread = box(guide[..., None] * guide[:, :, None], 4) - mean[..., None] * mean[:, :, None]
    covariance = box(guide * target, 4) - mean * box(target, 4)
    slopes = np.linalg.solve(spread + 0.001 * np.eye(3), covariance[..., None])[..., 0]
    offset = box(target, 4)[..., 0] - np.sum(slopes * mean, axis=2)
    refined = enlarged(box(offset, 4), depth.shape)
    for channel in range(3):
        refined += image[..., channel] * enlarged(box(slopes[..., channel], 4), depth.shape)
    order = np.argsort(in_column_order(minimum(depth, 15)), kind="stable")
    colours = in_column_order(image)[order[::-1][: math.ceil(depth.size / 1000)]]
    airlight = colours[np.argsort(np.linalg.norm(colours, axis=1), kind="stable")[-20:]].max(axis=0)
    return recover(image, np.exp(-beta * refined).clip(0.05, 1), airlight)


def lower_limit(image, airlight):
    gray = (image @ GRAY).clip(0, 1)
    return np.maximum(
        1 - hybrid_median(image.min(axis=2)) / airlight,
        1 - 2 * (gray.mean() - gray.std(ddof=1)) / airlight,
    )


def icap(image):
    image = np.where(image == 0, 1 / 255, image)
    light = np.dstack([hybrid_median(image[..., channel]) for channel in range(3)])
    light = np.sqrt(light / light.mean(axis=2, keepdims=True))
    light /= light.mean(axis=2, keepdims=True)
    balanced = image / light
    airlight = quadtree_airlight(balanced)
    window = np.ones((5, 5))
    window[::4, ::4], window[2, 2] = 3, 0
    smooth = ndimage.correlate(saturation(balanced), window / 32, mode="mirror")
    depth = 0.180069443087193 + 1.01473950573745 * balanced.max(axis=2) - 0.73496546617037 * smooth
    depth = hybrid_median(depth.clip(0))
    transmission = np.exp(-depth) * np.interp(np.exp(-depth), [0.6, 0.9], [1.2, 1])
    transmission = np.maximum(transmission, lower_limit(balanced, airlight.mean()))
    kept = np.minimum(1, 0.9 + depth / 2)[..., None]
    scene = (balanced - airlight) / transmission[..., None] + airlight * kept
    return scene * light, transmission, airlight


def hde(image, strength):
    coarse, airlight = evaluator.transmission(image, gamma=1)
    transmission = guided_filter(image @ GRAY, 1 - strength * (1 - coarse), 30, 0.001)
    transmission = np.maximum(transmission, lower_limit(image, airlight)).clip(0.05, 1)
    return recover(image, transmission, np.full(3, airlight))


def compass_kernels():
    ring = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]
    for turn in (0, 1, 2, 3, 0, 5, 6, 7):
        window = np.zeros((3, 3))
        for cell, place in enumerate(ring):
            window[place] = 5 if (cell - turn) % 8 < 3 else -3
        yield window / math.sqrt(120)


def bccr(image, fidelity=2.0, delta=0.85):
    levels, windows = 255 * image, list(compass_kernels())
    light = np.array([minimum(levels[..., channel], 15).max() for channel in range(3)])
    with np.errstate(divide="ignore", invalid="ignore"):
        bounds = np.fmax((light - levels) / (light - 30), (levels - light) / (300 - light))
    boundary = ndimage.grey_closing(np.pad(bounds.max(axis=2).clip(max=1), 2), 3)[2:-2, 2:-2]
    weights = [
        np.exp(-np.sum(ndimage.correlate(image, window[..., None], mode="wrap") ** 2, axis=2))
        for window in windows
    ]
    stiffness = sum(np.abs(np.fft.fft2(window, boundary.shape)) ** 2 for window in windows)
    transmission = boundary
    for beta in math.sqrt(8) ** np.arange(6):
        target = fidelity / beta * boundary
        for window, weight in zip(windows, weights, strict=True):
            slope = ndimage.correlate(transmission, window, mode="wrap")
            kept = np.sign(slope) * (np.abs(slope) - weight / (8 * beta)).clip(0)
            target += ndimage.convolve(kept, window, mode="wrap")
        transmission = np.abs(np.fft.ifft2(np.fft.fft2(target) / (fidelity / beta + stiffness)))
    return recover(image, np.maximum(transmission, 1e-4) ** delta, light / 255)


def plausible(image, result, iterations=5):
    airlight = np.ones(3)
    for _ in range(iterations):
        distance = np.sum((result - airlight) ** 2, axis=2)
        product = np.sum((image - airlight) * (result - airlight), axis=2)
        t = np.where(distance > 1e-8, product / np.maximum(distance, 1e-8), 1).clip(0.05, 1)
        haze = 1 - t[..., None]
        if haze.any():
            airlight = np.sum(haze * (image - (1 - haze) * result), axis=(0, 1)) / np.sum(haze**2)
    return recover(image, t, airlight)
