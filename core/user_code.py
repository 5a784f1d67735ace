"""Load a user's class or function, and report what goes wrong in it with its traceback."""

import hashlib
import importlib
import linecache
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError


def user_traceback(error: BaseException) -> str:
    """The traceback from the user's own first frame."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _module(place: str, source: str | None) -> ModuleType:
    if source is None:
        return importlib.import_module(place)
    name = "dconet_user_" + hashlib.sha256(f"{place}\n{source}".encode()).hexdigest()[:16]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = place
    linecache.cache[place] = (len(source), None, source.splitlines(keepends=True), place)
    if (folder := str(Path(place).parent)) not in sys.path:
        sys.path.append(folder)  # last, so that the user's other files shadow nothing
    exec(compile(source, place, "exec"), vars(module))
    return module


def _load(code: str, source: str | None, kind: str) -> Any:
    """What is named `place:name`, or None. A file's text is given as `source`; this runs it."""
    place, _, name = code.rpartition(":")
    try:
        return getattr(_module(place, source), name, None)
    except ModuleNotFoundError as error:
        raise InputError(
            f"{code}: {error}; install it, or name a file as 'file.py:{kind}'"
        ) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{code}: loading it failed:\n{user_traceback(error)}") from None


def load_function(code: str, source: str | None) -> Callable[..., Any]:
    found: Callable[..., Any] | None = _load(code, source, "function")
    if not callable(found):
        place, _, name = code.rpartition(":")
        raise InputError(f"{code}: {place} needs a function {name}")
    return found


def load_class(code: str, source: str | None) -> Callable[..., Any]:
    (place, _, name), found = code.rpartition(":"), _load(code, source, "Class")
    if not isinstance(found, type) or not callable(getattr(found, "step", None)):
        raise InputError(f"{code}: {place} needs a class {name} with a method step")
    return found
