"""The gradient ratio from SciPy's Sobel and scikit-image's Niblack. Images are RGB on 0..1."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_niblack

from tests.twins.hde import GRAY


def gray8(image):
    return np.floor(255 * (image @ GRAY) + 0.5)


def sobel(plane, mode):
    return np.hypot(ndimage.sobel(plane, 0, mode=mode), ndimage.sobel(plane, 1, mode=mode))


def edges(image, threshold, level, normalize):
    gradient = sobel(gray8(image), "constant" if normalize else "nearest")
    if normalize:
        gradient = (gradient - gradient.min()) / (np.ptp(gradient) or 1)
    if threshold == "niblack":
        limit = threshold_niblack(gradient, 15, k=0.2)
    else:
        limit = level * gradient.max()
    return gradient, (gradient > 0) & (gradient > limit + 1e-12)


def differences(image, hazy, threshold="niblack", level=0.05, normalize=True):
    """The pixels that count, and RD at them."""
    after, counts_after = edges(image, threshold, level, normalize)
    before, counts_before = edges(hazy, threshold, level, normalize)
    counts = counts_after & counts_before
    return counts, (after[counts] - before[counts]) / before[counts]


def gradient_ratio(image, hazy, bin_width=0.1, **options):
    """R, or None where no pixel counts."""
    counts, relative = differences(image, hazy, **options)
    if bin_width:
        relative = bin_width * np.floor(relative / bin_width + 1e-9)
    if not counts.any():
        return None
    size = np.abs(relative).sum()
    return relative.sum() / size if size > 1e-12 else 0.0
