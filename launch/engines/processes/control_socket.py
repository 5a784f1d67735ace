"""The launcher's control socket, and the addresses and keys of a run."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import zmq

from ....core.errors import InputError, listing
from ....core.scenario.loading import Scenario
from ....core.scenario.wiring import RADIO, participant, participants_of, relay_of
from ....network.transport.sockets import KeyPair, Transport, is_local, parse_address
from ....network.transport.wire import Message, decode_control, encode_control
from ...hosts.keys import LAUNCHER, KeyFile, read_key
from .children import private_folder_name


@dataclass(frozen=True)
class Access:
    """Who may join a run, and where. With no `host` it uses socket files in a private folder."""

    external: frozenset[str] = frozenset()
    host: str | None = None
    port: int = 0
    key: KeyFile | None = None
    commands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For the external participants that the launcher starts itself."""


def plan_access(
    scenario: Scenario, listen: str | None, keys: str | os.PathLike[str] | None
) -> Access:
    """Check the options for external participants before anything starts."""
    external = frozenset(map(participant, scenario.run.external))
    if not (external or listen or keys):
        return Access()
    host, port = parse_address(listen or "127.0.0.1:0")
    if keys is None and not is_local(f"tcp://{host}:{port}"):
        raise InputError(
            f"{listen} can be reached from other machines, which needs keys; "
            "make them with `dconet keys` and pass --keys"
        )
    key = read_key(keys, LAUNCHER) if keys else None
    if key and (missing := external - key.trusted.keys()):
        raise InputError(f"{keys}: has no key for {listing(sorted(missing))}; make new keys")
    return Access(external, host, port, key)


class ControlSocket:
    def __init__(self, scenario: Scenario, access: Access) -> None:
        self.dropped: Counter[str] = Counter()
        self._access, self._numbers = access, count()
        self._own: dict[str, KeyPair] = {}
        self.public_keys: dict[str, str] = {}
        if access.key:
            local = set(participants_of(scenario)) - access.external
            local |= {RADIO, *map(relay_of, access.external)}
            self._own = {name: KeyPair.generate() for name in local}
            self.public_keys = {name: access.key.trusted[name] for name in access.external}
            self.public_keys |= {name: pair.public for name, pair in self._own.items()}
        self.transport = Transport(access.key.pair if access.key else None)
        self.transport.clients = {key: name for name, key in self.public_keys.items()}
        self.folder = None if access.host else private_folder_name()

    def listen(self) -> None:
        if self.folder:
            os.mkdir(self.folder, 0o700)
        self._socket, self.address = self.transport.bind(
            zmq.ROUTER, self._endpoint(self._access.port)
        )
        self._socket.linger = 500 if self._access.external else 0  # for the last word to them

    def _endpoint(self, port: int = 0) -> str:
        if self.folder:
            return f"ipc://{self.folder}/{next(self._numbers)}"
        return f"tcp://{self._access.host}:{port}"

    def brief(self, name: str) -> dict[str, Any]:
        """What a child needs to reach the launcher."""
        return {
            "launcher": self.address,
            "launcher_key": self._access.key and self._access.key.pair.public,
            "keys": vars(self._own[name]) if self._own else None,
            "endpoint": self._endpoint(),
        }

    def send(self, identity: bytes, kind: str, /, **fields: Any) -> None:
        self._socket.send_multipart([identity, encode_control(kind, **fields)])

    def receive(self, timeout: float) -> Iterator[tuple[bytes, str | None, Message]]:
        """Waiting messages, each with its sender's identity and the name its key proves."""
        for _ in range(2000):
            if not self._socket.poll(int(1000 * timeout)):
                return
            timeout = 0
            identity, *frames = self._socket.recv_multipart(copy=False)
            if len(frames) == 1 and (message := decode_control(frames[0].bytes)):
                proven = str(frames[0].get("User-Id")) if self._access.key else None
                yield identity.bytes, proven, message
            else:
                self.dropped["malformed"] += 1
