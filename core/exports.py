"""Public names that are imported on first use.

A node process and `dconet --help` pass through the packages' `__init__.py`, and must not pay
for pydantic, SciPy or matplotlib on the way.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy(package: str, modules: dict[str, list[str]]) -> tuple[list[str], Callable[[str], Any]]:
    """`__all__` and `__getattr__` for a package, from the names each of its modules gives."""
    homes = {name: module for module, names in modules.items() for name in names}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f".{homes[name]}", package), name)

    return sorted(homes), find
