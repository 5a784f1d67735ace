"""The main routine of a participant's process."""

import gc
import os
import resource
import shutil
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, cast

import numpy as np
import zmq

from ...core.errors import DconetError
from ...core.user_code import load_class
from ..role import Role
from ..setups import Setup
from ..station import Station
from .lockstep import LockstepParticipant
from .realtime import RealtimeParticipant
from .relay import RelayParticipant
from .scheduling import ask_for_prompt_wake_ups
from .session import Session, StoppedError
from .sockets import KeyPair, Transport

UserClass = Callable[..., Any] | None


def take_part(
    session: Session,
    name: str,
    role: type[Role],
    user_class: UserClass,
    endpoint: str,
    token: str | None = None,
    size_in: Callable[[Setup], int] | None = None,
) -> None:
    """Run one life to its end. A failure is told to the launcher, and raised.

    `size_in` gives the size of its messages, where the launcher cannot know that.
    """
    with suppress(StoppedError):
        message = session.greet(name, token, asks_model=size_in is not None)
        try:
            code = message["machine"].get("code")
            if bool(code) != bool(user_class) and "relay" not in message:
                raise DconetError(_about_code(name, code))
            if size_in and message["type"] == "model":
                session.send("size", outgoing_size=size_in(cast(Setup, message)))
                message = session.await_setup()
            if session.patience:
                session.patience = message["timeout"]
            station = Station(cast(Setup, message), role, user_class)
            kind = RealtimeParticipant if message["clock"] == "realtime" else LockstepParticipant
            kind = RelayParticipant if "relay" in message else kind
            with np.errstate(all="ignore"):  # an overflow is a result, and is reported as one
                kind(session, message, station, endpoint).serve()
        except StoppedError:
            raise
        except Exception as error:
            plain = isinstance(error, DconetError | OSError | zmq.ZMQError)
            with suppress(DconetError, StoppedError):
                session.send("error", text=str(error) if plain else traceback.format_exc())
                for _ in range(10):
                    session.receive(0.1)  # the launcher answers with stop once it has read it
            raise


def _about_code(name: str, code: str | None) -> str:
    if code is None:
        return f"the scenario gives {name} no class of its own; leave out --code"
    return f"the scenario gives {name} the class {code}; code is not sent, so name it with --code"


def _follow_parent(folder: str | None) -> None:
    """Standard input closes when the parent ends, however it ends."""
    while os.read(0, 4096):
        pass
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main(role: type[Role], brief: dict[str, Any]) -> int:
    """Serve a launcher on this machine, in a process just forked; return the exit code."""
    resource.setrlimit(resource.RLIMIT_NOFILE, brief["descriptors"])
    if brief["core"] is not None:
        with suppress(OSError):
            os.sched_setaffinity(0, {brief["core"]})  # the threads started below inherit it
    if brief["realtime"]:
        ask_for_prompt_wake_ups()
    threading.Thread(target=_follow_parent, args=(brief["folder"],), daemon=True).start()
    transport = Transport(brief["keys"] and KeyPair(**brief["keys"]))
    session = Session(transport, brief["launcher"], brief["launcher_key"], None)
    sys.path += [entry for entry in brief["path"] if entry not in sys.path]
    user_class = load_class(*brief["code"]) if brief["code"] else None
    gc.freeze()
    try:
        take_part(session, brief["name"], role, user_class, brief["endpoint"], brief["token"])
    except Exception:
        return 1  # the launcher has the details
    return 0
