"""A participant's line to the launcher: the handshake, orders and reports, never data."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

import zmq

from ...core.errors import DconetError
from ..setup_traces import from_trace_table
from .sockets import Socket, Transport
from .wire import VERSION, Message, decode_control, encode_control

_REFUSALS = (
    zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)
BEAT = 0.25  # seconds between signs of life, and between pieces of the recording


def _event(monitor: Socket) -> int:
    """As zmq.utils.monitor reads it, which would import asyncio into every node."""
    return int.from_bytes(monitor.recv_multipart()[0][:2], sys.byteorder)


class StoppedError(Exception):
    """The launcher has ended this participant's part, with no complaint."""


class Session:
    """`patience` is how long the launcher may be silent; None trusts it to the lifeline."""

    def __init__(
        self,
        transport: Transport,
        address: str,
        launcher_key: str | None,
        patience: float | None,
    ) -> None:
        self.transport = transport
        self.patience = patience
        self._address = address
        self._socket = transport.client(zmq.DEALER, address, launcher_key)
        self._heard = time.monotonic()

    def send(self, kind: str, /, **fields: Any) -> None:
        frame = encode_control(kind, **fields)
        while not self._socket.poll(int(1000 * BEAT), zmq.POLLOUT):
            self._check_launcher()
        self._socket.send(frame)

    def receive(self, timeout: float = 0.0) -> Message | None:
        """The next order, if one comes in time."""
        if not self._socket.poll(int(1000 * timeout)):
            self._check_launcher()
            return None
        message = decode_control(self._socket.recv())
        if message is None:
            return None
        self._heard = time.monotonic()
        if message.get("version") != VERSION:
            raise DconetError(
                "the launcher speaks another protocol version; install the same dconet"
            )
        if message["type"] == "stop":
            if message.get("error"):
                raise DconetError(f"the launcher says: {message['error']}")
            raise StoppedError
        return from_trace_table(message)

    def _check_launcher(self) -> None:
        if self.patience and time.monotonic() - self._heard > self.patience:
            raise DconetError(
                f"no word from the launcher at {self._address} for {self.patience:g} s; "
                "check that it is running, and the address and the network"
            )

    def await_setup(self) -> Message:
        while not (message := self.receive(0.05)) or message["type"] != "setup":
            pass
        return message

    def greet(self, name: str, token: str | None, asks_model: bool = False) -> Message:
        """Connect, say hello, and wait for the setup, or for the model that comes before it."""
        # ZeroMQ does not try again after a refusal, so the watch must begin before it connects.
        monitor = self._socket.get_monitor_socket(_REFUSALS)
        abilities = dict.fromkeys(("emulates", "trace_table", "extended"), True)
        hello = encode_control(
            "hello", name=name, pid=os.getpid(), token=token, asks_model=asks_model, **abilities
        )
        try:
            self._socket.connect(self._address)
            with suppress(zmq.Again):  # refused already
                self._socket.send(hello, zmq.NOBLOCK)
            failures = 0
            while not (message := self.receive(0.05)) or message["type"] not in ("setup", "model"):
                if monitor.poll(0):  # a failure without detail may be a passing one
                    failures += 1 if _event(monitor) == zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL else 3
                if failures >= 3:
                    raise DconetError(
                        f"the launcher at {self._address} refused {name}; give the key file that "
                        "was made together with the launcher's, or none if the launcher has none"
                    )
            return message
        finally:
            self._socket.disable_monitor()
            monitor.close(linger=0)
