"""FADE and DEFADE's sliding map in plain NumPy and SciPy. Images are uint8 RGB."""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from tests.twins.gradient_ratio import gray8


def local_statistics(levels):
    """Mean and deviation. In flat areas their rounding noise is SciPy's, and not FADE's own."""
    mean, square = (
        ndimage.gaussian_filter(plane, 7 / 6, mode="nearest", radius=3)
        for plane in (levels, levels**2)
    )
    return mean, np.sqrt(np.abs(square - mean**2))


def fused_statistics(levels, down, across):
    """The same with FADE's own noise: one rounding a tap, last tap first. Slow."""

    def dot(samples, taps):
        total = 0.0
        for tap, sample in zip(taps[::-1], samples[::-1], strict=True):
            total = float(Fraction(tap) * Fraction(sample) + Fraction(total))
        return total

    def blur(plane):
        for taps, size in ((down, (7, 1)), (across, (1, 7))):
            plane = ndimage.generic_filter(
                plane, dot, size, mode="nearest", extra_arguments=(taps,)
            )
        return plane

    mean = blur(levels)
    return mean, np.sqrt(np.abs(blur(levels**2) - mean**2))


def strip(plane, reach):
    plane = np.vstack([plane[:reach], plane, plane[-reach:]])
    return np.hstack([plane[:, :reach], plane, plane[:, -reach:]])


def contrast_energy(plane, threshold):
    u, s = np.arange(20) - 9.75, 3.25
    bell = np.exp(-(u**2) / (2 * s**2))
    taps = (u**2 / s**4 - 1 / s**2) * bell / bell.sum()
    taps -= taps.mean()
    taps /= np.sum(u**2 * taps / 2)
    across, down = (
        ndimage.convolve1d(strip(plane, 10), taps, axis)[10:-10, 10:-10] for axis in (1, 0)
    )
    response = np.hypot(across, down)
    if not response.any():
        return response
    energy = response.max() * response / (response + 0.1 * response.max()) - 255 * threshold
    return np.where(energy > 1e-7, energy, 0)


def variance_where(blocks, chosen, if_none):
    count = chosen.sum(axis=-1)
    mean = (blocks * chosen).sum(axis=-1) / np.maximum(count, 1)
    squares = ((blocks - mean[..., None]) ** 2 * chosen).sum(axis=-1)
    return np.where(count > 0, squares / np.maximum(count - 1, 1), if_none)


def entropy(blocks):
    shares = (blocks[..., None] == blocks[..., None, :]).mean(axis=-1)
    return -np.log2(shares).mean(axis=-1)


def windows(plane, side, step):
    views = sliding_window_view(plane, (side, side))[::step, ::step]
    return views.reshape(*views.shape[:2], -1)


def features(image, sliding):
    """(row, column, 12), for each 8x8 tile or, if `sliding`, for each pixel."""

    def blocks(plane):
        return windows(strip(plane, 4)[1:, 1:], 8, 1) if sliding else windows(plane, 8, 8)

    def mean_of(plane):
        return blocks(plane).mean(axis=-1)

    def variance_of(plane):
        return blocks(plane).var(axis=-1, ddof=1)

    levels = gray8(image / 255)
    red, green, blue = np.moveaxis(image.astype(float), 2, 0)
    redness, yellowness = red - green, (red + green) / 2 - blue
    mean, deviation = local_statistics(levels)
    normalized = (levels - mean) / (deviation + 1)
    if sliding:
        normalized[np.abs(normalized) < 1e-9] = 0
    products = blocks(normalized * np.roll(normalized, 1, axis=0))
    with np.errstate(invalid="ignore"):
        variation = deviation / mean
    return np.dstack(
        [
            variance_of(normalized),
            variance_where(products, products >= 0, 0 if sliding else np.nan),
            variance_where(products, products <= 0, 0 if sliding else np.nan),
            mean_of(deviation),
            mean_of(variation),
            mean_of(contrast_energy(image @ [0.299, 0.587, 0.114], 9.225496406318721e-4)),
            mean_of(contrast_energy(yellowness, 8.969246659629488e-4)),
            mean_of(contrast_energy(redness, 2.069284034165411e-4)),
            entropy(windows(np.pad(levels, 3, "symmetric"), 7, 1) if sliding else blocks(levels)),
            mean_of(image.min(axis=2) / 255),
            mean_of(np.ptp(image, axis=2) / np.maximum(image.max(axis=2), 1)),
            np.sqrt(variance_of(redness) + variance_of(yellowness))
            + 0.3 * np.hypot(mean_of(redness), mean_of(yellowness)),
        ]
    )


def distances(image, model, sliding=False):
    """Each block's distance from the clear model, and from the foggy one."""
    logs = np.log1p(features(image, sliding))
    spread = np.nan_to_num(logs.var(axis=-1, ddof=1))[..., None, None]
    for kind in ("clear", "foggy"):
        offsets = model[f"{kind}_mean"] - logs
        solved = np.linalg.solve((model[f"{kind}_covariance"] + spread) / 2, offsets[..., None])
        yield np.sqrt((offsets * solved[..., 0]).sum(axis=-1))


def fade(image, model):
    clear, foggy = distances(image[: len(image) // 8 * 8, : image.shape[1] // 8 * 8], model)
    return np.nanmean(clear) / (np.nanmean(foggy) + 1)
