"""The timers of all radios, in one binary heap. Each radio has three."""

from ....core.compiled.arrays import Table, table
from ....core.compiled.compiler import compiled, inlined
from .arrays import FOREVER, Timer

ACTION, CELL, BATTERY = range(3)
PER_RADIO = 3

CCA_END, FRAME_END, CALLER, TURN, ACT, FRAME_START = range(6)
"""The order of the events of one microsecond; the caller hands over its frames at CALLER.

Signals take a few nanoseconds to travel. So a frame that ends just as a CCA ends is still heard,
and one that starts just then is not. Equal keys go to the lower radio number.
"""
ORDERS = 8


def stopped_timers(radios: int) -> Table[Timer]:
    places = range(PER_RADIO * radios)
    return table(Timer, len(places), key=FOREVER * ORDERS, owner=places, place=places)


@inlined
def _precedes(key: int, owner: int, other_key: int, other_owner: int) -> bool:
    return key < other_key or (key == other_key and owner < other_owner)


@compiled
def set_timer(timers: Table[Timer], radio: int, kind: int, time: int, order: int) -> None:
    """A time of FOREVER stops the timer."""
    owner, key = PER_RADIO * radio + kind, time * ORDERS + order
    place = timers[owner].place
    while True:
        other = (place - 1) >> 1
        if not place or not _precedes(key, owner, timers[other].key, timers[other].owner):
            other = 2 * place + 1
            if other >= len(timers):
                break
            left, right = timers[other], timers[min(other + 1, len(timers) - 1)]
            other += _precedes(right.key, right.owner, left.key, left.owner)
            if _precedes(key, owner, timers[other].key, timers[other].owner):
                break
        moved = timers[other]
        timers[place].key, timers[place].owner = moved.key, moved.owner
        timers[moved.owner].place = place
        place = other
    timers[place].key, timers[place].owner, timers[owner].place = key, owner, place
