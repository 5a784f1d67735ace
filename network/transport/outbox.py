"""A participant's sending sockets: one for each life of each listener."""

from collections import defaultdict
from collections.abc import Callable
from itertools import groupby

import zmq
import zmq.backend

from ...core.errors import DconetError
from ..setups import Output, Setup
from .sockets import Socket
from .wire import DataCodec, Lateness, batch_size

_NOBLOCK = int(zmq.NOBLOCK)
_send = zmq.backend.Socket.send  # without the Python wrapper, which a tick would pass 15 times


class Target:
    """One life of one listener. Frames wait in `backlog` until its address is known."""

    def __init__(self) -> None:
        self.first = self.end = 0
        self.gone = False
        self.socket: Socket | None = None
        self.backlog: list[bytes] = []


class Batch:
    """The listeners that are sent `size` ticks at a time, by the part of the output they get.

    A link whose least delay is d ticks can wait for d of them: batches end on multiples of
    their size, so a tick is on its way before the tick at which it can first be used.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.rows: list[bytes] = []
        self.lateness: list[int] = []
        self.parts: dict[tuple[int, int], list[Target]] = defaultdict(list)


class Outbox:
    """`congested` runs while a listener's queue is full. None drops the message instead."""

    def __init__(
        self, codec: DataCodec, setup: Setup, congested: Callable[[], None] | None
    ) -> None:
        if any(output["emulate"] for output in setup["outputs"]):
            raise DconetError("the launcher has an older dconet; install the same on every host")
        self._codec, self._congested = codec, congested
        self._targets: dict[tuple[str, int], Target] = defaultdict(Target)
        self._next, self._shift = setup["first"], setup["shift"]
        self.revise(setup)

    def revise(self, setup: Setup) -> None:
        batches: dict[int, Batch] = {}
        for output in setup["outputs"]:
            size = batch_size(output["lookahead"])
            for first, end in output["lives"]:
                target = self._targets[output["receiver"], first]
                target.first, target.end = first, end
                batches.setdefault(size, Batch(size)).parts[_bytes_of(output)].append(target)
        self._batches = list(batches.values())

    def attach(self, name: str, first: int, socket: Socket) -> None:
        """Learn where a life of a listener is."""
        target = self._targets[name, first]
        target.socket = socket
        for frame in target.backlog:
            self._post(target, frame)
        target.backlog = []

    def detach(self, name: str, first: int) -> Socket | None:
        """Send no more to a life that has ended, and give back its socket."""
        target = self._targets[name, first]
        socket, target.socket, target.backlog, target.gone = target.socket, None, [], True
        return socket

    def owes(self, before: int) -> bool:
        """Whether frames still wait for a life that begins before this tick."""
        return any(target.backlog for target in self._targets.values() if target.first < before)

    def send(self, tick: int, value: bytes | None, lateness: int = 0) -> None:
        self._next, data = tick + 1, value or b""
        for batch in self._batches:
            if batch.size == 1:
                for (start, stop), targets in batch.parts.items():
                    self._deliver(targets, tick, 1, data[start:stop], lateness)
            else:
                batch.rows.append(data)
                batch.lateness.append(lateness)
                if not (self._next + self._shift) % batch.size:
                    self._flush(batch)

    def flush(self) -> None:
        """Send the batches that are not yet full."""
        for batch in self._batches:
            self._flush(batch)

    def _flush(self, batch: Batch) -> None:
        rows, lateness, batch.rows, batch.lateness = batch.rows, batch.lateness, [], []
        first = self._next - len(rows)
        for _, group in groupby(rows, key=bool):  # a message is all values, or all silence
            run = list(group)
            own, lateness = lateness[: len(run)], lateness[len(run) :]
            stamps = own if any(own) else 0
            for (start, stop), targets in batch.parts.items():
                payload = b"".join([row[start:stop] for row in run])
                self._deliver(targets, first, len(run), payload, stamps)
            first += len(run)

    def _deliver(
        self, targets: list[Target], first: int, ticks: int, payload: bytes, lateness: Lateness
    ) -> None:
        frame = self._codec.encode(first, ticks, payload, lateness)
        for target in targets:
            if first < target.end and first + ticks > target.first:
                self._post(target, frame)

    def _post(self, target: Target, frame: bytes) -> None:
        if target.socket is None:
            if self._congested and not target.gone:
                target.backlog.append(frame)
            return
        while target.socket is not None:  # its end can be announced during the wait
            try:
                _send(target.socket, frame, _NOBLOCK)
                return
            except zmq.Again:
                if self._congested is None:
                    return
                if not target.socket.poll(5, zmq.POLLOUT):
                    self._congested()


def _bytes_of(output: Output) -> tuple[int, int]:
    """Where a listener's part of the sender's value begins and ends."""
    return 8 * output["offset"], 8 * (output["offset"] + output["width"])
