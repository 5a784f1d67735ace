"""A participant's end of the radio, when a run has processes: what the radio says has arrived.

The radio sends each participant one message for each tick. For every arrival it has the place of
the link among the inputs, the tick of sending, and the numbers; or it is just EMPTY_BATTERY.
"""

from collections import Counter

import numpy as np

from ...core.compiled.arrays import Vector
from ...core.compiled.compiler import bind, compiled
from ...core.compiled.history import place_of
from ..links.arrays import LinkArrays
from ..links.step import arrive
from ..station import Station
from ..transport.wire import Rows

EMPTY_BATTERY = -1.0


@compiled
def take_arrivals(net: LinkArrays, numbers: Vector, first: int, now: int) -> int:
    """Returns where it stopped for want of room, or the end, or -1 if the rest makes no sense."""
    row = place_of(net.log.ring, now) * len(net.links)
    while first < len(numbers) and net.pool.free[0].count:
        if not 0 <= numbers[first] < len(net.links):
            return -1
        i = int(numbers[first])
        end = first + 2 + net.links[i].size
        if end > len(numbers) or not 0 <= numbers[first + 1] <= now:
            return -1
        arrive(net, i, int(numbers[first + 1]), numbers[first + 2 : end], row)
        first = end
    return first


class Arrivals:
    def __init__(self, station: Station, dropped: Counter[str]) -> None:
        self._station, self._dropped = station, dropped
        self._waiting: dict[int, bytes] = {}
        self._bound: LinkArrays | None = None
        self.known = station.setup["first"]
        """The radio has told it of the ticks before this one."""

    def keep(self, rows: Rows) -> None:
        if rows.first < self.known:
            self._dropped["repeated"] += 1
            return
        self.known = rows.first + 1
        if rows.values:
            self._waiting[rows.first] = rows.values

    def deliver(self, tick: int) -> bool:
        """Give the links what has arrived by this tick. Returns whether the battery has lasted."""
        links = self._station.links
        for due in [due for due in self._waiting if due <= tick]:
            numbers, first = np.frombuffer(self._waiting.pop(due)).copy(), 0
            if numbers[0] == EMPTY_BATTERY:
                self._station.lose_power(tick)
                continue
            while 0 <= first < len(numbers):
                links.make_room()
                if self._bound is not links.arrays:
                    self._bound, self._take = links.arrays, bind(take_arrivals, links.arrays)
                first = self._take(numbers, first, tick)
            if first < 0:
                self._dropped["malformed"] += 1
        return self._station.emptied_at is None
