"""Compiling typed Python functions with Numba.

A compiled function allocates nothing: Python makes all its arrays. Numba then needs no reference
counts, which would cost more than a tick's arithmetic. There is no `fastmath` either, so sums keep
their order, and a function gives the same bits wherever it is called from.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
from llvmlite.binding import add_symbol
from numba.core import event
from numba.core.caching import FunctionCache

from .arrays import numba_type
from .cache import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

_njit: Any = partial(numba.njit, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


@cache
def _announce() -> None:
    logging.getLogger("dconet").warning(
        "Compiling dconet for this machine. Each part is compiled once, in less than a minute."
    )


class _Announcer(event.Listener):
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all that it can compile, SciPy too, which takes half a second.

        Code that allocates nothing needs none of that in order to run.
        """
        loader: Any = super()
        return loader.load_overload(sig, _Unrefreshed(target_context))


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def inlined(function: _Function) -> _Function:
    """A small part of compiled functions, which is copied into them. Python cannot call it."""
    return cast(_Function, _njit(function, forceinline=True, no_cpython_wrapper=True))


def compiled(function: _Function) -> _Function:
    """Compile a function for the types that it is annotated with, or load it from the cache."""
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(numba_type(hint) for name, hint in hints.items() if name != "return")
    with (
        cache_folder(function.__module__, _announce) as folder,
        event.install_listener("numba:compile", _Announcer()),
    ):
        dispatcher = _dispatcher(function, folder)
        try:
            dispatcher.compile(signature)
        except Exception:
            if not dispatcher.overloads:  # otherwise only the saving failed, as on a full disk
                if folder is None or dispatcher.stats.cache_misses:
                    raise
                dispatcher = _without_damaged_files(function, folder, signature)
    dispatcher.disable_compile()
    _link_by_name(dispatcher)
    return cast(_Function, dispatcher)


def _link_by_name(dispatcher: Any) -> None:
    """Have compiled callers jump to this function's machine code.

    Numba would copy it into each caller and optimise it there again, at every level of calls.
    """
    [result] = dispatcher.overloads.values()
    symbol = copy(result.fndesc)
    symbol.mangled_name = f"{dispatcher.__module__}.{dispatcher.__name__}"
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    add_symbol(symbol.mangled_name, address)
    dispatcher.targetctx.insert_user_function(result.entry_point, symbol, [])


def _dispatcher(function: Callable[..., Any], folder: Path | None) -> Any:
    settings: Any = numba.config
    users, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
    try:
        dispatcher = _njit(function, nogil=True)
        if folder is not None:
            dispatcher._cache = cast(Any, _Cache)(function)
        return dispatcher
    finally:
        settings.CACHE_DIR = users


def _without_damaged_files(function: Callable[..., Any], folder: Path, signature: Any) -> Any:
    for path in folder.glob(f"*/*.{function.__name__}-*"):
        path.unlink()
    dispatcher = _dispatcher(function, folder)
    with suppress(OSError):
        dispatcher.compile(signature)
    return dispatcher


def bind(function: Callable[..., _Result], *arguments: Any) -> Callable[..., _Result]:
    """A compiled function with its first arguments fixed.

    Their types are checked here, once. Numba's check at each call takes longer than a tick.
    """
    [(signature, overload)] = cast(Any, function).overloads.items()
    for argument, expected in zip(arguments, signature, strict=False):
        if (found := cast(Any, function).typeof_pyval(argument)) != expected:
            raise TypeError(f"{function.__name__} takes {expected}, not {found}")
    return partial(overload.entry_point, *arguments)
