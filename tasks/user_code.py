"""A user's function in a form that can travel to a worker."""

import hashlib
import importlib
import importlib.util
import inspect
import os
import site
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from hazebench.tasks.errors import InputError, suggest


@dataclass(frozen=True)
class UserFunction:
    """A function and the source of its file, as it was when the spec was read.

    The source is run as a module of its own, once a process. So a worker needs no copy of the
    file, and never runs an earlier edit of it. A function in an installed package is imported.
    """

    module: str
    name: str
    path: str
    source: bytes = field(repr=False)
    installed: bool = False
    search_folder: str = ""

    @property
    def digest(self) -> str:
        """A hash of the function's file."""
        return hashlib.sha256(self.source).hexdigest()[:16]

    def load(self) -> Callable[..., Any]:
        """The function itself."""
        if self.installed:
            module = _import(self.module, self.name, self.source)
        else:
            module = _execute(self.module, self.path, self.source, self.search_folder)
        function = getattr(module, self.name, None)
        if not callable(function):
            names = [name for name, it in vars(module).items() if inspect.isfunction(it)]
            raise InputError(
                f"{Path(self.path).name} has no function '{self.name}'; {suggest(self.name, names)}"
            )
        return function  # type: ignore[no-any-return]


def in_file(path: str, name: str) -> UserFunction:
    """The function `name` of a Python file."""
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    module = Path(path).stem.replace(".", "_")
    return _at_its_definition(
        UserFunction(module, name, path, source, False, os.path.dirname(path))
    )


def in_module(module: str, name: str, folder: str) -> UserFunction | None:
    """The function `name` of a module that is importable or lies in `folder`, if there is one."""
    _search(folder)
    importlib.invalidate_caches()
    try:
        spec = importlib.util.find_spec(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        return None
    if spec is None or spec.origin is None:
        return None
    if _is_installed(spec.origin):
        path, source = _definition(getattr(importlib.import_module(module), name, None))
        return UserFunction(module, name, path or spec.origin, source, installed=True)
    source = Path(spec.origin).read_bytes()
    return _at_its_definition(UserFunction(module, name, spec.origin, source, False, folder))


def _at_its_definition(found: UserFunction) -> UserFunction:
    """Follow a function that its module merely imports to the user's file that defines it."""
    function = found.load()
    path, source = _definition(function)
    home = sys.modules.get(getattr(function, "__module__", ""))
    name = getattr(function, "__name__", "")
    if path in ("", found.path) or _is_installed(path) or getattr(home, name, None) is not function:
        return found
    return UserFunction(function.__module__, name, path, source, False, found.search_folder)


def _definition(function: Any) -> tuple[str, bytes]:
    """The file that defines a function and its content; both empty where there is none."""
    try:
        path = inspect.getfile(inspect.unwrap(function))
        return path, Path(path).read_bytes()
    except (TypeError, OSError):
        return "", b""


def _is_installed(path: str) -> bool:
    homes = [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(os.__file__)]
    return not path.endswith(".py") or any(Path(path).is_relative_to(home) for home in homes)


def _search(folder: str) -> None:
    if folder and folder not in sys.path:
        sys.path.append(folder)


@cache
def _import(module: str, name: str, source: bytes) -> types.ModuleType:
    imported = importlib.import_module(module)
    if _definition(getattr(imported, name, None))[1] != source:
        raise ImportError(f"this worker has another version of {module} than the driver")
    return imported


@cache
def _execute(name: str, path: str, source: bytes, search_folder: str) -> types.ModuleType:
    _search(search_folder)
    package = name if Path(path).stem == "__init__" else name.rpartition(".")[0]
    module = types.ModuleType(f"{name}_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__, module.__package__ = path, package
    sys.modules[module.__name__] = module  # dataclasses and pickle look it up
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module
