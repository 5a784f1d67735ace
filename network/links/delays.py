"""The random and replayed part of a link: what would befall a message sent at each tick.

The conventions are netem's. Every effect has its own stream, indexed by tick, so turning one
on leaves the draws of the others as they were.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.linear import Array, as_array
from ...core.scenario.link_settings import LinkSettings
from ...core.series import Ticks
from ...core.streams import Stream
from ...core.units import SECOND, to_ticks

Flags = NDArray[np.bool_]

_PARETO_MEAN, _PARETO_DEVIATION = 1.5, math.sqrt(3) / 2  # of shape 3, as in netem
_LONGEST_LOOKAHEAD = 1000


class Fates(NamedTuple):
    """One entry a tick. The Gilbert-Elliott state moves only when a message is really sent."""

    turns_bad: Flags
    stays_bad: Flags
    lost_if_good: Flags
    lost_if_bad: Flags
    delay: Ticks  # nanoseconds
    copy_delay: Ticks  # of the duplicate; -1 where there is none


def least_delay(settings: LinkSettings) -> int:
    """A bound, in nanoseconds, that no message beats."""
    if settings.reorder or (settings.jitter and settings.distribution == "normal"):
        return 0
    spread = 1.0 if settings.distribution == "uniform" else (_PARETO_MEAN - 1) / _PARETO_DEVIATION
    traced = math.floor(min(settings.delay_trace["delay"]) * SECOND) if settings.delay_trace else 0
    return max(0, settings.delay + traced - math.ceil(spread * settings.jitter))


def lookahead(phases: list[LinkSettings], period: int) -> int:
    """How many ticks a receiver may run ahead of what it has heard from the sender."""
    return min(_LONGEST_LOOKAHEAD, *(to_ticks(least_delay(each), period) for each in phases))


class Dice:
    """The fates on one link while one set of settings holds."""

    def __init__(self, seed: int, link: str, period: int, settings: LinkSettings) -> None:
        self._seed, self._link, self._period, self._settings = seed, link, period, settings
        self._streams: dict[str, Stream] = {}
        self._delays = _trace(settings.delay_trace, "delay")
        self._losses = _trace(settings.loss_trace, "loss")

    def _stream(self, effect: str) -> Stream:
        if effect not in self._streams:
            self._streams[effect] = Stream(self._seed, f"{self._link}/{effect}")
        return self._streams[effect]

    def _chance(self, effect: str, probability: Any, ticks: Ticks) -> Flags:
        if np.isscalar(probability) and probability in (0, 1):
            return np.full(len(ticks), bool(probability))
        happens: Flags = self._stream(effect).uniform(int(ticks[0]), len(ticks)) < probability
        return happens

    def roll(self, first: int, count: int) -> Fates:
        """The fates of ticks `first` to `first + count - 1`."""
        settings, ticks = self._settings, np.arange(first, first + count)
        lost = self._chance("loss", settings.loss if settings.up else 1, ticks)
        if self._losses:
            times, losses = self._losses
            step = np.searchsorted(times, ticks * self._period, side="right") - 1
            lost = lost | self._chance("trace", losses[step], ticks)
        burst = settings.burst or {"p": 0, "r": 1, "loss_good": 0, "loss_bad": 0}
        copy_delay = np.full(count, -1)
        if settings.duplicate:
            copied = self._chance("duplicate", settings.duplicate, ticks)
            copy_delay = np.where(copied, self._delay("copy ", ticks), -1)
        return Fates(
            self._chance("burst p", burst["p"], ticks),
            ~self._chance("burst r", burst["r"], ticks),
            lost | self._chance("burst good", burst["loss_good"], ticks),
            lost | self._chance("burst bad", burst["loss_bad"], ticks),
            self._delay("", ticks),
            copy_delay,
        )

    def _delay(self, prefix: str, ticks: Ticks) -> Ticks:
        settings = self._settings
        delay = np.full(len(ticks), settings.delay)
        if self._delays:
            delay += self._replayed(*self._delays, ticks)
        if settings.jitter:
            shape = self._jitter(self._stream(prefix + "jitter"), int(ticks[0]), len(ticks))
            offset = np.minimum(np.rint(settings.jitter * shape), 1e18).astype(np.int64)
            delay = np.maximum(0, delay + offset)
        if settings.reorder:
            delay[self._chance(prefix + "reorder", settings.reorder, ticks)] = 0
        return delay

    def _jitter(self, stream: Stream, first: int, count: int) -> Array:
        """Uniform on ±1, or with mean 0 and standard deviation 1."""
        if self._settings.distribution == "normal":
            return stream.normal(first, count)
        draws = stream.uniform(first, count)
        if self._settings.distribution == "uniform":
            return 2 * draws - 1
        return ((1 - draws) ** (-1 / 3) - _PARETO_MEAN) / _PARETO_DEVIATION

    def _replayed(self, times: Ticks, delays: Array, ticks: Ticks) -> Ticks:
        """A trace goes by its times if it has them, else a row a message; then it repeats."""
        assert self._settings.delay_trace is not None
        now = ticks * self._period + self._settings.delay_trace["start"]
        if len(times) and times[-1]:
            cycle = times[-1] + times[-1] // (len(times) - 1)
            rows = np.searchsorted(times, now % cycle, side="right") - 1
        else:
            rows = now // (self._period * self._settings.every) % len(delays)
        return _nanoseconds(delays[rows])


def _nanoseconds(seconds: Array) -> Ticks:
    return np.rint(seconds * SECOND).astype(np.int64)


def _trace(trace: dict[str, Any] | None, key: str) -> tuple[Ticks, Array] | None:
    return (_nanoseconds(as_array(trace["time"])), as_array(trace[key])) if trace else None
