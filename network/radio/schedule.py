"""Who sends in which slot: the user's schedule, or one made in the order of the data flow."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.errors import InputError
from ...core.radio.settings import written
from .propagation import Coverage
from .routes import cheapest_tree, cost_of

Place = tuple[int, int]
"""A slot, and a channel offset."""
_UNHEARD = 1e13  # the cost of following a radio that one never hears


@dataclass
class Traffic:
    """One flow of frames. Only `listeners` wake for its slots, which follow those of `after`."""

    sender: int
    receiver: int | None  # None for a broadcast
    listeners: list[int]
    payload: int  # the longest
    after: list[int] = field(default_factory=list)  # earlier flows


class Schedule(NamedTuple):
    """Times are in microseconds. Under CSMA every flow has the place (0, 0) of a nominal slot."""

    slot: int
    round: int
    places: list[list[Place]]  # by flow
    warnings: list[str]

    def senders(self, flows: Sequence[Traffic]) -> list[list[int]]:
        """The radios that send in each slot, up to the last slot that is used."""
        cells = [(at, f.sender) for f, own in zip(flows, self.places, strict=True) for at in own]
        slots: list[list[int]] = [
            [] for _ in range(1 + max((at[0] for at, _ in cells), default=-1))
        ]
        for (slot, _), sender in sorted(cells):
            slots[slot].append(sender)
        return slots


def _bits(radios: Iterable[int]) -> int:
    return sum(1 << radio for radio in set(radios))


class _Planner:
    """Two flows share a slot if they share no radio, and neither is heard by the other's radios."""

    def __init__(self, coverage: Coverage, flows: Sequence[Traffic]) -> None:
        self._after = [flow.after for flow in flows]
        self._members = [_bits([flow.sender, *flow.listeners]) for flow in flows]
        self._reach = [
            _bits(coverage.audible(flow.sender))
            | (0 if flow.receiver is None else _bits(coverage.audible(flow.receiver)))
            for flow in flows
        ]

    def fit(self, slots: int, channels: int, ordered: bool = True) -> list[Place] | None:
        """Each flow takes the first free place after its predecessors, if need be a round later."""
        busy = [0] * slots
        present: dict[Place, int] = defaultdict(int)
        reached: dict[Place, int] = defaultdict(int)
        places: list[Place] = []
        moments: list[int] = []
        for after, members, reach in zip(self._after, self._members, self._reach, strict=True):
            earliest = max((moments[flow] + 1 for flow in after if ordered), default=0)
            free = (
                (moment, (moment % slots, hop))
                for moment in range(earliest, earliest + slots)
                if not busy[moment % slots] & members
                for hop in range(channels)
            )
            for moment, place in free:
                if not (present[place] & reach or reached[place] & members):
                    moments.append(moment)
                    break
            else:
                return None
            places.append(place)
            busy[place[0]] |= members
            present[place] |= members
            reached[place] |= reach
        return places

    def shortest(self, channels: int, least: int = 1) -> tuple[int, list[Place]]:
        packed = self.fit(len(self._members), channels, ordered=False) or []
        slots = max(least, 1 + max((slot for slot, _ in packed), default=0))
        while (places := self.fit(slots, channels)) is None:
            slots += max(1, slots // 20)
        return slots, places


def _automatic(
    coverage: Coverage, flows: Sequence[Traffic], room: int | None
) -> tuple[int, list[Place]]:
    """TSCH puts several channels in one slot only if the interval is too short without."""
    planner = _Planner(coverage, flows)
    if room is None:
        return planner.shortest(1)
    channels, slots = len(set(coverage.settings.hopping)), max(1, min(room, len(flows)))
    distinct = channels == len(coverage.settings.hopping)
    places = planner.fit(slots, 1) or (planner.fit(slots, channels) if distinct else None)
    return (slots, places) if places else planner.shortest(channels if distinct else 1, slots)


def _given(slots: list[list[int]], names: list[str], flows: Sequence[Traffic]) -> list[list[Place]]:
    """A radio's slots go to its flows in turn. Its place in a slot is its channel offset."""
    own: dict[int, list[Place]] = defaultdict(list)
    for slot, senders in enumerate(slots):
        if len(set(senders)) < len(senders):
            raise InputError(f"radio.schedule: slot {slot + 1} names a radio twice; keep one")
        for hop, sender in enumerate(senders):
            own[sender].append((slot, hop))
    by_sender: dict[int, list[int]] = defaultdict(list)
    for index, flow in enumerate(flows):
        by_sender[flow.sender].append(index)
    places: list[list[Place]] = [[] for _ in flows]
    for sender, indices in by_sender.items():
        if len(own[sender]) < len(indices):
            raise InputError(
                f"radio.schedule: radio {names[sender]} has {len(own[sender])} slots and needs "
                f"{len(indices)}: one to broadcast, and one for each acknowledged receiver; add it"
            )
        for turn, index in enumerate(indices):
            places[index] = own[sender][turn :: len(indices)]
    return places


def schedule_of(coverage: Coverage, flows: Sequence[Traffic]) -> Schedule:
    """A round is `interval` long, unless its slots need longer."""
    settings, interval = coverage.settings, coverage.settings.interval
    if not settings.slotted:
        return Schedule(1, interval or 1, [[(0, 0)]] * len(flows), [])
    slot = settings.slot_for({(flow.payload, flow.receiver is not None) for flow in flows})
    length = interval or 0
    if settings.mac == "tsch":
        length = -(-length // slot) * slot
    if settings.schedule is None:
        count, found = _automatic(coverage, flows, length // slot if interval else None)
        places = [[place] for place in found]
    else:
        count, places = len(settings.schedule), _given(settings.schedule, settings.names, flows)
    reason = f"TSCH needs whole slots of {written(slot)}"
    if count * slot > length:
        length, reason = count * slot, f"the schedule needs {count} slots of {written(slot)}"
    warnings = []
    if interval and length != interval:
        warnings.append(
            f"Each radio sends every {written(length)}, not every {written(interval)} as "
            f"radio.interval asks, because {reason}."
        )
    return Schedule(slot, max(length, slot), places, warnings)


def time_sources(coverage: Coverage, flows: Sequence[Traffic], root: int) -> dict[int, int]:
    """Whom each radio takes its time from: if it can, one whose frames or ACKs it receives."""
    delivery, hops = coverage.delivery(max(flow.payload for flow in flows)), []
    for flow in flows:
        for listener in flow.listeners:
            if (pair := coverage.pair(flow.sender, listener)) >= 0 and delivery[pair] > 0.01:
                cost = cost_of(delivery[pair])
                hops.append((flow.sender, listener, cost))
                hops.append((listener, flow.sender, _UNHEARD if flow.receiver is None else cost))
    speaking = {sender: 0 for sender, _, cost in hops if cost < _UNHEARD}
    sources: dict[int, int] = {}
    for first in (root, *speaking):
        if first in speaking and first not in sources:
            sources |= cheapest_tree(first, hops)
    return sources
