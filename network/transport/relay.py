"""The relay of a plain participant, a program that knows nothing of links, batches or faults.

To the others the relay is that participant. It emulates the incoming links, tells the program at
each tick what it holds, and passes on what the program sends.
"""

from collections.abc import Callable

import numpy as np
import zmq

from ...core.errors import DconetError
from ..role import Role
from ..setups import Record, Setup
from ..station import Station
from .inbox import WAKE_MS
from .lockstep import LockstepParticipant
from .plain_inputs import PlainInputs
from .session import Session
from .sockets import Socket
from .wire import DataCodec, Message


class Outlet:
    """Stands for one listener of the program, and reads what the program sends to that one."""

    def __init__(self, socket: Socket, codec: DataCodec) -> None:
        socket.rcvtimeo = WAKE_MS
        self._receive, self._decode = codec.reader(socket)
        self._dropped = codec.dropped
        self._values: dict[int, bytes] = {}

    def read(self, tick: int, idle: Callable[[], None]) -> bytes:
        """The value for the next tick, which is empty if the program is silent."""
        while tick not in self._values:
            try:
                rows = self._decode(self._receive())
            except zmq.Again:
                rows = None
            if rows is None:
                idle()
                continue
            size, ticks = len(rows.values) // rows.ticks, range(rows.first, rows.first + rows.ticks)
            new = [k for k in ticks if k >= tick and k not in self._values]
            for k in new:
                self._values[k] = rows.values[(k - rows.first) * size :][:size]
            if not new:
                self._dropped["repeated"] += 1
        return self._values.pop(tick)


class Program(Role):
    """In place of the role that dconet would play. That one still predicts, lies and fails."""

    def __init__(self, relay: "RelayParticipant", message: Message, endpoint: str) -> None:
        self._role, self._relay, setup = relay.role, relay, relay.station.setup
        self.ended, self.reads_first = False, self._role.reads_first
        self._name, self._first = setup["name"], setup["first"]
        own, transport = message["relay"], relay.session.transport
        self._inputs = PlainInputs(relay.station, message["run"], own["extended"])
        self._estimate = np.zeros(len(setup["machine"]["A"]))
        sizes = {self._name: setup["machine"]["outgoing_size"]}
        last, keyed = setup["last"] - self._first, transport.keys is not None
        codec = DataCodec(message["run"], self._name, sizes, last, keyed)
        codec.dropped = relay.codec.dropped
        bound = [transport.bind(zmq.PULL, endpoint) for _ in range(own["outlets"])]
        self._outlets = [Outlet(socket, codec) for socket, _ in bound]
        self.endpoints = [address for _, address in bound]
        self._socket = transport.connect(zmq.PUSH, own["endpoint"], own["key"])

    def _idle(self) -> None:
        self._relay.inbox.awaited = "its program"
        self._relay.idle()

    def output(self, tick: int) -> bytes | None:
        values = {outlet.read(tick - self._first, self._idle) for outlet in self._outlets}
        if len(values) > 1:
            raise DconetError(
                f"{self._name} sent different values to its listeners at tick {tick}; "
                "send the same to all of them"
            )
        if not (value := values.pop()):
            return None
        message = np.frombuffer(value)
        self._estimate = message[: len(self._estimate)]
        passed = self._role.pass_on(tick, message)
        return None if passed is None else passed.tobytes()

    def take(self, tick: int) -> None:
        self._role.take(tick)
        for frame in self._inputs.frames(tick, self._estimate):
            while not self._socket.poll(WAKE_MS, zmq.POLLOUT):
                self._idle()
            self._socket.send(frame)

    def revise(self, setup: Setup) -> None:
        self._role.revise(setup)

    def report(self, rows: range, record: Record) -> None:
        """The program itself tells the launcher its x̂ or u."""
        record.warnings += self._inputs.warnings
        self._inputs.warnings = []


class RelayParticipant(LockstepParticipant):
    def __init__(self, session: Session, message: Message, station: Station, endpoint: str) -> None:
        super().__init__(session, message, station, endpoint)
        self.role = station.role = program = Program(self, message, endpoint)
        self.ready["outlets"] = program.endpoints
