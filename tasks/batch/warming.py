"""Running each algorithm once on a small made-up picture, which compiles its kernels."""

import gc
import pickle
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from hazebench.storage.store.sheet import CHECK

from ..checks.glance import glance
from ..entries import Metric
from ..haze.synthetic import receding_depth
from ..imaging.frame import Frame
from ..registry import builtin, scoring
from ..registry.specs import MethodSpec, Spec
from .cells import Recipe

_SIDE = 192  # which is enough for every metric
_MOST_MODEL_BYTES = 2**22  # a larger network has few kernels, and is slow to send


def warm_ups(recipe: Recipe, methods: Container[str], metrics: Container[str]) -> list[bytes]:
    """A pickled call for each of these columns, of which the checks are one.

    Users' code is left out, since it must see only their images.
    """
    calls: list[Callable[[], None]] = [_look] if CHECK in metrics else []
    for method in (it for label, it in recipe.methods.items() if label in methods):
        if method.algorithms and (models := _models(recipe, method.algorithms)) is not None:
            calls.append(partial(_dehaze, method, models))
    for metric in (it for label, it in recipe.metrics.items() if label in metrics):
        if (models := _models(recipe, [metric])) is not None:
            calls.append(partial(_score, metric, models))
    return list(map(pickle.dumps, calls))


def warm_up(call: bytes) -> None:
    """Any fault is left for a real image to meet."""
    gc.disable()  # the compiler makes millions of objects, and most of them last
    with suppress(Exception):
        pickle.loads(call)()
    gc.enable()


def _models(recipe: Recipe, specs: Iterable[Spec[Any]]) -> scoring.Models | None:
    """Those that the specs need, or None if they get no warm-up."""
    models = {}
    for spec in specs:
        entry = spec.entry
        if not isinstance(entry.version, int) or builtin.find(type(entry), entry.name) is not entry:
            return None
        if spec.model:
            models[spec.model] = recipe.models[spec.model]
    size = sum(array.nbytes for model in models.values() for array in model.values())
    return models if size <= _MOST_MODEL_BYTES else None


def _pictures() -> tuple[Frame, Frame]:
    """A hazy one and its reference."""
    blocks = np.random.default_rng(0).integers(0, 256, (_SIDE // 6, _SIDE // 6, 3), np.uint8)
    clear = blocks.repeat(6, axis=0).repeat(6, axis=1)
    return Frame(clear // 4 + 170), Frame(clear)


def _dehaze(method: MethodSpec, models: scoring.Models) -> None:
    hazy, clear = _pictures()
    scoring.run_method(method, lambda: hazy, clear, models, None, receding_depth(hazy.shape))


def _score(metric: Spec[Metric], models: scoring.Models) -> None:
    scoring.measure(metric, *_pictures(), models, None)


def _look() -> None:
    glance(_pictures()[0])
