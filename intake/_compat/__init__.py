"""Keeps programs working that were written against an earlier release. The product does not use it.

table.py says where each released module has gone. The other files hold what is kept only because it was
released. Each use of an old name gives a DeprecationWarning that names the new one.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from intake._compat.table import MOVED, RENAMED


def install() -> None:
    """Goes first, because a leftover __pycache__ folder would pass for a package that has moved."""
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if not (spec and spec.loader):
            spec = ModuleSpec(name, None, is_package=any(old.startswith(f"{name}.") for old in MOVED))
        spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """Loads the module if it still exists, and lets it look up the names that it has lost."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._real:
            self._real.exec_module(module)
        else:
            vars(module)["__all__"] = _public_names(module.__name__)
        vars(module)["__getattr__"] = partial(_look_up, module.__name__)


def _homes(old: str) -> list[ModuleType]:
    return [import_module(f"intake.{home}") for home in MOVED[old]]


def _public_names(old: str) -> list[str]:
    today = {name for home in _homes(old) for name in vars(home) if not name.startswith("_")}
    return sorted(today | {name for name, new in RENAMED.items() if new in today})


def _look_up(old: str, name: str) -> Any:
    for home in [] if name.startswith("__") else _homes(old):
        for new in name, RENAMED.get(name, name):
            if new in vars(home):
                instead = "" if "._compat." in home.__name__ else f": use {home.__name__}.{new}"
                warnings.warn(f"{old}.{name} is deprecated{instead}", DeprecationWarning, stacklevel=2)
                return vars(home)[new]
    raise AttributeError(f"module {old!r} has no attribute {name!r}")
