"""The random and replayed part of a link: whether a message is lost, copied, and how late it is.

Every effect has its own stream, indexed by tick, so turning one on leaves the draws of the others
as they were.
"""

import numpy as np

from ...core.compiled.arrays import Integers, Table
from ...core.compiled.compiler import inlined
from ...core.compiled.draws import Stream, normal, uniform
from ...core.units import SECOND
from .lookahead import PARETO_DEVIATION, PARETO_MEAN
from .phases import NORMAL, UNIFORM, Phase, Timelines

EFFECTS = (
    *("loss", "trace", "burst p", "burst r", "burst good", "burst bad", "duplicate"),
    *("jitter", "reorder", "copy jitter", "copy reorder", "trace row"),
)
"""The names of a link's streams. A seed's draws depend on them, so they can never change."""
_LOSS, _TRACE, _P, _R, _GOOD, _BAD, _DUPLICATE, _JITTER, _REORDER = range(9)
_ROW = EFFECTS.index("trace row")


def effects_used(phases: Table[Phase]) -> list[int]:
    """The streams that a timeline draws from."""

    def random(key: str) -> bool:
        return bool(((phases[key] > 0) & (phases[key] < 1)).any())

    burst = map(random, ("p", "r", "loss_good", "loss_bad"))
    delays = [phases["jitter"].any(), random("reorder")]
    used = [random("loss"), phases["losses_end"].any(), *burst, random("duplicate"), *delays]
    used += [each and phases["duplicate"].any() for each in delays]
    used.append(phases["delays_losses"].any())
    return [effect for effect, drawn in enumerate(used) if drawn]


@inlined
def _happens(probability: float, stream: Stream, tick: int) -> bool:
    return probability > 0 and (probability >= 1 or uniform(stream, tick) < probability)


@inlined
def _row_at(times: Integers, first: int, end: int, time: int) -> int:
    """The last row of a trace that has begun by a time."""
    while end - first > 1:
        middle = (first + end) >> 1
        if times[middle] <= time:
            first = middle
        else:
            end = middle
    return first


@inlined
def _replayed_row(timelines: Timelines, phase: Phase, tick: int, period: int) -> int:
    """A trace goes by its times if it has them, else a row for each `every` ticks; it repeats."""
    first, end, time = phase.delays_first, phase.delays_end, tick * period + phase.delays_start
    if phase.delays_cycle:
        return _row_at(timelines.trace_times, first, end, time % phase.delays_cycle)
    return first + time // period // phase.every % (end - first)


@inlined
def is_bad(phase: Phase, streams: Table[Stream], tick: int, was_bad: bool) -> bool:
    """The Gilbert-Elliott state for this message: good → bad with p, and bad → good with r."""
    if was_bad:
        return not _happens(phase.r, streams[_R], tick)
    return _happens(phase.p, streams[_P], tick)


@inlined
def is_lost(
    timelines: Timelines, phase: Phase, streams: Table[Stream], tick: int, period: int, bad: bool
) -> bool:
    if _happens(phase.loss, streams[_LOSS], tick):
        return True
    if phase.losses_end:
        row = _row_at(timelines.trace_times, phase.losses_first, phase.losses_end, tick * period)
        if _happens(timelines.trace_values[row], streams[_TRACE], tick):
            return True
    if phase.delays_losses:
        row = _replayed_row(timelines, phase, tick, period) - phase.delays_first
        if _happens(timelines.trace_values[phase.delays_losses + row], streams[_ROW], tick):
            return True
    in_state = phase.loss_bad if bad else phase.loss_good
    return _happens(in_state, streams[_BAD if bad else _GOOD], tick)


@inlined
def is_duplicated(phase: Phase, streams: Table[Stream], tick: int) -> bool:
    return _happens(phase.duplicate, streams[_DUPLICATE], tick)


@inlined
def _jitter(distribution: int, stream: Stream, tick: int) -> float:
    """Uniform on ±1, or with mean 0 and standard deviation 1."""
    if distribution == NORMAL:
        return normal(stream, tick)
    draw = uniform(stream, tick)
    if distribution == UNIFORM:
        return 2 * draw - 1
    return (float((1 - draw) ** (-1 / 3)) - PARETO_MEAN) / PARETO_DEVIATION


@inlined
def delay_of(
    timelines: Timelines, phase: Phase, streams: Table[Stream], tick: int, period: int, copy: int
) -> int:
    """In nanoseconds, of the message (`copy` is 0) or of its duplicate (1)."""
    if _happens(phase.reorder, streams[_REORDER + 2 * copy], tick):
        return 0
    delay = phase.delay
    if phase.delays_end:
        row = _replayed_row(timelines, phase, tick, period)
        delay += int(np.rint(timelines.trace_values[row] * SECOND))
    if phase.jitter:
        shape = _jitter(phase.distribution, streams[_JITTER + 2 * copy], tick)
        delay = max(0, delay + int(min(np.rint(phase.jitter * shape), 1e18)))
    return delay
