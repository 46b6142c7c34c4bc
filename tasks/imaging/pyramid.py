"""Blending images through Laplacian pyramids, so that the weights leave no seams."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from hazebench.tasks.imaging.frame import Array


def fuse(images: Iterable[Array], weights: Sequence[Array], levels: int) -> Array:
    """Blend (row, column, 3) float images by weight planes of their dtype, which need not sum to 1.

    `images` may be a generator: only one of them is held at a time.
    """
    total = sum((weight + 1e-12 for weight in weights[1:]), weights[0] + 1e-12)
    fused: list[Array] = []
    for image, weight in zip(images, weights, strict=True):
        share = (weight + 1e-12) / total
        for level in range(levels):
            if level < levels - 1:
                reduced = _down(image)
                band = _up(reduced, image.shape)
                np.subtract(image, band, out=band)
            else:
                reduced, band = image, image.copy()
            band *= cv2.merge([share] * 3)
            if level < len(fused):
                fused[level] += band
            else:
                fused.append(band)
            image, share = reduced, _down(share)
    result = fused.pop()
    for band in reversed(fused):
        band += _up(result, band.shape)
        result = band
    return result


def _down(image: Array) -> Array:
    return cv2.pyrDown(image, borderType=cv2.BORDER_REFLECT)


def _up(image: Array, shape: tuple[int, ...]) -> Array:
    padded = cv2.copyMakeBorder(image, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    return cv2.pyrUp(padded)[2 : shape[0] + 2, 2 : shape[1] + 2]
