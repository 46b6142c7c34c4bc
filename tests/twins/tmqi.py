"""TMQI in plain NumPy and SciPy. Images are RGB on 0..255."""

import numpy as np
from scipy import ndimage, stats

from tests.twins import planes

LUMA = [0.2126, 0.7152, 0.0722]


def flat(plane):
    return (ndimage.maximum_filter(plane, 11) == ndimage.minimum_filter(plane, 11))[5:-5, 5:-5]


def fidelity(x, y, frequency):
    window = planes.gaussian(11, 1.5)
    mx, my, xx, yy, xy = (planes.window_mean(it, window) for it in (x, y, x * x, y * y, x * y))
    sx = np.sqrt(np.maximum(xx - mx**2, 0)) * ~flat(x)
    sy = np.sqrt(np.maximum(yy - my**2, 0)) * ~flat(y)
    cxy = (xy - mx * my) * ~(flat(x) | flat(y))
    sensitivity = 260 * (0.0192 + 0.114 * frequency) * np.exp(-((0.114 * frequency) ** 1.1))
    threshold = 128 / (1.4 * sensitivity)
    px, py = (stats.norm.cdf(spread, threshold, threshold / 3) for spread in (sx, sy))
    return np.mean(planes.similarity(px, py, 0.01) * (cxy + 10) / (sx * sy + 10))


def naturalness(y):
    padded = np.pad(y, [(0, -side % 11) for side in y.shape])
    deviations = padded.reshape(len(padded) // 11, 11, -1, 11).std(axis=(1, 3), ddof=1)
    contrast = np.kron(deviations, np.ones((11, 11)))[: y.shape[0], : y.shape[1]].mean() / 64.29
    beta, normal = stats.beta(4.4, 10.1), stats.norm(115.94, 27.99)
    return beta.pdf(contrast) / beta.pdf(0.272) * normal.pdf(y.mean()) / normal.pdf(115.94)


def tmqi(image, reference):
    """The score, or None where a level's fidelity is negative."""
    x, y = reference @ LUMA, image @ LUMA
    x = np.floor((2**32 - 1) / np.ptp(x) + 0.5) * (x - x.min())
    natural, levels = naturalness(y), []
    for frequency in (16, 8, 4, 2, 1):
        levels.append(fidelity(x, y, frequency))
        x, y = (planes.box_shrink(plane, 2, "symmetric") for plane in (x, y))
    if min(levels) < 0:
        return None
    structure = np.prod(np.power(levels, [0.0448, 0.2856, 0.3001, 0.2363, 0.1333]))
    return 0.8012 * structure**0.3046 + 0.1988 * natural**0.7088
