"""The wire protocol's messages, as docs/protocol.md defines them. Only data is ever decoded."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from math import isfinite
from typing import Any, NamedTuple

import msgpack

from ...core.scenario.wiring import relay_of

VERSION = 1
MAX_DATA_BYTES = 2**20
MAX_CONTROL_BYTES = 2**27

_UNREADABLE = (ValueError, TypeError, RecursionError, msgpack.UnpackException)

Message = dict[str, Any]
Lateness = int | list[int]  # nanoseconds: for all the ticks of a message, or for each


def batch_size(lookahead: int) -> int:
    """The ticks that go in one message on a link whose least delay is `lookahead` ticks."""
    return min(max(1, lookahead), 100)


class Rows(NamedTuple):
    """A sender's values for `ticks` ticks from `first`, end to end; empty if it was silent."""

    sender: str
    first: int
    ticks: int
    values: bytes
    lateness: Lateness


def _one_for_each(lateness: Any, ticks: int) -> bool:
    return type(lateness) is list and len(lateness) == ticks and set(map(type, lateness)) == {int}


class DataCodec:
    """Data messages of one run, for a participant whose senders have these widths (0 for any)."""

    def __init__(
        self, run: str, name: str, widths: dict[str, int], last: int, keyed: bool = False
    ) -> None:
        self.dropped: Counter[str] = Counter()
        self._run, self._name, self._widths, self._last = run, name, widths, last
        self._pack, self._keyed = msgpack.Packer().pack, keyed

    def encode(self, first: int, ticks: int, payload: bytes, lateness: Lateness = 0) -> bytes:
        frame: bytes = self._pack((VERSION, self._run, self._name, first, ticks, payload, lateness))
        return frame

    def reader(self, socket: Any) -> tuple[Callable[..., Any], Callable[[Any], Rows | None]]:
        """A socket's `recv`, and the decoder for what that returns."""
        if self._keyed:
            return partial(socket.recv, copy=False), self._decode_keyed
        return socket.recv, self.decode

    def _decode_keyed(self, frame: Any) -> Rows | None:
        """ZeroMQ marks each frame with the name of the key that its connection came under."""
        rows = self.decode(frame.bytes)
        if rows and frame.get("User-Id") not in (rows.sender, relay_of(rows.sender)):
            return self._drop("wrong key")
        return rows

    def decode(self, frame: bytes) -> Rows | None:
        """The message, or None after counting why it was dropped."""
        if len(frame) > MAX_DATA_BYTES:
            return self._drop("oversized")
        try:
            fields = msgpack.unpackb(frame)
        except _UNREADABLE:
            return self._drop("malformed")
        if type(fields) is not list or not fields or type(fields[0]) is not int:
            return self._drop("malformed")
        if fields[0] != VERSION:
            return self._drop("wrong version")
        if len(fields) < 7:
            return self._drop("malformed")
        _, run, sender, first, ticks, payload, lateness = fields[:7]
        if run != self._run:
            return self._drop("other run")
        if not (type(first) is type(ticks) is int and type(payload) is bytes):
            return self._drop("malformed")
        if type(lateness) is not int and not _one_for_each(lateness, ticks):
            return self._drop("malformed")
        if type(sender) is not str or sender not in self._widths:
            return self._drop("unknown sender")
        if not 0 <= first < first + ticks <= self._last + 1:
            return self._drop("out of range")
        size = 8 * ticks * self._widths[sender]
        if payload and len(payload) != size and (size or len(payload) % 8):
            return self._drop("wrong shape")
        if not isfinite(sum(memoryview(payload).cast("d"))):
            return self._drop("not finite")
        return tuple.__new__(Rows, (sender, first, ticks, payload, lateness))

    def _drop(self, reason: str) -> Rows | None:
        self.dropped[reason] += 1
        return None


def encode_data(run: str, sender: str, *fields: Any) -> bytes:
    """For a relay, which sends under many names."""
    frame: bytes = msgpack.packb((VERSION, run, sender, *fields))
    return frame


def encode_control(kind: str, /, **fields: Any) -> bytes:
    frame: bytes = msgpack.packb({"version": VERSION, "type": kind, **fields})
    return frame


def decode_control(frame: bytes) -> Message | None:
    """A map with a `type`, of any version; None for anything else."""
    try:
        message = msgpack.unpackb(frame)
    except _UNREADABLE:
        return None
    return message if isinstance(message, dict) and isinstance(message.get("type"), str) else None
