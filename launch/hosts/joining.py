"""Take part in a run whose launcher is elsewhere: the call beneath `dconet join`."""

import os
import socket
from contextlib import closing
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ...core.readers.text import read_text
from ...core.scenario.wiring import participant
from ...core.user_code import load_class
from ...core.user_modules import modules_of, reload_edited
from ...core.user_object import defines
from ...network.transport.process import take_part
from ...network.transport.session import Session
from ...network.transport.sockets import Transport, parse_address
from ..engines.roles import role_of
from ..engines.user_classes import outgoing_size
from .keys import LAUNCHER, read_key


def _address_towards(host: str, port: int) -> str:
    """This machine's address on the route to the launcher. Nothing is sent."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, port))
        return str(probe.getsockname()[0])


def join(
    name: str,
    address: str,
    *,
    key: str | os.PathLike[str] | None = None,
    listen: str | None = None,
    code: str | None = None,
    wait: float = 60.0,
) -> None:
    """Be the participant `name` of the run at `address`, until that run ends.

    key: this participant's key file, needed unless everything is on this machine.
    listen: where its neighbours reach it; by default any port on the route to the launcher.
    code: its own class, as `file.py:Class`, if the scenario gives it one. Code is never sent.
    wait: the seconds to wait for the launcher to answer.
    """
    name = participant(name)
    host, port = parse_address(address)
    own = read_key(key, name) if key else None
    user_class = None
    if code:
        place = code.rpartition(":")[0]
        source = read_text(Path(place)) if place.endswith(".py") else None
        reload_edited(modules_of(code, source))
        user_class = load_class(code, source)
    with closing(Transport(own.pair if own else None)) as transport, threadpool_limits(1):
        launcher_key = own.trusted.get(LAUNCHER) if own else None
        session = Session(transport, f"tcp://{host}:{port}", launcher_key, wait)
        inbox = parse_address(listen) if listen else (_address_towards(host, port), 0)
        composes = user_class and defines(user_class, "outgoing")
        size_in = partial(outgoing_size, user_class) if user_class and composes else None
        endpoint = "tcp://{}:{}".format(*inbox)
        take_part(session, name, role_of(name), user_class, endpoint, size_in=size_in)
