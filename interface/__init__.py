"""Measure haze and rank dehazing methods over whole datasets.

Each name is imported on first use, so that `import hazebench` costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hazebench.api.classifying import Classifier, classify
    from hazebench.api.evaluation import evaluate
    from hazebench.api.fitting import fit
    from hazebench.api.images import dehaze, score, score_map
    from hazebench.api.results import Results, open_results
    from hazebench.flows.errors import AbortedError
    from hazebench.flows.summary import Summary
    from hazebench.storage.errors import StorageError
    from hazebench.storage.images import read_image
    from hazebench.tasks.entries import Dehazed, MetricMap
    from hazebench.tasks.errors import InputError, UndefinedError

_HOMES = {
    "AbortedError": "flows.errors",
    "Classifier": "api.classifying",
    "Dehazed": "tasks.entries",
    "InputError": "tasks.errors",
    "MetricMap": "tasks.entries",
    "Results": "api.results",
    "StorageError": "storage.errors",
    "Summary": "flows.summary",
    "UndefinedError": "tasks.errors",
    "classify": "api.classifying",
    "dehaze": "api.images",
    "evaluate": "api.evaluation",
    "fit": "api.fitting",
    "open_results": "api.results",
    "read_image": "storage.images",
    "score": "api.images",
    "score_map": "api.images",
}

__all__ = [
    "AbortedError",
    "Classifier",
    "Dehazed",
    "InputError",
    "MetricMap",
    "Results",
    "StorageError",
    "Summary",
    "UndefinedError",
    "classify",
    "dehaze",
    "evaluate",
    "fit",
    "open_results",
    "read_image",
    "score",
    "score_map",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'hazebench' has no attribute '{name}'")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
