"""Numba's cache of a compiled kernel, made quicker to load and aware of helpers in other files.

This rests on parts of Numba that it does not document. tests/tasks/kernels/test_compiled.py holds
these changes, so run it before `compiled.py` lets a newer Numba use this.
"""

import hashlib
import re
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


class KernelCache(FunctionCache):  # type: ignore[misc]
    """It lies beside the source or, where that is read-only, in the user's cache folder."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import its whole compiler, where machine code needs only a runtime."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        """Numba watches only the kernel's file, though others' helpers become part of its code."""
        sources = _sources(self._py_func.__module__)
        digest = hashlib.sha256(b"".join(sorted(sources))).hexdigest()
        key = super()._index_key(sig, codegen), digest
        self._cache_file = self._file_of(key)
        return key

    def _file_of(self, key: Any) -> Any:
        """A file for each key. Processes that save to one at once can swap their machine code."""
        name = f"{self._impl.filename_base}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        return IndexDataCacheFile(self._cache_path, name, self._impl.locator.get_source_stamp())


@cache
def _sources(module: str) -> frozenset[bytes]:
    """A module's source, and that of all in its top package from which it imports at its start."""
    held, top = sys.modules[module], module.split(".")[0]
    source = Path(held.__file__ or "").read_bytes()
    named = re.findall(rf"^from ((?:{top})?\.[\w.]*\w) import", source.decode(), re.MULTILINE)
    imported = (resolve_name(name, held.__package__) for name in named)
    return frozenset([source]).union(*map(_sources, imported))
