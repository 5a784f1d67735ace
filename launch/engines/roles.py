"""Which state machine, and which process, plays each participant."""

from ...controller.machine import Controller
from ...core.scenario.wiring import CONTROLLER, PLANT
from ...nodes.machine import Node
from ...plant.machine import Plant


def machine_class(name: str) -> type[Plant] | type[Node] | type[Controller]:
    return Plant if name == PLANT else Controller if name == CONTROLLER else Node


def process_module(name: str) -> str:
    """The package whose `__main__` runs this participant."""
    return machine_class(name).__module__.rpartition(".")[0]
