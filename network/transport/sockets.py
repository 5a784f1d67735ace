"""ZeroMQ sockets. With keys, every one of them speaks CURVE and checks its clients."""

import ipaddress
import os
import socket
import threading
from dataclasses import dataclass
from urllib.parse import urlsplit

import zmq
from zmq.utils import z85

from ...core.errors import DconetError, InputError
from .wire import MAX_CONTROL_BYTES

Socket = zmq.Socket[bytes]


@dataclass(frozen=True)
class KeyPair:
    """A CURVE key pair in Z85 text."""

    public: str
    secret: str

    @classmethod
    def generate(cls) -> "KeyPair":
        public, secret = zmq.curve_keypair()
        return cls(public.decode(), secret.decode())


def parse_address(address: str) -> tuple[str, int]:
    """The IPv4 address and port of `tcp://host:port` or `host:port`; port 0 is any free one."""
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if parts.scheme != "tcp" or not parts.hostname or parts.port is None:
            raise ValueError
        host = socket.gethostbyname(parts.hostname)
    except (ValueError, OSError):
        raise InputError(f"{address}: give a known host and a port, as tcp://HOST:PORT") from None
    if ipaddress.ip_address(host).is_unspecified:
        raise InputError(f"{address}: give the address at which the other hosts reach this one")
    return host, parts.port


def is_local(endpoint: str) -> bool:
    """Whether an endpoint can be reached from this machine alone."""
    return (
        endpoint.startswith("ipc://")
        or ipaddress.ip_address(parse_address(endpoint)[0]).is_loopback
    )


class Transport:
    """The sockets of one process. Closing it never waits for unsent messages."""

    def __init__(self, keys: KeyPair | None) -> None:
        self.keys = keys
        self.clients: dict[str, str] = {}
        """Public key → name, for each client that may connect."""
        self.refused: set[str] = set()
        """The addresses of clients whose key was not among them."""
        self._context: zmq.Context[Socket] = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, 8192)
        self._sockets: list[Socket] = []
        if keys:
            # Without this handler CURVE would admit any client key.
            handler = self._context.socket(zmq.REP)
            handler.bind("inproc://zeromq.zap.01")
            threading.Thread(target=self._check_clients, args=(handler,), daemon=True).start()

    def _check_clients(self, handler: Socket) -> None:
        """Answer ZeroMQ's authentication requests (ZAP, RFC 27) until the context ends."""
        try:
            while True:
                version, request, _, address, _, mechanism, *key = handler.recv_multipart()
                name = self.clients.get(z85.encode(key[0]).decode()) if key else None
                if mechanism == b"CURVE" and name:
                    handler.send_multipart([version, request, b"200", b"", name.encode(), b""])
                else:
                    self.refused = self.refused | {address.decode()}
                    handler.send_multipart([version, request, b"400", b"unknown key", b"", b""])
        except zmq.ContextTerminated:
            handler.close(linger=0)

    def _open(self, kind: int, endpoint: str) -> Socket:
        if not (self.keys or is_local(endpoint)):
            raise InputError(
                f"{endpoint} reaches beyond this machine, which needs keys; "
                "make them with `dconet keys` and pass them"
            )
        opened = self._context.socket(kind)
        self._sockets.append(opened)
        opened.linger = 0
        opened.maxmsgsize = MAX_CONTROL_BYTES
        if self.keys:
            opened.curve_publickey = self.keys.public.encode()
            opened.curve_secretkey = self.keys.secret.encode()
        return opened

    def bind(self, kind: int, endpoint: str) -> tuple[Socket, str]:
        """A listening socket, and its endpoint with the port filled in."""
        opened = self._open(kind, endpoint)
        opened.backlog = 1024
        if self.keys:
            opened.curve_server = True
            opened.zap_domain = b"dconet"
        if kind == zmq.ROUTER:
            opened.sndhwm = 0  # a ROUTER drops silently at its high-water mark
            opened.router_handover = True
        try:
            opened.bind(endpoint)
        except zmq.ZMQError as error:
            raise DconetError(
                f"cannot listen at {endpoint}: {zmq.strerror(error.errno or 0)}"
            ) from None
        return opened, opened.getsockopt_string(zmq.LAST_ENDPOINT)

    def client(self, kind: int, endpoint: str, server_key: str | None) -> Socket:
        """A socket that is ready to connect to an endpoint."""
        opened = self._open(kind, endpoint)
        if self.keys:
            if server_key is None:
                raise DconetError(f"{endpoint} has no key, so it cannot be trusted")
            opened.curve_serverkey = server_key.encode()
        if kind == zmq.DEALER:
            opened.routing_id = os.urandom(16).hex().encode()  # the same after a reconnection
        return opened

    def connect(self, kind: int, endpoint: str, server_key: str | None) -> Socket:
        """A socket that queues what it is given until the other end is there."""
        opened = self.client(kind, endpoint, server_key)
        opened.connect(endpoint)
        return opened

    def discard(self, opened: Socket) -> None:
        self._sockets.remove(opened)
        opened.close()

    def close(self) -> None:
        for opened in self._sockets:
            opened.close()
        self._context.term()
