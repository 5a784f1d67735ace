"""Which workers of somebody else's cluster have stopped answering."""

import time
from typing import Any

from ...engines.recorder import log
from .connection import ask

_LOOK_SECONDS = 2.0
_SILENT_LOOKS = 10  # on a large cluster the heartbeats are several seconds apart


class Heartbeats:
    """The scheduler keeps a frozen worker for minutes, or for ever, and that is its own affair."""

    def __init__(self, client: Any) -> None:
        self.silent: set[str] = set()
        self.answering: list[str] = []
        self._client, self._looked = client, time.monotonic()
        self._seen: dict[str, tuple[float, int]] = {}  # the last heartbeat, and the looks since

    def stranded(self) -> set[str]:
        """Now and then: the keys of the tasks that silent workers hold, if others can take them."""
        if time.monotonic() - self._looked < _LOOK_SECONDS:
            return set()
        self._looked, before, self._seen = time.monotonic(), self._seen, {}
        for address, worker in ask(self._client, "identity")["workers"].items():
            beat, looks = before.get(address, (None, 0))
            looks = looks + 1 if worker["last_seen"] == beat else 0
            self._seen[address] = worker["last_seen"], looks
            if looks == _SILENT_LOOKS:
                log.warning(
                    "warning: the worker %s has not answered for %g s; its runs go to another "
                    "worker as soon as there is one.",
                    address,
                    looks * _LOOK_SECONDS,
                )
        self.silent = {each for each, (_, looks) in self._seen.items() if looks >= _SILENT_LOOKS}
        self.answering = sorted(self._seen.keys() - self.silent)
        if not (self.silent and self.answering):
            return set()
        held = (ask(self._client, question) for question in ("processing", "has_what"))
        return {key for keys in held for address in self.silent for key in keys.get(address, ())}
