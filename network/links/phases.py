"""The settings of links as tables: a row for each stretch of ticks in which they stay the same."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.compiled.arrays import Integers, Table, Vector, table_of
from ...core.units import NEVER, SECOND

UNIFORM, NORMAL, PARETO = range(3)
_DISTRIBUTIONS = ("uniform", "normal", "pareto")
HOLD, PREDICT, DROP, ZERO = range(4)
_POLICIES = ("hold", "predict", "drop", "zero")
_NO_BURST = {"p": 0, "r": 1, "loss_good": 0, "loss_bad": 0}


class Phase:
    """The keys of [links], in force before the tick `until`. Durations are nanoseconds."""

    until: int
    every: int
    threshold: float
    relative_threshold: float
    max_silence: int
    quantum: float
    bits: int
    overhead: int
    loss: float  # 1 while the link is down
    p: float  # this and the next three are the keys of `burst`
    r: float
    loss_good: float
    loss_bad: float
    duplicate: float
    rate: float
    queue: int
    delay: int
    jitter: int
    distribution: int
    reorder: float
    stale: int
    timeout: int
    losses_first: int  # the rows of its loss trace
    losses_end: int
    delays_first: int  # and of its delay trace
    delays_end: int
    delays_start: int
    delays_cycle: int  # after which a timed trace repeats; 0 for one without times
    delays_losses: int  # the first row of its losses; 0 if it has none
    bursts: bool


class Timelines(NamedTuple):
    """The phases of each timeline follow one another, and so do the rows of each trace."""

    phases: Table[Phase]
    trace_times: Integers
    trace_values: Vector


class _Traces:
    """Each trace is stored once, however many phases use it."""

    def __init__(self) -> None:
        self.times, self.values = [np.empty(0, np.int64)], [np.empty(0)]
        self._rows: dict[tuple[int, int], tuple[int, int, int]] = {}
        self._count = 0

    def add(self, trace: dict[str, Any], key: str) -> tuple[int, int, int]:
        """Its first row, the row after its last, and its cycle."""
        identity = id(trace["time"]), id(trace[key])
        if identity not in self._rows:
            values = np.array(trace[key], np.float64)
            seconds = np.array(trace["time"], np.float64) if len(trace["time"]) else 0 * values
            times = np.rint(np.minimum(seconds, NEVER / SECOND) * SECOND).astype(np.int64)
            self.times.append(times)
            self.values.append(values)
            last, first = int(times[-1]), self._count
            self._count += len(values)
            cycle = last and min(NEVER, last + last // (len(times) - 1))
            self._rows[identity] = first, self._count, cycle
        return self._rows[identity]


def _phase(settings: dict[str, Any], until: int, traces: _Traces) -> dict[str, Any]:
    row = settings | (settings["burst"] or _NO_BURST)
    row |= {
        "until": until,
        "bursts": bool(settings["burst"]),
        "loss": settings["loss"] if settings["up"] else 1,
        "distribution": _DISTRIBUTIONS.index(settings["distribution"]),
        "stale": _POLICIES.index(settings["stale"]),
    }
    if trace := settings["loss_trace"]:
        row["losses_first"], row["losses_end"], _ = traces.add(trace, "loss")
    if trace := settings["delay_trace"]:
        row["delays_first"], row["delays_end"], row["delays_cycle"] = traces.add(trace, "delay")
        row["delays_start"] = trace["start"]
        if trace.get("loss"):
            row["delays_losses"] = traces.add(trace, "loss")[0]
    return row


def tabulate(timelines: Sequence[list[dict[str, Any]]]) -> tuple[Timelines, list[range]]:
    """The tables for some links, and the phases of each. Links that share a list share its rows."""
    rows: list[dict[str, Any]] = []
    traces, places = _Traces(), dict[int, range]()
    for own in timelines:
        if id(own) not in places:
            places[id(own)] = range(len(rows), len(rows) + len(own))
            ends = [*(settings["since"] for settings in own[1:]), NEVER]
            rows += [_phase(each, end, traces) for each, end in zip(own, ends, strict=True)]
    times, values = np.concatenate(traces.times), np.concatenate(traces.values)
    return Timelines(table_of(Phase, rows), times, values), [places[id(own)] for own in timelines]
