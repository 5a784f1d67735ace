"""One emulated link: it is told each tick's value, and says what the receiver holds."""

import math
from bisect import bisect_right
from collections import deque
from heapq import heappop, heappush
from typing import Any

import numpy as np

from ...core.linear import Array
from ...core.scenario.link_settings import LinkSettings
from ...core.units import SECOND, to_ticks
from ..machine import Input, Setup
from .delays import Dice
from .traffic import TrafficLog

NEVER = 2**62
_ROLL = 256  # ticks whose fates are drawn at once


class Channel:
    """A message passes the sending rule, the quantiser, loss, the queue, and the delay.

    `send` is called in tick order and may run ahead of `read`; each uses the settings of its
    own tick.
    """

    def __init__(self, spec: Input, setup: Setup, log: TrafficLog, place: int) -> None:
        self.sent_at = -1
        self.predicts = False
        self._name, self._width, self._place = spec["link"], spec["width"], place
        self._seed, self._period, self._first = setup["seed"], setup["period"], setup["first"]
        self._sends, self._reads = log.sends, log.reads
        self._value = self._zero = np.zeros(self._width)
        self._flight: list[tuple[int, int, Array]] = []  # a heap of (due, sent, value)
        self._bad = False
        self._last_sent: Array | None = None
        self._departures: deque[int] = deque()
        self.revise(spec)

    def revise(self, spec: Input) -> None:
        """Adopt the link's timeline of settings."""
        self._phases = [LinkSettings(**phase) for phase in spec["phases"]]
        self._send_change = self._read_change = self._watch = 0

    def _phase(self, tick: int) -> tuple[LinkSettings, int]:
        """The settings at a tick, and the tick at which they change."""
        after = bisect_right(self._phases, tick, key=lambda phase: phase.since)
        change = self._phases[after].since if after < len(self._phases) else NEVER
        return self._phases[after - 1], change

    def _begin_sending(self, tick: int) -> None:
        now, self._send_change = self._phase(tick)
        self._settings, self._size = now, now.message_bytes(self._width)
        self._delay, self._lag = now.delay, to_ticks(now.delay, self._period)
        shaped = now.every > 1 or now.threshold or now.quantum or now.rate
        self._plain = now.up and now.is_steady and not shaped
        self._dice = Dice(self._seed, self._name, self._period, now)
        self._fates: list[Any] = []
        self._rolled = tick
        if not now.burst:
            self._bad = False

    def send(self, tick: int, value: Array, late: int = 0) -> None:
        """Offer the sender's value. `late` is the real delay so far, in nanoseconds."""
        if tick >= self._send_change:
            self._begin_sending(tick)
        if self._plain and not late:
            heappush(self._flight, (tick + self._lag, tick, value))
            self._sends += (self._place, tick, 0, 0, self._size, self._delay)
            return
        now = self._settings
        if tick % now.every:
            return
        if now.threshold:
            if self._last_sent is not None and math.dist(value, self._last_sent) < now.threshold:
                return
            self._last_sent = value
        if now.quantum:
            steps = 2.0 ** (now.bits - 1)
            value = np.rint(value / now.quantum).clip(-steps, steps - 1) * now.quantum
        if tick - self._rolled >= len(self._fates):
            fates = self._dice.roll(tick, _ROLL)
            self._rolled, self._fates = tick, list(zip(*(f.tolist() for f in fates), strict=True))
        turns_bad, stays_bad, if_good, if_bad, delay, copy_delay = self._fates[tick - self._rolled]
        self._bad = stays_bad if self._bad else turns_bad
        if if_bad if self._bad else if_good:
            self._sends += (self._place, tick, 0, 1, self._size, -1)
            return
        delay = self._launch(tick, value, delay + late)
        copies = copy_delay >= 0
        lost = (delay < 0) + (copies and self._launch(tick, value, copy_delay + late) < 0)
        self._sends += (self._place, tick, copies, lost, self._size, delay)

    def _launch(self, tick: int, value: Array, delay: int) -> int:
        """Queue one message. Returns its whole delay, or -1 if the queue is full."""
        if rate := self._settings.rate:
            now, waiting = tick * self._period, self._departures
            while waiting and waiting[0] <= now:
                waiting.popleft()
            if len(waiting) >= self._settings.queue:
                return -1
            on_air = math.ceil(8 * self._size * SECOND / rate)
            waiting.append(min(NEVER, (waiting[-1] if waiting else now) + on_air))
            delay += waiting[-1] - now
        heappush(self._flight, (tick + to_ticks(delay, self._period), tick, value))
        return delay

    def read(self, tick: int) -> Array | None:
        """The newest value that has arrived, zero before the first; see `stale` for old ones."""
        flight, delivered = self._flight, 0
        while flight and flight[0][0] <= tick:
            _, sent_at, value = heappop(flight)
            delivered += 1
            if sent_at > self.sent_at:
                self.sent_at, self._value = sent_at, value
        self._reads += (delivered, self.sent_at)
        return self._value if tick < self._watch else self._unless_stale(tick)

    def _unless_stale(self, tick: int) -> Array | None:
        if tick >= self._read_change:
            self._policy, self._read_change = self._phase(tick)
            self.predicts = self._policy.stale == "predict"
        if self._policy.stale in ("hold", "predict"):
            self._watch = self._read_change
            return self._value
        if (tick - max(self.sent_at, self._first)) * self._period <= self._policy.timeout:
            return self._value
        return self._zero if self._policy.stale == "zero" else None

    def abandon(self, tick: int) -> None:
        """The receiver has crashed after this tick: what was on its way is lost."""
        if self._flight:
            self._sends += (self._place, tick, 0, len(self._flight), 0, -1)
            self._flight.clear()
