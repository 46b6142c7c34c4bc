"""Ghost edges in plain NumPy and SciPy. Images are RGB floats on 0..1."""

import numpy as np
from scipy import ndimage

SMOOTH, SLOPE = [1, 4, 6, 4, 1], [-1, -2, 0, 2, 1]


def gradients(image):
    """Each channel's 5x5 Sobel gradient as a complex number, on the 0..255 scale."""
    down, across = (
        ndimage.correlate(255 * image, np.outer(*taps)[..., None], mode="reflect")
        for taps in ((SLOPE, SMOOTH), (SMOOTH, SLOPE))
    )
    gradient = across + 1j * down
    return np.where(np.abs(gradient) > 0.01, gradient, 0)


def strength_and_support(image, hazy, window=11):
    """Each pixel's gradient over the image's RMS gradient, and its window's mean cosine."""
    after, before = gradients(image), gradients(hazy)
    cosine = np.where(before != 0, np.cos(np.angle(after) - np.angle(before)), 0)
    strength, aligned = np.abs(after).sum(axis=2), (np.abs(after) * cosine).sum(axis=2)
    weights = ndimage.uniform_filter(strength, window, mode="reflect")
    support = ndimage.uniform_filter(aligned, window, mode="reflect") / np.maximum(weights, 1e-9)
    return strength / np.sqrt(np.mean(strength**2)), support


def ghost_edges(image, hazy, window=11, support=0.5):
    strength, found = strength_and_support(image, hazy, window)
    return np.mean(found[strength >= 1] < support)
