"""Dual Retinex in plain NumPy and SciPy. Images are RGB floats on 0..1."""

import numpy as np
from scipy import fft


def multiscale(plane):
    rows, columns = np.indices(plane.shape)
    frequency = (np.pi * rows / plane.shape[0]) ** 2 + (np.pi * columns / plane.shape[1]) ** 2
    blurs = [fft.idctn(fft.dctn(plane) * np.exp(-(s**2) / 2 * frequency)) for s in (15, 80, 250)]
    return np.mean(np.log(plane) - np.log(blurs), axis=0)


def balanced(plane):
    ordered = np.sort(plane, axis=None)
    return np.interp(plane, ordered[[plane.size // 100, -1 - plane.size // 100]], [0, 255])


def retinex(image, output="rgb"):
    negative = 256 - 255 * image
    mean = negative.mean(axis=2)
    if output == "gray":
        gain = np.minimum(balanced(multiscale(mean)) / mean, 255 / negative.max(axis=2))
        return 1 - negative * np.minimum(gain, 3)[..., None] / 255
    planes = np.moveaxis(negative, 2, 0)
    lifted = [balanced(multiscale(plane) * np.log(125 * plane / (3 * mean))) for plane in planes]
    return 1 - np.dstack(lifted) / 255
