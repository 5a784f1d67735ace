"""Why participants are silent, as far as the launcher can find out."""

from collections.abc import Sequence
from contextlib import suppress

from ....core.errors import listing
from .member import Member

_STATES = {
    "stopped": "stopped by a signal",
    "tracing-stop": "stopped by a debugger",
    "running": "busy, or waiting for a processor",
    "disk-sleep": "waiting for a disk",
}


def _cause(member: Member) -> str:
    if member.garbled > member.heard:
        return "it sends reports that cannot be read"
    if not member.child:
        return "frozen, gone, or cut off"
    import psutil

    with suppress(psutil.Error):
        state = psutil.Process(member.child.pid).status()
        return f"frozen ({_STATES.get(state, state)})"
    return "frozen"


def cause_of_silence(members: Sequence[Member]) -> str:
    causes = {member.name: _cause(member) for member in members}
    if len(set(causes.values())) == 1:
        return causes[members[0].name]
    return listing(f"{name}: {cause}" for name, cause in causes.items())
