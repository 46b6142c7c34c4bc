"""How far each block's features lie from those of clear and of foggy photographs."""

from collections.abc import Iterator

import numpy as np

from ..entries import Model
from ..imaging.frame import Array, Frame
from ..kernels.compiled import fast_kernel, kernel
from ..kernels.polynomials import logarithm
from ..kernels.vectors import VECTOR_BYTES, load, store
from .fog_features import FEATURES, fog_features

_LANES = VECTOR_BYTES // 8


def fog_distances(frame: Frame, model: Model, *, sliding: bool) -> tuple[Array, Array]:
    """Two planes: the distances from the clear and the foggy model. NaN where a feature is."""
    clear, foggy = np.concatenate(list(_in_bands(frame, model, sliding)), axis=1)
    return clear, foggy


def _in_bands(frame: Frame, model: Model, sliding: bool) -> Iterator[Array]:
    models = [
        (np.array(model[f"{kind}_mean"], float), np.linalg.inv(model[f"{kind}_covariance"]))
        for kind in ("clear", "foggy")
    ]
    for features in fog_features(frame, sliding=sliding):
        count = features[0].size
        logs = np.zeros((FEATURES, count + -count % _LANES))
        _log1p(features.reshape(FEATURES, -1), logs)
        spread, distances = np.empty(logs.shape[1]), np.empty((2, logs.shape[1]))
        _spread(logs, spread)
        for (mean, precision), line in zip(models, distances, strict=True):
            _distance(logs, mean, spread, precision, line)
        yield distances[:, :count].reshape(2, *features.shape[1:])


@fast_kernel
def _log1p(features: Array, logs: Array) -> None:
    for feature in range(FEATURES):
        for i in range(features.shape[1]):
            logs[feature, i] = logarithm(1 + features[feature, i])


@kernel
def _spread(logs: Array, spread: Array) -> None:
    """The sample variance of each block's features."""
    for i in range(spread.size):
        total = squares = 0.0
        for feature in range(FEATURES):
            total += logs[feature, i]
        for feature in range(FEATURES):
            squares += (logs[feature, i] - total / FEATURES) ** 2
        spread[i] = squares / (FEATURES - 1)


@fast_kernel
def _distance(logs: Array, mean: Array, spread: Array, precision: Array, distances: Array) -> None:
    """Mahalanobis distances under (covariance + spread) / 2, with `spread` added to every entry.

    The Sherman-Morrison formula gives that matrix's inverse from the covariance's own. The
    number of blocks must be a multiple of a vector's lanes.
    """
    total_precision = precision.sum()
    pull = np.empty(spread.size)
    for i in range(0, spread.size, _LANES):
        square = total = load(logs, i) * 0.0
        for feature in range(FEATURES):
            weighted = load(logs, i) * 0.0
            for other in range(FEATURES):
                centred = load(logs, other * spread.size + i) - mean[other]
                weighted = weighted + centred * precision[feature, other]
            square = square + (load(logs, feature * spread.size + i) - mean[feature]) * weighted
            total = total + weighted
        store(distances, i, square)
        store(pull, i, total)
    for i in range(spread.size):
        correction = spread[i] * pull[i] ** 2 / (1 + spread[i] * total_precision)
        distances[i] = np.sqrt(2 * abs(distances[i] - correction))
