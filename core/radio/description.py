"""A scenario's radios and the links between them, as plain data that a process can be sent."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypedDict

from ..errors import InputError
from ..model.modal import build_model
from ..scenario.timeline import link_phases, timed_events
from ..scenario.wiring import CONTROLLER, PLANT, Link
from ..schema.radio import RadioSection
from ..schema.scenario import Sections
from ..units import SECOND
from .settings import RadioSettings, check_payload, settings_of
from .traces import indexed_rows

FEWER_BITS = (
    "lower links.bits, the size of each number (such as bits = 16 with quantum = 0.001), or "
    "name the link's class in radio.wired"
)
_CLUSTER = 2.5  # metres: the radius of the circle on which radios without positions stand


class AirLink(NamedTuple):
    """A link that is on the air. Its ends are places in the list of radios."""

    name: str
    kind: str
    sender: int
    receiver: int
    payload: int  # the most bytes under any of its settings
    acknowledged: bool


class Description(TypedDict):
    settings: dict[str, Any]  # the fields of RadioSettings
    positions: list[tuple[float, ...]]
    trace: list[tuple[float, int, int, int, float]] | None
    relay: bool | None
    links: list[AirLink]  # in the order of the recording
    switches: list[tuple[int, int, bool]]  # a tick, a radio, and whether it is on from then


def radio_names(scenario: Sections, radio: RadioSection) -> list[str]:
    """The nodes' ids, the controller, and the plant unless its actuator is wired."""
    plant = [] if "actuator" in radio.wired else [PLANT]
    return [*(str(node.id) for node in scenario.nodes), CONTROLLER, *plant]


def is_on_air(link: Link, radio: RadioSection | None) -> bool:
    return radio is not None and link.kind != "sensor" and link.kind not in radio.wired


def positions_of(scenario: Sections, names: list[str]) -> list[tuple[float, ...]]:
    """Where the radios are. Loading has given a position to all of them, or to none."""
    given = {str(node.id): node.position for node in scenario.nodes}
    given |= {CONTROLLER: scenario.controller.position, PLANT: scenario.plant.position}
    angles = (math.tau * place / len(names) for place in range(len(names)))
    return [
        given[name] or (_CLUSTER * math.cos(angle), _CLUSTER * math.sin(angle))
        for name, angle in zip(names, angles, strict=True)
    ]


def may_run_out(settings: RadioSettings, duration: int) -> list[str]:
    """The radios whose batteries could be empty within so many nanoseconds."""
    most = settings.most_current * duration / SECOND
    return [n for n, c in zip(settings.names, settings.capacities, strict=True) if c <= most]


def describe_radio(scenario: Sections, sizes: Mapping[str, int] | None = None) -> Description:
    """`sizes` has the numbers in a message of the participants that send more than x̂ or u."""
    if (radio := scenario.radio) is None:
        raise InputError("radio: this scenario has no [radio] table")
    names = radio_names(scenario, radio)
    index, (n, m) = {name: i for i, name in enumerate(names)}, build_model(scenario).B_us.shape
    links = []
    for link, phases in link_phases(scenario).items():
        if is_on_air(link, radio):
            width = (sizes or {}).get(link.sender, m if link.sender == CONTROLLER else n)
            payload = max(phase.message_bytes(width) for phase in phases)
            check_payload(
                f"radio: a message of {width} numbers on {link.name}", payload, FEWER_BITS
            )
            sender, receiver = (index[end] for end in link.name.split("->"))
            acknowledged = link.kind in radio.acknowledged
            links.append(AirLink(link.name, link.kind, sender, receiver, payload, acknowledged))
    switches = [
        (
            tick,
            index[CONTROLLER if event.node is None else str(event.node)],
            event.action != "crash",
        )
        for tick, event in timed_events(scenario)
        if event.action in ("crash", "restart", "controller-down")
    ]
    return Description(
        settings=vars(settings_of(radio, names)),
        positions=positions_of(scenario, names),
        trace=indexed_rows(radio.k7, names) if radio.k7 else None,
        relay=radio.relay,
        links=links,
        switches=switches,
    )
