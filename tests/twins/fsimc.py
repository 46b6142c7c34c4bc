"""FSIMc in plain NumPy and SciPy. Images are RGB on 0..255."""

import numpy as np

from tests.twins import planes

YIQ = np.array([[0.299, 0.587, 0.114], [0.596, -0.274, -0.322], [0.211, -0.523, 0.312]])
SCHARR = np.outer([3, 10, 3], [1, 0, -1]) / 16


def log_gabor(shape, wavelength, orientation):
    v, u = np.meshgrid(
        *(np.fft.ifftshift((np.arange(n) - n // 2) / (n - n % 2)) for n in shape), indexing="ij"
    )
    radius = np.hypot(u, v)
    with np.errstate(divide="ignore"):
        radial = np.exp(-(np.log(radius * wavelength) ** 2) / (2 * np.log(0.55) ** 2))
    turn = np.angle(np.exp(1j * (np.arctan2(-v, u) - orientation)))
    return radial / (1 + (radius / 0.45) ** 30) * np.exp(-(turn**2) / (2 * (np.pi / 4.8) ** 2))


def phase_congruency(plane):
    energy = amplitude = 0
    for orientation in np.arange(4) * np.pi / 4:
        filters = np.array([log_gabor(plane.shape, it, orientation) for it in (6, 12, 24, 48)])
        responses = np.fft.ifft2(np.fft.fft2(plane) * filters)
        total = responses.sum(axis=0)
        turned = responses * np.conj(total / (np.abs(total) + 1e-4))
        power = np.median(np.abs(responses[0]) ** 2) / (np.log(2) * (filters[0] ** 2).sum())
        noise = np.sqrt(power * plane.size * (np.fft.ifft2(filters.sum(axis=0)).real ** 2).sum())
        threshold = noise * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        energy += np.maximum((turned.real - np.abs(turned.imag)).sum(axis=0) - threshold, 0)
        amplitude += np.abs(responses).sum(axis=0)
    return energy / amplitude


def features(image):
    factor = planes.viewing_factor(image.shape)
    y, i, q = (planes.box_shrink(image @ weights, factor, "constant") for weights in YIQ)
    gradient = np.hypot(*(planes.window_mean(np.pad(y, 1), taps) for taps in (SCHARR, SCHARR.T)))
    return phase_congruency(y), gradient, i, q


def fsimc(image, reference):
    """The score, or None where no pixel has any phase congruency."""
    first, second = features(image), features(reference)
    congruency, gradient, i, q = map(planes.similarity, first, second, (0.85, 160, 200, 200))
    local = congruency * gradient * ((i * q + 0j) ** 0.03).real
    weights = np.maximum(first[0], second[0])
    return np.average(local, weights=weights) if weights.any() else None
