"""Which role plays each participant. Importing this loads the compiled code."""

from ...controller.controller import Controller
from ...core.scenario.wiring import CONTROLLER, PLANT, RADIO
from ...network.role import Role
from ...nodes.nodes import Nodes
from ...plant.plant import Plant


def role_of(name: str) -> type[Role]:
    if name == RADIO:
        from ...network.radio.role import Radio  # it is compiled only for those who use it

        return Radio
    return Plant if name == PLANT else Controller if name == CONTROLLER else Nodes
