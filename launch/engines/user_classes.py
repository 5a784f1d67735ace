"""The users' classes of a run, and the sizes of the messages that they send."""

from collections.abc import Callable
from functools import cache
from typing import Any

from ...controller.law import make_law
from ...core.loop import Loop
from ...core.scenario.wiring import CONTROLLER, participant
from ...core.user_code import load_class
from ...core.user_object import defines
from ...network.setups import Setup
from ...nodes.observer import make_observer
from .setups import participant_setups, user_code


def outgoing_size(user_class: Callable[..., Any], setup: Setup) -> int:
    """It may be set in `__init__`, so an object is made just to read it."""
    make = make_law if setup["name"] == CONTROLLER else make_observer
    return make(user_class, setup).outgoing_size


def message_sizes(loop: Loop) -> dict[str, int]:
    """For those whose class defines `outgoing`. An external participant states its own size."""
    external, load = set(map(participant, loop.scenario.run.external)), cache(load_class)
    classes = {
        name: user_class
        for name, code in user_code(loop.scenario).items()
        if name not in external and defines(user_class := load(code.code, code.source), "outgoing")
    }
    return {
        setup["name"]: outgoing_size(classes[setup["name"]], setup)
        for setup in (participant_setups(loop, 1) if classes else ())
        if setup["name"] in classes
    }
