"""AMEF and MATLAB's CLAHE in plain NumPy and SciPy. Images are RGB floats on 0..1."""

import itertools
import math

import numpy as np
from scipy import ndimage

from tests.twins.hde import GRAY
from tests.twins.pyramid import fuse


def mapping(tile, clip):
    even = math.ceil(tile.size / 256)
    limit = even + math.floor(clip * (tile.size - even) + 0.5)
    counts = np.bincount(tile.ravel(), minlength=256)
    counts = np.minimum(counts + (counts - limit).clip(0).sum() // 256, limit)
    for start in itertools.cycle(range(256)):
        if not (excess := tile.size - counts.sum()):
            break
        visited = np.arange(start, 256, max(256 // excess, 1))
        counts[visited[counts[visited] < limit][:excess]] += 1
    return counts.cumsum() / tile.size


def clahe(plane, clip):
    height, width = sides = [2 * math.ceil(n / 16) for n in plane.shape]
    extra = 8 * np.array(sides) - plane.shape
    bins = np.floor(255 * plane + 0.5).astype(int)
    padded = np.pad(bins, [(n // 2, n - n // 2) for n in extra], "symmetric")
    tiles = padded.reshape(8, height, 8, width).swapaxes(1, 2)
    mappings = np.array([[mapping(tile, clip) for tile in row] for row in tiles])
    rows, columns = np.indices(plane.shape) + extra[:, None, None] // 2
    places = [rows / height - 0.5, columns / width - 0.5, bins]
    return ndimage.map_coordinates(mappings, places, order=1, mode="nearest")


def amef(image, clip=0.01):
    copies = [image**power for power in range(1, 6)]
    copies.append(np.dstack([clahe(image[..., channel], clip) for channel in range(3)]))
    weights = [
        np.abs(ndimage.laplace(copy @ GRAY, mode="nearest")) * copy.std(axis=2) for copy in copies
    ]
    return fuse(copies, weights, math.floor(math.log2(min(image.shape[:2]))))
