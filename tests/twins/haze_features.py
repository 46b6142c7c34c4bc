"""The nine features of Ngo, Lee and Kang, equation by equation, for an 8-bit RGB image."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from skimage.color import rgb2hsv, rgb2lab

GRAY = [0.298936021293775, 0.587043074451121, 0.114020904255103]


def windows(plane):
    views = sliding_window_view(np.pad(plane, 2, "symmetric"), (5, 5))
    return views.reshape(*plane.shape, 25)


def entropy(levels):
    shares = np.unique(levels, return_counts=True)[1] / levels.size
    return -(shares * np.log2(shares)).sum()


def feature_maps(levels):
    image = levels / 255
    red, green, blue = image.transpose(2, 0, 1)
    distances = sum((windows(it) - it[..., None]) ** 2 for it in (red, green, blue))
    chroma = np.linalg.norm(rgb2lab(image)[..., 1:], axis=2)
    rg, yb = windows(red - green), windows((red + green) / 2 - blue)
    semi_inverse = np.maximum(levels, 255 - levels)
    return [
        windows(image.min(axis=2)).min(axis=2),
        np.sqrt(distances.sum(axis=2) / (3 * 25)),
        image.max(axis=2) - image.min(axis=2),
        chroma,
        windows(chroma).var(axis=2),
        np.sqrt(rg.var(axis=2) + yb.var(axis=2)) + 0.3 * np.hypot(rg.mean(axis=2), yb.mean(axis=2)),
        windows(image @ GRAY).var(axis=2),
        np.abs(rgb2hsv(levels)[..., 0] - rgb2hsv(semi_inverse)[..., 0]),
        np.apply_along_axis(entropy, 2, windows(np.floor(levels @ GRAY + 0.5))),
    ]
