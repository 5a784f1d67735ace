"""Users' functions of a run's recording, each of which makes a column of a sweep.

A function travels inside each task, so that the workers need none of the user's files.
"""

import base64
import hashlib
import inspect
import json
import numbers
import os
import pickle
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.readers.text import read_text
from ...core.user_code import load_function, user_traceback
from ...report.recording.run_folder import Result
from ...report.recording.sweep_columns import COLUMNS

MetricSource = str | Callable[[Any], Any]
"""`file.py:function`, `module:function`, or the function itself."""
Packed = dict[str, Any]
"""`code` and `source` as `load_function` takes them, or else `pickled`."""

_RESERVED = (*COLUMNS, "row", "case", "scenario", "topology", "observer", "bounded", "outcome")


def anchored_metrics(
    metrics: Mapping[str, MetricSource], folder: Path | None = None
) -> dict[str, MetricSource]:
    """With the path of each file made absolute, from `folder` or the working directory."""
    return {
        name: os.path.abspath(Path(folder or "", os.path.expanduser(given)))
        if isinstance(given, str) and given.rpartition(":")[0].endswith(".py")
        else given
        for name, given in metrics.items()
    }


def pack_metrics(metrics: Mapping[str, MetricSource]) -> dict[str, Packed]:
    """Each is loaded here once, so that a bad one is refused before anything runs."""
    packed = {}
    for name, given in metrics.items():
        try:
            if not (isinstance(name, str) and name.isidentifier()):
                raise InputError("name the column with letters, digits and _ only")
            if name in _RESERVED:
                raise InputError("dconet has a column of that name; choose another")
            packed[name] = _from_name(given) if isinstance(given, str) else _pickled(given)
            _check_arguments(_unpacked(packed[name]))
        except InputError as error:
            raise InputError(f"metric {name}: {error}") from None
    return packed


def digests(metrics: Mapping[str, Packed]) -> list[list[str]] | None:
    """What must be unchanged for a sweep to resume. A file may have been moved."""
    found = []
    for name, packed in metrics.items():
        own = (
            packed | {"code": packed["code"].rpartition(":")[2]} if packed.get("source") else packed
        )
        found.append([name, hashlib.sha256(json.dumps(own).encode()).hexdigest()])
    return found or None


def _from_name(code: str) -> Packed:
    place, _, name = code.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError(f"{code!r}: write 'file.py:function' or 'module:function'")
    if place == "__main__":  # no worker could import it
        return _pickled(load_function(code, None))
    return {"code": code, "source": read_text(Path(place)) if place.endswith(".py") else None}


def _pickled(function: Any) -> Packed:
    import cloudpickle

    if not callable(function):
        raise InputError(f"{function!r:.60} is not a function, nor 'file.py:function'")
    module = sys.modules.get(getattr(function, "__module__", ""))
    by_value = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if by_value:
        cloudpickle.register_pickle_by_value(module)
    try:
        return {"pickled": base64.b64encode(cloudpickle.dumps(function)).decode()}
    except Exception as error:
        raise InputError(
            f"it cannot be sent to the workers ({error}); put it in a file, "
            "and give 'file.py:function'"
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(module)


def _unpacked(packed: Packed) -> Callable[[Any], Any]:
    if "pickled" in packed:
        function: Callable[[Any], Any] = pickle.loads(base64.b64decode(packed["pickled"]))
        return function
    return load_function(packed["code"], packed["source"])


def _check_arguments(function: Callable[[Any], Any]) -> None:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        raise InputError("the function must take one argument, the recording") from None
    except ValueError:
        pass  # a built-in function may not say what it takes


def measure(metrics: Mapping[str, Packed], result: Result) -> tuple[dict[str, Any], list[str]]:
    """The value of each function, and a warning for each that failed. The run counts anyway."""
    values: dict[str, Any] = dict.fromkeys(metrics)
    warnings = []
    for name, packed in metrics.items():
        recording = result.dataset()  # its own copy, which it is free to change
        try:
            answer = _unpacked(packed)(recording)
        except (Exception, SystemExit) as error:
            last_lines = user_traceback(error).splitlines()[-4:]
            warnings.append(f"The metric {name} failed: {' '.join(map(str.strip, last_lines))}")
            continue
        if getattr(answer, "shape", None) in ((), (1,)):
            answer = np.asarray(answer).item()
        if isinstance(answer, numbers.Real):
            values[name] = float(answer) if np.isfinite(float(answer)) else None
        elif answer is not None:
            what = f"shape {answer.shape}" if hasattr(answer, "shape") else type(answer).__name__
            warnings.append(f"The metric {name} returned {what}; return one number, or None.")
    return values, warnings
