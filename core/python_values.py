"""Values from Python, NumPy and pandas, as the plain data that a scenario file would hold."""

import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from .errors import InputError
from .limits import MAX_DIGITS, MAX_NESTING

_LARGEST = 10**MAX_DIGITS
_NANOSECONDS = {"W": 604_800e9, "D": 86_400e9, "h": 3600e9, "m": 60e9, "s": 1e9, "ms": 1e6}
_NANOSECONDS |= {"us": 1e3, "ns": 1.0, "ps": 1e-3, "fs": 1e-6, "as": 1e-9}

TOO_DEEP = f"nested more than {MAX_NESTING} levels deep; check the brackets and the dotted keys"
TOO_LONG = f"a whole number has more than {MAX_DIGITS} digits; check the value"


def id_text(value: object) -> str:
    """A name as text. A whole number has one spelling: 1.0 and "1.0" are both "1"."""
    text = str(value)
    whole = re.fullmatch(r"(\d+)\.0*", text)
    return whole[1] if whole else text


def has_fixed_unit(dtype: np.dtype[Any]) -> bool:
    """False for months, years, and a timedelta64 without any unit."""
    return np.datetime_data(dtype)[0] in _NANOSECONDS


def _unit_of(dtype: np.dtype[Any]) -> float:
    unit, count = np.datetime_data(dtype)
    return count * _NANOSECONDS[unit]


def duration_text(value: object) -> object:
    """Any kind of timedelta as text such as "20000000ns". Other values stay as they are."""
    if hasattr(value, "to_timedelta64"):  # that of pandas, which has nanoseconds
        value = value.to_timedelta64()
    if isinstance(value, timedelta):
        return f"{value // timedelta(microseconds=1)}us"
    if not isinstance(value, np.timedelta64):
        return value
    if np.isnat(value) or not has_fixed_unit(value.dtype):
        return repr(value)  # no key accepts this text, and the error shows it
    count, unit = int(value.astype(np.int64)), _unit_of(value.dtype)
    return f"{count * int(unit) if unit >= 1 else round(count * unit)}ns"


def seconds_of(array: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """An array of timedelta64 in seconds. NaT becomes NaN."""
    return np.where(np.isnat(array), np.nan, array.astype(np.int64) * _unit_of(array.dtype) / 1e9)


def as_numpy(value: Any) -> Any:
    """A series or an index of pandas or xarray as an array. Other values stay as they are."""
    return value.to_numpy() if hasattr(value, "to_numpy") and hasattr(value, "shape") else value


def plain(value: Any) -> Any:
    """An array as a list, a NumPy number as a Python number, and a timedelta as text."""
    value = duration_text(as_numpy(value))
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.dtype.kind == "M":  # tolist would turn a date into a bare count
        return value.astype(str).tolist()
    if value.dtype.kind == "m":
        array = np.asarray(value)
        return [plain(item) for item in array] if array.ndim else duration_text(array[()])
    return value.tolist()


def check_size(value: Any, where: str, depth: int = 0) -> None:
    """Refuse data that is nested too deeply, or holds a number that is too long, to handle."""
    if depth > MAX_NESTING:
        raise InputError(f"{where}: {TOO_DEEP}")
    if isinstance(value, int) and abs(value) >= _LARGEST:
        raise InputError(f"{where}: {TOO_LONG}")
    if isinstance(value, Mapping):
        for key, item in value.items():
            check_size(key, where, depth + 1)
            check_size(item, where, depth + 1)
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {float, str}:
        for item in value:
            check_size(item, where, depth + 1)
