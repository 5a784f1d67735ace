"""A lying node: it sends a biased, frozen or replayed estimate, while its own stays true."""

from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.model.linear import Array, as_array


class Lie(NamedTuple):
    """An event, which holds until the node's next. `delay` is in ticks."""

    tick: int
    action: str
    value: float | Sequence[float] | None
    delay: int


class Liar:
    """One life of one node. Only the first `size` numbers of a message, its estimate, change."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lies: list[Lie] = []
        self._frozen: dict[int, Array] = {}  # by the place of the lie
        self._past: deque[tuple[int, Array]] = deque()  # what an honest node would have sent
        self._memory = -1  # the longest delay of a replay

    def revise(self, lies: Sequence[Sequence[Any]]) -> None:
        """Adopt the node's events, in the order of time."""
        self._lies = [Lie(*lie) for lie in lies]
        self._memory = max((e.delay for e in self._lies if e.action == "lie-replay"), default=-1)

    def falsify(self, tick: int, message: Array) -> Array:
        honest = as_array(message[: self._size])
        if self._memory >= 0:
            self._remember(tick, honest)
        place = bisect_right(self._lies, tick, key=lambda lie: lie.tick) - 1
        if place < 0 or (lie := self._lies[place]).action == "lie-end":
            return message
        false = message.copy()
        if lie.action == "lie-bias":
            false[: self._size] += as_array(lie.value)
        elif lie.action == "lie-replay":
            false[: self._size] = self._sent_by(tick - lie.delay)
        else:
            frozen = honest if lie.value is None else as_array(lie.value)
            false[: self._size] = self._frozen.setdefault(place, frozen)
        return false

    def _remember(self, tick: int, honest: Array) -> None:
        self._past.append((tick, honest))
        while len(self._past) > 1 and self._past[1][0] <= tick - self._memory:
            self._past.popleft()

    def _sent_by(self, tick: int) -> Array:
        """The last honest estimate up to a tick; zero before the first."""
        place = bisect_right(self._past, tick, key=lambda sent: sent[0]) - 1
        return self._past[place][1] if place >= 0 else np.zeros(self._size)
