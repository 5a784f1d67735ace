"""Who takes part in a run, and the links between them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..schema.scenario import Sections

PLANT = "plant"
CONTROLLER = "controller"


def participant(end: int | str) -> str:
    """The participant at one end of a link: 3 is `node-3`."""
    return f"node-{end}" if str(end).isdecimal() else str(end)


def participants_of(scenario: "Sections") -> list[str]:
    return [PLANT, *(participant(node.id) for node in scenario.nodes), CONTROLLER]


@dataclass(frozen=True)
class Link:
    """One direction between two participants, named like `2->1` or `plant->3`."""

    name: str
    kind: str
    sender: str
    receiver: str

    @property
    def selectors(self) -> tuple[str, str, str]:
        """The tables that apply to it, from the widest to the narrowest."""
        return "all", self.kind, self.name


def links_of(scenario: "Sections") -> tuple[Link, ...]:
    """Every link, by class. A node without sensors has no link from the plant."""
    nodes = scenario.nodes
    ends: list[tuple[str, int | str, int | str]] = [
        *(("sensor", PLANT, node.id) for node in nodes if node.sensors),
        *(("peer", other, node.id) for node in nodes for other in node.listens_to),
        *(("uplink", other, CONTROLLER) for other in scenario.controller.listens_to),
        ("actuator", CONTROLLER, PLANT),
        *(("broadcast", CONTROLLER, node.id) for node in nodes),
    ]
    return tuple(Link(f"{a}->{b}", kind, participant(a), participant(b)) for kind, a, b in ends)
