"""The traces in a setup that goes over the wire: each once, and only as far as the run reaches.

In memory, all the phases that use a trace share it. MessagePack would write it again for each.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.floats import Floats
from ..core.units import SECOND

_Trace = dict[str, Any]
_KEYS, _LISTS = ("delay_trace", "loss_trace"), ("time", "delay", "loss")


def _mapped(setup: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """A copy of a setup with each trace changed."""

    def phase(settings: dict[str, Any]) -> dict[str, Any]:
        return settings | {k: change(settings[k]) for k in _KEYS if settings.get(k) is not None}

    def links(specs: list[Any]) -> list[Any]:
        return [spec | {"phases": list(map(phase, spec["phases"]))} for spec in specs]

    return {**setup, **{key: links(setup[key]) for key in ("inputs", "air") if key in setup}}


def _reached(trace: _Trace, setup: Mapping[str, Any], write: Callable[[Any], Any]) -> _Trace:
    """The trace with its lists written out, up to the first row after the end of the run."""
    end, times = trace.get("start", 0) + setup["last"] * setup["period"], np.asarray(trace["time"])
    rows = (
        np.searchsorted(times, end / SECOND + 1e-6, "right")
        if times.any()
        else end // setup["period"]
    )
    lists = (key for key in _LISTS if trace.get(key) is not None)
    return trace | {key: write(np.asarray(trace[key], "<f8")[: rows + 1]) for key in lists}


def with_trace_table(setup: Mapping[str, Any]) -> dict[str, Any]:
    """Each phase refers to a trace by its place in the array `traces`."""
    places: dict[int, int] = {}
    traces: list[_Trace] = []

    def place_of(trace: _Trace) -> int:
        if id(trace) not in places:
            places[id(trace)] = len(traces)
            traces.append(_reached(trace, setup, np.ndarray.tobytes))
        return places[id(trace)]

    return _mapped(setup, place_of) | {"traces": traces}


def with_trace_copies(setup: Mapping[str, Any]) -> dict[str, Any]:
    """For a participant that did not ask for the table, such as one of dconet 0.1."""

    def copy(trace: _Trace) -> _Trace:
        if "delay" in trace and trace.get("loss"):
            raise InputError(
                f"{setup['name']} cannot replay the losses in a delay trace; upgrade its dconet"
            )
        return _reached(trace, setup, np.ndarray.tolist)

    return _mapped(setup, copy)


def from_trace_table(message: dict[str, Any]) -> dict[str, Any]:
    """The setup that `with_trace_table` was given. Any other message stays as it is."""
    if "traces" not in message:
        return message
    traces = [
        {k: Floats(np.frombuffer(v, "<f8")) if isinstance(v, bytes) else v for k, v in each.items()}
        for each in message.pop("traces")
    ]
    return _mapped(message, traces.__getitem__)
