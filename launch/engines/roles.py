"""Which role plays each participant. Importing this loads the compiled code."""

from ...controller.controller import Controller
from ...core.scenario.wiring import CONTROLLER, PLANT
from ...network.role import Role
from ...nodes.nodes import Nodes
from ...plant.plant import Plant


def role_of(name: str) -> type[Role]:
    return Plant if name == PLANT else Controller if name == CONTROLLER else Nodes
