"""Load a user's class, and report what goes wrong in it with its traceback and tick."""

import hashlib
import importlib
import linecache
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import DconetError, InputError
from .model.linear import Array, as_array


def _traceback(error: BaseException) -> str:
    """The traceback from the user's own first frame."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename == __file__:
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


def load_class(code: str, source: str | None) -> Callable[..., Any]:
    """The class named `place:Class`. A file's text is given as `source`; this runs it."""
    place, _, name = code.rpartition(":")
    try:
        module = _module(place, source)
    except ModuleNotFoundError as error:
        raise InputError(
            f"{code}: {error}; install it, or name a file as 'file.py:Class'"
        ) from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{code}: loading it failed:\n{_traceback(error)}") from None
    found = getattr(module, name, None)
    if not isinstance(found, type) or not callable(getattr(found, "step", None)):
        raise InputError(f"{code}: {place} needs a class {name} with a method step")
    return found


class Guarded:
    """A user's object. Give it copies, so that it cannot change what others hold or record."""

    def __init__(
        self, build: Callable[..., Any], model: Any, options: dict[str, Any], who: str, size: int
    ) -> None:
        self._who = f"{build.__name__} of {who}"
        self._size = size
        try:
            self._object = build(model, **options)
        except (Exception, SystemExit) as error:
            raise DconetError(f"{self._who} failed to start:\n{_traceback(error)}") from error

    def step(self, tick: int, *arguments: Any) -> Array:
        try:
            answer = self._object.step(tick, *arguments)
            result = as_array(answer)
        except (Exception, SystemExit) as error:
            raise DconetError(f"{self._who} failed at tick {tick}:\n{_traceback(error)}") from error
        if result.shape != (self._size,):
            found = "None" if answer is None else f"shape {result.shape}"
            raise DconetError(
                f"{self._who} returned {found} at tick {tick}; step must return "
                f"a vector of {self._size} numbers"
            )
        return result
