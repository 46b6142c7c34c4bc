"""DEFADE in plain NumPy and SciPy. Images are uint8 RGB."""

import numpy as np
from scipy import ndimage

from tests.twins import fade
from tests.twins.df import guided_filter, stretched
from tests.twins.gradient_ratio import gray8
from tests.twins.pyramid import blur, fuse


def q8(values):
    return np.floor(values + 0.5).clip(0, 255)


def lab8(image):
    v = image / 255
    linear = np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)
    matrix = np.array([[28578, 25241, 9376], [14581, 46981, 3972], [912, 6362, 46799]]) / 65536
    t = linear @ matrix.T / (np.array([31595, 32768, 27030]) / 32768)
    x, y, z = np.moveaxis(np.where(t > 216 / 24389, np.cbrt(t), 841 * t / 108 + 4 / 29), 2, 0)
    return q8(np.dstack([2.55 * (116 * y - 16), 500 * (x - y) + 128, 200 * (y - z) + 128]))


def appeal(copy, clear_colour):
    chroma = np.sqrt(np.mean((copy - (copy @ [0.299, 0.587, 0.114])[..., None]) ** 2, axis=2))
    saturation = np.ptp(copy, axis=2) / np.maximum(copy.max(axis=2), 1e-9)
    vividness = np.exp(-((saturation - 1) ** 2) / 0.18)
    likeness = np.exp(-np.sum(((copy - clear_colour) / 255) ** 2, axis=2) / 0.08)
    _, contrast = fade.local_statistics(gray8(q8(copy) / 255))
    lab = lab8(q8(blur(q8(copy), "reflect")))
    saliency = np.sum((lab - lab.mean(axis=(0, 1))) ** 2, axis=2)
    return chroma * vividness * likeness * contrast / contrast.max() * saliency


def density(image, model):
    clear, foggy = fade.distances(image, model, sliding=True)
    _, nearest = ndimage.distance_transform_edt(np.isnan(clear), return_indices=True)
    filled = (clear / (foggy + 1))[tuple(nearest)]
    return stretched(guided_filter(gray8(image / 255), filled, min(clear.shape) // 10, 1e-4))


def defade(image, model):
    fog = density(image, model)
    image = image.astype(float)
    clearest = min((image[fog < 0.01 * k] for k in range(1, 51)), key=np.mean)
    light = np.sum(image[1:-1, 1:-1] ** 6, axis=(0, 1)) ** (1 / 6)
    copies = [
        image / (1.7321 * light / np.linalg.norm(light)),
        q8(2.5 * (image - image.mean())),
        q8(2.5 * (image - clearest.mean())),
    ]
    shares = [1 - fog, fog, fog * (1 - fog) / np.max(fog * (1 - fog))]
    weights = [
        share * appeal(copy, clearest.mean(axis=0))
        for copy, share in zip(copies, shares, strict=True)
    ]
    return q8(fuse(copies, weights, 9))
