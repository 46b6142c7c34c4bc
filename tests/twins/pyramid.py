"""Pyramid fusion in plain NumPy and SciPy."""

import numpy as np
from scipy import ndimage

TAPS = np.array([1, 4, 6, 4, 1]) / 16


def blur(image, mode):
    return ndimage.correlate(image, np.outer(TAPS, TAPS)[..., None], mode=mode)


def down(image):
    return blur(image, "reflect")[::2, ::2]


def up(image, shape):
    padded = np.pad(image, ((1, 1), (1, 1), (0, 0)), mode="edge")
    spread = np.zeros((2 * padded.shape[0], 2 * padded.shape[1], 3))
    spread[::2, ::2] = 4 * padded
    return blur(spread, "constant")[2 : shape[0] + 2, 2 : shape[1] + 2]


def fuse(images, weights, levels):
    weights = np.array(weights)[..., None] + 1e-12
    return blend(images, weights / weights.sum(axis=0), levels)


def blend(images, shares, levels):
    if levels == 1:
        return sum(image * share for image, share in zip(images, shares, strict=True))
    reduced = [down(image) for image in images]
    bands = [image - up(small, image.shape) for image, small in zip(images, reduced, strict=True)]
    coarser = blend(reduced, [down(share) for share in shares], levels - 1)
    return blend(bands, shares, 1) + up(coarser, images[0].shape)
