"""The modules behind a user's class. A process that lives long must notice when they are edited."""

import ast
import hashlib
import importlib
import importlib.util
import logging
import os
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import NamedTuple

from .errors import InputError

_IMPORTED = time.time()
loaded_digests: dict[str, str] = {}
"""For each module that has been seen, the digest of the text that is in memory."""


class Module(NamedTuple):
    file: Path
    digest: str
    imports: set[str]


def spec_on_disk(name: str) -> ModuleSpec | None:
    """What a new process with this one's path would import under this name."""
    parent, path = name.rpartition(".")[0], None
    if parent:
        above = spec_on_disk(parent)
        if not (path := above.submodule_search_locations if above else None):
            return None
        path = getattr(sys.modules.get(parent), "__path__", path)
    for finder in sys.meta_path if name != "__main__" else ():
        with suppress(Exception):
            if spec := finder.find_spec(name, path):
                return spec
    return None


def _is_library(name: str) -> bool:
    top = name.partition(".")[0]
    spec = spec_on_disk(top)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return top == "dconet" or any(
        {"site-packages", "dist-packages"} & set(place.parts)
        or place.is_relative_to(sysconfig.get_path("stdlib"))
        for place in map(Path, places)
    )


def _imports(text: str | bytes, package: str | None) -> Iterator[str]:
    with suppress(SyntaxError, ValueError, ImportError):  # loading it will say what is wrong
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def modules_of(code: str, source: str | None) -> dict[str, Module]:
    """The module of `place:Class` and the user's own that it imports, each after its imports."""
    found: dict[str, Module] = {}
    seen, place = set[str](), code.rpartition(":")[0]

    def visit(name: str) -> None:
        if name in seen or (name != place and _is_library(name)):
            return
        seen.add(name)
        if (spec := spec_on_disk(name)) and spec.origin and os.path.isfile(spec.origin):
            text = Path(spec.origin).read_bytes()
            imports = set(_imports(text, spec.parent))
            for other in sorted(imports):
                visit(other)
            found[name] = Module(Path(spec.origin), hashlib.sha256(text).hexdigest(), imports)

    for name in [place] if source is None else _imports(source, None):
        visit(name)
    return found


def _process_began() -> float:
    import psutil

    began = float(psutil.Process().create_time())
    if sys.platform == "linux":  # psutil counts from a time of booting in whole seconds
        began += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time() + 0.02
    return min(began, _IMPORTED)


def _may_be_stale(name: str, module: Module) -> bool:
    if name in loaded_digests:
        return loaded_digests[name] != module.digest
    return module.file.stat().st_mtime > _process_began()  # the user imported it, at some time


def reload_edited(modules: dict[str, Module]) -> None:
    """Load again those whose files have changed, and those that import them."""
    reloaded: set[str] = set()
    for name, module in modules.items():
        if name not in sys.modules or name.partition(".")[0] == "dconet":
            continue
        if not (module.imports & reloaded or _may_be_stale(name, module)):
            continue
        with suppress(OSError):  # Python misses an edit in the same second that keeps the size
            os.unlink(importlib.util.cache_from_source(str(module.file)))
        loaded_digests[name] = ""
        try:
            importlib.reload(sys.modules[name])
        except (Exception, SystemExit) as error:
            raise InputError(f"{module.file}: loading it again failed: {error!r}") from None
        loaded_digests[name] = module.digest
        reloaded.add(name)
    if reloaded:
        names = ", ".join(sorted(reloaded))
        logging.getLogger("dconet").info("Reloaded %s, whose code has changed on disk.", names)
