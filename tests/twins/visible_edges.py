"""Hautière's e, r-bar and Sigma in plain NumPy and SciPy. Images are RGB floats on 0..1."""

import numpy as np

from tests.twins.gradient_ratio import gray8, sobel


def visible_mask(levels):
    rows, columns = levels.shape
    shifted = np.pad(levels, ((1, 0), (1, 0)), mode="edge")
    neighbours = np.stack([shifted[1:, :-1], shifted[:-1, 1:]])  # left, upper
    beyond = (0, 0), (0, 7), (0, 7)
    lows = np.pad(np.minimum(levels, neighbours), beyond, mode="symmetric")
    highs = np.pad(np.maximum(levels, neighbours), beyond, mode="symmetric")
    levels = np.pad(levels, (0, 7), mode="symmetric")
    mask = np.zeros(levels.shape, bool)
    for top in range(0, rows, 4):
        for left in range(0, columns, 4):
            window = np.s_[top : top + 7, left : left + 7]
            pairs = np.s_[:, top + 1 : top + 7, left + 1 : left + 7]
            across, down = visible_pairs(levels[window], lows[pairs], highs[pairs])
            mask[window][1:, 1:] |= across | down
            mask[window][1:, :-1] |= across
            mask[window][:-1, 1:] |= down
    return mask[:rows, :columns]


def visible_pairs(window, lows, highs):
    """The pairs that the window's best threshold splits, or none if their contrast is too low."""
    s = np.arange(max(1, window.min()), max(1, window.max()) + 1)[:, None, None, None]
    split = (lows <= s) & (s < highs)  # threshold, direction, row, column
    one, other = window[1:, 1:], np.stack([window[1:, :-1], window[:-1, 1:]])
    contrast = np.minimum(abs(s - one) / np.maximum(s, one), abs(s - other) / np.maximum(s, other))
    sums = (contrast * split).reshape(len(s), 2, 36).cumsum(axis=2)[..., -1]  # in row order
    means = 1 / np.maximum(split.sum(axis=(1, 2, 3)), 1) * (sums[:, 0] + sums[:, 1])
    return split[means.argmax()] & (means.max() > 0.025)


def visible_edges(image, hazy):
    after, before = (visible_mask(gray8(each)).sum() for each in (image, hazy))
    return (after - before) / before


def contrast_gain(image, hazy):
    mask = visible_mask(gray8(image))
    after, before = (sobel(gray8(each), "reflect")[mask] for each in (image, hazy))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(after / before)
    return np.exp(logs[np.isfinite(logs)].sum() / mask.sum())


def saturated_pixels(image, hazy):
    after, before = (np.isin(gray8(each), (0, 255)) for each in (image, hazy))
    return 100 * np.mean(after & ~before)
