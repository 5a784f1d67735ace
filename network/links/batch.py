"""One link of many runs at once, for links whose fates do not depend on what they carry."""

from collections.abc import Sequence

import numpy as np

from ...core.linear import Array
from ...core.scenario.link_settings import LinkSettings
from ...core.units import to_ticks
from .delays import Dice, Fates, Flags

_ROLL = 2048


def can_batch(settings: LinkSettings, period: int) -> bool:
    """Long delays are left out too: a batch keeps every value for as long as the longest."""
    shaped = settings.threshold or settings.quantum or settings.rate or settings.duplicate
    brief = settings.delay + 10 * settings.jitter <= 2 * _ROLL * period
    return brief and not shaped and settings.stale == "hold"


class BatchChannel:
    """It gives each run what a Channel with that run's seed and settings would.

    Which send tick each run holds at each tick is worked out ahead, a block at a time.
    """

    sent_at = -1
    predicts = False

    def __init__(
        self,
        link: str,
        width: int,
        period: int,
        last: int,
        seeds: Sequence[int],
        settings: Sequence[LinkSettings],
    ) -> None:
        runs = len(seeds)
        self.sent, self.lost = np.zeros(runs, np.int64), np.zeros(runs, np.int64)
        self.sizes = np.array([each.message_bytes(width) for each in settings])
        self._dice = [Dice(seed, link, period, s) for seed, s in zip(seeds, settings, strict=True)]
        self._every = [each.every for each in settings]
        self._period, self._last, self._runs = period, last, np.arange(runs)
        self._bad = [False] * runs
        self._values = np.zeros((1, runs, width))  # a ring, by send tick
        self._held = np.zeros((runs, width))
        self._carried = np.full((runs, 0), -1, np.int64)  # the newest send tick due at each tick
        self._newest = np.full(runs, -1, np.int64)
        self._first = self._end = 0

    def _lost(self, run: int, fates: Fates, sending: slice) -> Flags:
        turns_bad, stays_bad = fates.turns_bad[sending], fates.stays_bad[sending]
        bad, states = self._bad[run], []
        if not bad and not turns_bad.any():
            return fates.lost_if_good[sending]
        for turns, stays in zip(turns_bad.tolist(), stays_bad.tolist(), strict=True):
            states.append(bad := stays if bad else turns)
        self._bad[run] = bad
        return np.where(states, fates.lost_if_bad[sending], fates.lost_if_good[sending])

    def _plan(self, first: int) -> None:
        count = min(_ROLL, self._last + 1 - first)
        ticks, flights = np.arange(first, first + count), []
        for run, dice in enumerate(self._dice):
            fates = dice.roll(first, count)
            sending = slice(-first % self._every[run], None, self._every[run])
            lost = self._lost(run, fates, sending)
            self.sent[run] += len(lost)
            self.lost[run] += np.count_nonzero(lost)
            sent = ticks[sending]
            due = sent + to_ticks(fates.delay[sending], self._period)
            arrives = ~lost & (due <= self._last)
            flights.append((sent[arrives], due[arrives]))
        longest = max(int((due - sent).max(initial=0)) for sent, due in flights)
        self._deepen(first, longest + 1)
        carried = self._carried
        arrivals = np.full((len(self._runs), max(count + longest, carried.shape[1])), -1, np.int64)
        arrivals[:, : carried.shape[1]] = carried
        for row, (sent, due) in zip(arrivals, flights, strict=True):
            np.maximum.at(row, due - first, sent)
        newest = np.maximum(
            np.maximum.accumulate(arrivals[:, :count], axis=1), self._newest[:, None]
        )
        self._fresh = np.ascontiguousarray((np.diff(newest, prepend=self._newest[:, None]) > 0).T)
        self._slots = np.ascontiguousarray(newest.T % len(self._values), np.int32)
        self._carried, self._newest = arrivals[:, count:].copy(), newest[:, -1].copy()
        self._first, self._end = first, first + count

    def _deepen(self, tick: int, depth: int) -> None:
        old = self._values
        if depth > len(old):
            recent = np.arange(tick - len(old), tick)
            self._values = np.zeros((depth, *old.shape[1:]))
            self._values[recent % depth] = old[recent % len(old)]

    def send(self, tick: int, value: Array) -> None:
        if tick == self._end:
            self._plan(tick)
        self._values[tick % len(self._values)] = value

    def read(self, tick: int) -> Array:
        row, ring = tick - self._first, self._values
        places = self._slots[row] * len(self._runs) + self._runs
        arrived = ring.reshape(-1, ring.shape[-1]).take(places, axis=0)
        self._held = np.where(self._fresh[row][:, None], arrived, self._held)
        return self._held
