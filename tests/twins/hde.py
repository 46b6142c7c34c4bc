"""HDE in plain NumPy and SciPy. Images are RGB floats on 0..1."""

import numpy as np
from scipy import ndimage

GRAY = np.array([0.298936021293775, 0.587043074451121, 0.114020904255103])


def hybrid_median(plane, side=5):
    cross = np.zeros((side, side), bool)
    cross[side // 2] = cross[:, side // 2] = True
    diagonals = np.eye(side, dtype=bool) | np.eye(side, dtype=bool)[::-1]
    medians = [
        ndimage.median_filter(plane, footprint=footprint, mode="mirror")
        for footprint in (np.ones((side, side), bool), cross, diagonals)
    ]
    return np.median(medians, axis=0)


def quadtree_airlight(image):
    darkest = ndimage.minimum_filter(image @ GRAY, 5, mode="nearest")
    rows, columns = darkest.shape
    while darkest.size > 1 and min(len(darkest) / rows, darkest.shape[1] / columns) >= 0.2:
        h, w = darkest.shape[0] // 2, darkest.shape[1] // 2
        quarters = [np.s_[:h, :w], np.s_[:h, w:], np.s_[h:, :w], np.s_[h:, w:]]
        quarters = [quarter for quarter in quarters if darkest[quarter].size]
        best = max(quarters, key=lambda quarter: round(darkest[quarter].mean(), 12))
        darkest, image = darkest[best], image[best]
    colours = image.transpose(1, 0, 2).reshape(-1, 3)
    return colours[((1 - colours) ** 2).sum(axis=1).argmin()]


def transmission(image, gamma=1 / 9, window=5):
    emphasized = image**gamma
    colour = quadtree_airlight(emphasized)
    airlight = colour.mean() + 0.7 * (emphasized.max() - colour.max())
    dark = ndimage.minimum_filter(emphasized.min(axis=2), window, mode="nearest")
    padded = np.pad(image @ GRAY, window // 2, mode="symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (window, window))
    detail = np.ptp(image, axis=2) * windows.std(axis=(2, 3), ddof=1)
    clear = airlight - dark + detail
    raw = (clear + np.sqrt(np.abs(detail * clear))) / airlight
    return hybrid_median(raw, window).clip(0, 1), airlight


def hde(image, gamma=1 / 9, window=5):
    return np.mean(1 - transmission(image, gamma, window)[0])
