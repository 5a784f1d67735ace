"""The outbox of the participant that runs the radio."""

import msgpack

from .outbox import Outbox


class RadioOutbox(Outbox):
    """Its output is a MessagePack map with a message of any length for some of the listeners."""

    def send(self, tick: int, value: bytes | None, lateness: int = 0) -> None:
        messages = msgpack.unpackb(value)
        for (name, _), target in list(self._targets.items()):
            if target.first <= tick < target.end:
                self._deliver([target], tick, 1, messages.get(name, b""), lateness)
