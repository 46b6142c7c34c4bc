"""DF in plain NumPy, SciPy and scikit-image. Images are RGB floats on 0..1."""

import numpy as np
from scipy import ndimage
from skimage.color import rgb2lab

from tests.twins.hde import GRAY


def box(plane, radius):
    sums, counts = (
        ndimage.uniform_filter(each, 2 * radius + 1, mode="constant")
        for each in (plane, np.ones(plane.shape))
    )
    return sums / counts


def guided_filter(guide, plane, radius, eps):
    guide_mean, plane_mean = box(guide, radius), box(plane, radius)
    covariance = box(guide * plane, radius) - guide_mean * plane_mean
    slope = covariance / (box(guide**2, radius) - guide_mean**2 + eps)
    return box(slope, radius) * guide + box(plane_mean - slope * guide_mean, radius)


def stretched(plane):
    return (plane - plane.min()) / np.ptp(plane) if np.ptp(plane) > 1e-12 else 0 * plane


def density(image):
    x = stretched(ndimage.minimum_filter(image.min(axis=2), 5, mode="nearest"))
    y = stretched(np.ptp(image, axis=2))
    z = stretched(np.linalg.norm(rgb2lab(image)[..., 1:], axis=2) * np.ptp(image, axis=2).any())
    linear = -0.221 + 1.152 * x + 1.176 * y - 0.008 * z
    mixed = -2.174 * x * y - 1.703 * x * z - 0.573 * y * z
    depth = linear + mixed + 0.455 * x**2 - 1.165 * y**2 + 0.920 * z**2
    return 1 - guided_filter(image @ GRAY, np.exp(-depth).clip(0.05, 1), 16, 0.01)


def df(image):
    return density(image).mean()
