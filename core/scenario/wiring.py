"""Who takes part in a run, and the links between them."""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..schema.scenario import Sections

PLANT = "plant"
CONTROLLER = "controller"
RADIO = "radio"
"""One more process, which runs the shared medium if the scenario has one."""


def participant(end: int | str) -> str:
    """The participant at one end of a link: 3 is `node-3`."""
    return f"node-{end}" if str(end).isdecimal() else str(end)


def relay_of(name: str) -> str:
    """The process that stands in for a plain participant, and may send under its name."""
    return f"{name} relay"


def participants_of(scenario: "Sections") -> list[str]:
    return [PLANT, *(participant(node.id) for node in scenario.nodes), CONTROLLER]


class Link(NamedTuple):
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
    nodes = tuple((node.id, bool(node.sensor_count), node.listens_to) for node in scenario.nodes)
    return _links(nodes, scenario.controller.listens_to)


@lru_cache(maxsize=2)
def _links(
    nodes: tuple[tuple[int, bool, tuple[int, ...]], ...], heard: tuple[int, ...]
) -> tuple[Link, ...]:
    ends: list[tuple[str, int | str, int | str]] = [
        *(("sensor", PLANT, node) for node, measures, _ in nodes if measures),
        *(("peer", other, node) for node, _, others in nodes for other in others),
        *(("uplink", other, CONTROLLER) for other in heard),
        ("actuator", CONTROLLER, PLANT),
        *(("broadcast", CONTROLLER, node) for node, _, _ in nodes),
    ]
    return tuple(Link(f"{a}->{b}", kind, participant(a), participant(b)) for kind, a, b in ends)
