"""Call a user's observer or control law, and report what goes wrong with its name and tick."""

from collections.abc import Callable
from copy import deepcopy
from inspect import getattr_static
from numbers import Integral, Number
from typing import Any, TypeVar

import numpy as np

from .errors import DconetError
from .limits import MAX_MESSAGE_SIZE
from .model.linear import Array, as_array
from .user_code import user_traceback

_Method = TypeVar("_Method", bound=Callable[..., Any])
_defaults: set[Callable[..., Any]] = set()


class UserCodeError(DconetError):
    """A user's object failed at a tick. The ticks before that one are sound."""


def default(method: _Method) -> _Method:
    """Mark a method of a base class that the engines need not call."""
    _defaults.add(method)
    return method


def defines(user_class: Callable[..., Any] | None, method: str) -> bool:
    """Whether a class has its own version of an optional method."""
    found = getattr(user_class, method, None)
    return callable(found) and found not in _defaults


def _states_size(made: object) -> bool:
    """The base classes read their default from `self.model`, which a subclass may replace."""
    found = getattr_static(made, "outgoing_size", None)
    return found is not None and getattr(found, "func", None) not in _defaults


def _real_numbers(answer: Any) -> Array:
    """Raises ValueError, whose text says what the answer is instead."""
    if answer is None or isinstance(answer, bool | np.bool_):
        raise ValueError(str(answer))
    try:
        array = np.asarray(answer)
    except (ValueError, TypeError):
        raise ValueError("parts of different lengths") from None
    if array.dtype.kind == "c":  # an eigendecomposition leaves rounding errors there
        if np.abs(array.imag).sum() > 1e-9 * np.abs(array).sum():
            raise ValueError("complex numbers")
        return as_array(array.real)
    if array.dtype.kind not in "fiub" and not all(isinstance(x, Number) for x in array.flat):
        raise ValueError(f"the {type(answer).__name__} {answer!r:.60}")
    return as_array(array)


class UserObject:
    """Give it copies, so that it cannot change what others hold or record.

    `size` is the length of what `step` returns.
    """

    def __init__(
        self, build: Callable[..., Any], model: Any, options: dict[str, Any], who: str, size: int
    ) -> None:
        self._who, self._size = f"{build.__name__} of {who}", size
        try:
            self._object = build(model, **deepcopy(options))
            stated = self._object.outgoing_size if _states_size(self._object) else size
        except (Exception, SystemExit) as error:
            raise DconetError(f"{self._who} failed to start:\n{user_traceback(error)}") from error
        if not isinstance(stated, Integral) or not size <= int(stated) <= MAX_MESSAGE_SIZE:
            raise DconetError(
                f"{self._who} has outgoing_size = {stated!r:.60} at the start; set it to a whole "
                f"number from {size} to {MAX_MESSAGE_SIZE}, because a message begins with the "
                f"{size} numbers that its listeners hold"
            )
        self.outgoing_size = int(stated)
        if self.outgoing_size != size and not defines(build, "outgoing"):
            raise DconetError(
                f"{self._who} has outgoing_size = {stated}, but no method outgoing; "
                f"add one that returns {stated} numbers"
            )

    def expect_size(self, announced: int) -> None:
        """Check `outgoing_size` against what the listeners were told."""
        if self.outgoing_size != announced:
            raise DconetError(
                f"{self._who} has outgoing_size = {self.outgoing_size}, but its listeners expect "
                f"{announced}; let it depend only on the model and the options"
            )

    def call(self, method: str, tick: int, *arguments: Any) -> Any:
        try:
            return getattr(self._object, method)(tick, *arguments)
        except (Exception, SystemExit) as error:
            raise UserCodeError(
                f"{self._who} failed at tick {tick}:\n{user_traceback(error)}"
            ) from error

    def step(self, tick: int, *arguments: Any) -> Array:
        return self._vector("step", tick, self.call("step", tick, *arguments), self._size)

    def outgoing(self, tick: int, value: Array) -> Array | None:
        answer = self.call("outgoing", tick, value)
        if answer is None:
            return None
        return self._vector("outgoing", tick, answer, self.outgoing_size)

    def _vector(self, method: str, tick: int, answer: Any, size: int) -> Array:
        hint = ""
        try:
            result = _real_numbers(answer)
        except (ValueError, TypeError) as error:
            found = str(error)
            if isinstance(answer, list | tuple) and any(isinstance(x, np.ndarray) for x in answer):
                hint = ". Join arrays with np.concatenate, after flattening matrices with .ravel()"
        else:
            if result.shape == (size,):
                return result
            found = f"shape {result.shape}"
            if result.size == size:
                hint = ". Flatten it with .ravel()"
            elif method == "outgoing" and result.size > self._size:
                hint = f". To send {result.size}, set self.outgoing_size in __init__"
            elif result.size > size:
                hint = ". To send more than that, define outgoing and outgoing_size"
        silence = ", or None to send nothing" if method == "outgoing" else ""
        raise UserCodeError(
            f"{self._who} returned {found} at tick {tick}; {method} must return "
            f"a vector of {size} numbers{silence}{hint}"
        )
