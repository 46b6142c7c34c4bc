"""Numba's cache of a compiled kernel, made quicker to load and aware of helpers in other files.

This rests on parts of Numba that it does not document. tests/imaging/test_compiled.py holds both
changes, so run it after raising Numba's version.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc]
    """It lies beside the source or, where that is read-only, in the user's cache folder."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import its whole compiler, where machine code needs only a runtime."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """Numba watches the kernel's own file alone, though its helpers are compiled into it."""
        return super()._index_key(sig, codegen), _helpers_digest(self._py_func.__module__)


@cache
def _helpers_digest(module: str) -> str:
    """Of the files from which a module imports compiled functions, directly or not."""
    members = vars(sys.modules[module]).values()
    homes = {it.py_func.__module__ for it in members if isinstance(it, Dispatcher)} - {module}
    digest = hashlib.sha256()
    for home in sorted(homes):
        digest.update(Path(sys.modules[home].__file__ or "").read_bytes())
        digest.update(_helpers_digest(home).encode())
    return digest.hexdigest()
