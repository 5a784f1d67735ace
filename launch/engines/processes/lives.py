"""When the process for each life of a participant is started."""

from collections import Counter

from ....core.schema.run import RunSection
from .member import Member

_WARM_UP = 3.0  # seconds before a real-time restart at which its process is started
_LAST_MOMENT = 1.0  # the same, for a node that has enough processes already
_ENOUGH = 4  # processes of one node at once; each takes file descriptors in its senders
_STALLED = 0.5  # seconds without progress, after which a lockstep run may need one more


def due_lives(members: list[Member], run: RunSection, until: int, still: float) -> list[Member]:
    """Those to start now, `still` seconds after the last progress. Lives of one node may overlap.

    A life is due when anyone has reached its first tick, and the others can be far ahead of a
    node that nobody listens to.
    """
    reached = max(member.at for member in members)
    living = Counter(m.name for m in members if m.called and not (m.gone or m.program))
    due = [member for member in members if member.program and not member.called]  # the relays
    started: set[str] = set()
    for member in members:
        if member.called or member.program:
            continue
        first, enough = member.setup["first"], living[member.name] >= _ENOUGH
        if run.clock == "realtime":
            ahead = _LAST_MOMENT if enough else _WARM_UP
            ready = first <= reached + round(ahead * run.speed / run.h)
        else:
            needed = still > _STALLED and member.name not in started
            ready = first <= reached and (needed or not enough)
        if ready and first < until:
            due.append(member)
            started.add(member.name)
            living[member.name] += 1
    return due
