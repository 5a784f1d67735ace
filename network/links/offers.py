"""What senders offer to their links, tick by tick."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...core.compiled.algebra import copy
from ...core.compiled.arrays import Integers, Table, Vector, table
from ...core.compiled.compiler import inlined
from ...core.units import NEVER

DEPTH = 256  # ticks that a buffer holds for each link; a power of two


class Origin:
    """Where a link finds its offers: the first of its slots, and the first of its values."""

    slot: int
    start: int


class Offers(NamedTuple):
    """A link's offer for tick t is in its slot `t & mask`, unless the sender was silent then."""

    origins: Table[Origin]
    mask: int
    known: Integers  # by link: the ticks before this one are there
    taken: Integers  # by link: it has dealt with the ticks before this one
    ticks: Integers  # by slot: the tick whose value it holds
    late: Integers  # by slot: nanoseconds that the value has really been on its way
    values: Vector


def shared_offers(senders: Sequence[int], starts: Sequence[int], slots: int, size: int) -> Offers:
    """For senders in this process: each has one slot, which all its links read in the same tick."""
    count, origins = len(senders), table(Origin, len(senders), slot=senders, start=starts)
    by_link = np.full(count, NEVER), np.zeros(count, np.int64)
    return Offers(
        origins, 0, *by_link, np.full(slots, -1), np.zeros(slots, np.int64), np.zeros(size)
    )


@inlined
def offer(offers: Offers, slot: int, start: int, tick: int, value: Vector) -> None:
    """Put a sender's value into shared offers."""
    offers.ticks[slot] = tick
    copy(value, offers.values[start:], len(value))


class OfferBuffer:
    """For senders elsewhere, which may be ahead: each link has a ring of its own."""

    def __init__(self, widths: Sequence[int], first: int) -> None:
        *starts, size = accumulate((DEPTH * width for width in widths), initial=0)
        slots = DEPTH * len(widths)
        origins = table(Origin, len(widths), slot=range(0, slots, DEPTH), start=starts)
        known, taken = np.full((2, len(widths)), first)
        self.offers = offers = Offers(
            origins,
            DEPTH - 1,
            known,
            taken,
            np.full(slots, -1),
            np.zeros(slots, np.int64),
            np.zeros(size),
        )
        # Python reads and writes single items of a memoryview far faster than those of an array.
        self.known, self.taken = known.data, taken.data
        self._ticks, self._late = offers.ticks.data, offers.late.data
        self._bytes = offers.values.view(np.uint8).data
        self._rings = [(8 * start, 8 * width) for start, width in zip(starts, widths, strict=True)]

    def put(self, link: int, tick: int, value: bytes, late: int = 0) -> None:
        """The tick must be less than DEPTH after the first that the link has not taken."""
        (start, size), slot = self._rings[link], tick % DEPTH
        start += slot * size
        self._bytes[start : start + size] = value
        slot += link * DEPTH
        self._ticks[slot], self._late[slot] = tick, late
