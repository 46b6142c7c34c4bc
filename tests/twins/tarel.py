"""Tarel's method in plain NumPy. Images are RGB floats on 0..1."""

import math

import numpy as np

from tests.twins.medians import line_median, square_median


def light(image, balance, strength, sv):
    if balance == "none":
        return np.ones(3)
    if balance == "global":
        whiteness = image.min(axis=2)
        colour = image[whiteness >= np.quantile(whiteness, 0.99, method="hazen")].mean(axis=0)
        return colour / colour.max()
    colour = np.dstack([square_median(image[..., channel], sv) for channel in range(3)])
    colour = np.maximum(colour, 1 / 255)
    colour = (colour / colour.mean(axis=2, keepdims=True)) ** strength
    return colour / colour.mean(axis=2, keepdims=True)


def smoothed(image, sizes):
    result = np.empty_like(image)
    for (row, column), size in np.ndenumerate(sizes):
        top, left = (max(at - math.ceil(size / 2), 0) for at in (row, column))
        window = image[top : row + size // 2 + 1, left : column + size // 2 + 1]
        result[row, column] = np.median(window, axis=(0, 1))
    return result


def bottom_third(image):
    h = len(image)
    first, last = [(2 * h // 3, h), ((2 * h + 1) // 3, h), ((2 * h - 1) // 3, h - 1)][h % 3]
    return np.log(image[first - 1 : last].mean(axis=2) + 0.5 / 255)


def tarel(
    image,
    sv=41,
    p=0.95,
    balance="none",
    balance_strength=0.5,
    si=1,
    gain=1.3,
    filter="median",
    nv=5,
):
    def median(plane):
        return line_median(plane, sv, nv) if filter == "lines" else square_median(plane, sv)

    colour = light(image, balance, balance_strength, sv)
    balanced = image / colour
    whiteness = balanced.min(axis=2)
    average = median(whiteness)
    veil = p * np.minimum(whiteness, average - median(np.abs(whiteness - average))).clip(0)
    restored = (balanced - veil[..., None]) / (1 - veil[..., None]) * colour
    if si > 1:
        restored = smoothed(restored, np.minimum(1 / (1 - veil), si).astype(int))
    a, b = bottom_third(balanced), bottom_third(restored)
    exponent = gain * a.std(ddof=1) / b.std(ddof=1)
    toned = restored**exponent * np.exp(a.mean() - exponent * b.mean())
    return toned / (1 + (1 - 1 / toned.max()) * toned), 1 - veil
