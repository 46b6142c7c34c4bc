"""NIQE and BRISQUE in plain NumPy and SciPy. Images are RGB on 0..255."""

import numpy as np
from scipy.special import gamma

from tests.twins import planes

SHAPES = np.arange(200, 10001) / 1000
RATIOS = gamma(2 / SHAPES) ** 2 / (gamma(1 / SHAPES) * gamma(3 / SHAPES))


def normalized(plane, mode):
    padded, window = np.pad(plane, 3, mode), planes.gaussian(7, 7 / 6)
    mean = planes.window_mean(padded, window)
    deviation = np.sqrt(np.abs(planes.window_mean(padded**2, window) - mean**2))
    return np.where(np.abs(plane - mean) < 1e-9, 0, plane - mean) / (deviation + 1)


def fit(sample):
    """α, η, βl, βr, and the mean squares of the left and the right side."""
    with np.errstate(invalid="ignore"):
        left, right = (
            np.sqrt((sample[it] ** 2).sum() / it.sum()) for it in (sample < 0, sample > 0)
        )
        skew = left / right
        ratio = np.abs(sample).mean() ** 2 / (sample**2).mean()
    ratio *= (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2
    shape = SHAPES[np.abs(RATIOS - ratio).argmin()]
    scale = np.sqrt(gamma(1 / shape) / gamma(3 / shape))
    mean = scale * (right - left) * gamma(2 / shape) / gamma(1 / shape)
    return shape, mean, scale * left, scale * right, left**2, right**2


def tile_features(tile):
    shape, _, left, right, _, _ = fit(tile)
    features = [shape, (left + right) / 2]
    for shift in ((0, 1), (1, 0), (1, 1), (1, -1)):
        features += fit(tile * np.roll(tile, shift, (0, 1)))[:4]
    return features


def niqe(image, model):
    rows, columns = image.shape[0] // 96, image.shape[1] // 96
    gray = planes.gray8(image)[: 96 * rows, : 96 * columns]
    scales = []
    for plane in (gray, planes.halve(gray)):
        bands = np.vsplit(normalized(plane, "edge"), rows)
        scales.append([tile_features(tile) for band in bands for tile in np.hsplit(band, columns)])
    features = np.hstack(scales)
    gap = model["mean"] - np.nanmean(features, axis=0)
    covariance = np.cov(features[~np.isnan(features).any(axis=1)], rowvar=False)
    return np.sqrt(gap @ np.linalg.pinv((model["covariance"] + covariance) / 2) @ gap)


def brisque(image, model):
    gray, features = planes.gray8(image), []
    for plane in (gray, planes.halve(gray)):
        contrast = normalized(plane, "constant")
        square = (contrast**2).mean()
        nearest = np.abs(1 / RATIOS - square / np.abs(contrast).mean() ** 2).argmin()
        features += [SHAPES[nearest], square]
        for shift in ((0, 1), (1, 0), (1, 1), (-1, 1)):
            shape, mean, _, _, left, right = fit(contrast * np.roll(contrast, shift, (0, 1)))
            features += [shape, mean, left, right]
    lowest, highest = model["feature_min"], model["feature_max"]
    scaled = 2 * (features - lowest) / (highest - lowest) - 1
    closeness = np.exp(-model["gamma"] * ((scaled - model["support_vectors"]) ** 2).sum(axis=1))
    return model["dual_coef"] @ closeness - model["rho"][0]
