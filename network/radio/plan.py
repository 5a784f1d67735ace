"""From a scenario's links to flows of frames: who broadcasts, who relays u, and in what order."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError, listing
from ...core.radio.description import FEWER_BITS, AirLink, Description, describe_radio
from ...core.radio.settings import RadioSettings, check_payload, written
from ...core.scenario.loading import Scenario
from ...core.scenario.wiring import CONTROLLER, PLANT
from .propagation import Coverage, from_positions, from_trace
from .routes import cheapest_tree, cost_of, leaves_first
from .schedule import Schedule, Traffic, schedule_of

RELAY_HEADER = 2  # bytes that number a relayed u
_GOOD, _USELESS = 0.9, 0.1  # the delivery of lone frames
_ROUTE_MARGIN = 3.0  # dB; a relay's hops should survive some interference

_Key = tuple[int, int | None]
"""The sender and the receiver of a flow."""


@dataclass(frozen=True, eq=False)
class Plan:
    coverage: Coverage
    links: list[AirLink]
    flows: list[Traffic]
    members: list[list[int]]  # by flow: the places in `links` of those that it serves
    schedule: Schedule
    controller: int
    parents: dict[int, int]  # from whom each radio should get u; empty unless u is relayed
    warnings: list[str]

    @property
    def hops(self) -> int:
        """The most that u needs."""
        depth = {self.controller: 0}
        for radio, parent in self.parents.items():
            depth[radio] = depth[parent] + 1
        return max(1, *depth.values())


def plan_of(description: Description, period: int) -> Plan:
    """`period` is the length of a tick in nanoseconds."""
    settings, trace = RadioSettings(**description["settings"]), description["trace"]
    coverage = (
        from_trace(settings, trace) if trace else from_positions(settings, description["positions"])
    )
    links, controller = (
        [AirLink(*link) for link in description["links"]],
        settings.names.index(CONTROLLER),
    )
    members: dict[_Key, list[int]] = defaultdict(list)
    for place, link in enumerate(links):
        members[link.sender, link.receiver if link.acknowledged else None].append(place)
    lone = np.append(coverage.delivery(max(link.payload for link in links)), 0.0)
    direct = [float(lone[coverage.pair(link.sender, link.receiver)]) for link in links]
    commanded = {links[i].receiver: direct[i] for i in members.get((controller, None), ())}
    parents = _relay_tree(coverage, controller, commanded, description["relay"])
    for parent in parents.values():
        members.setdefault((parent, None), [])
    flows = {
        key: Traffic(
            *key, [links[i].receiver for i in own], max((links[i].payload for i in own), default=0)
        )
        for key, own in members.items()
    }
    if parents:
        _add_relaying(flows, settings.names, parents, controller, commanded)
    ordered = _in_order(flows, links, controller, parents)
    schedule = schedule_of(coverage, ordered)
    dead = [
        link.name
        for link, delivery in zip(links, direct, strict=True)
        if delivery < _USELESS
        and not (link.sender == controller and not link.acknowledged and link.receiver in parents)
    ]
    warnings = schedule.warnings + _range_warnings(dead, trace is not None)
    if 1000 * schedule.round < period:
        warnings.append(
            "A radio sends at most once in each tick (run.period), "
            f"not every {written(schedule.round)}."
        )
    served = [members[flow.sender, flow.receiver] for flow in ordered]
    return Plan(coverage, links, ordered, served, schedule, controller, parents, warnings)


def checked_radio(scenario: Scenario, sizes: Mapping[str, int]) -> Description:
    """The description of a scenario's radio, which is refused if no plan can be made from it."""
    try:
        description = describe_radio(scenario, sizes)
        plan_of(description, scenario.run.period)
    except InputError as error:
        raise InputError(f"{scenario.origin}: {error}") from None
    return description


def _range_warnings(dead: list[str], traced: bool) -> list[str]:
    fix = (
        "Choose other radios in radio.k7" if traced else "Move the radios closer, raise radio.power"
    )
    text = (
        f"These links are out of radio range, and deliver under {_USELESS:.0%} of their frames "
        f"even on a quiet channel: {listing(dead, 8)}. {fix}, or change who listens to whom; "
        "only u can be relayed, and not on a link of radio.acknowledged."
    )
    return [text] if dead else []


def _relay_tree(
    coverage: Coverage, controller: int, commanded: dict[int, float], wanted: bool | None
) -> dict[int, int]:
    """By default u is relayed only if some radio would otherwise get it badly."""
    badly = [radio for radio, delivery in commanded.items() if delivery < _GOOD]
    if not commanded or wanted is False or not (wanted or badly):
        return {}
    plain, safe = coverage.delivery(60), coverage.delivery(60, _ROUTE_MARGIN)
    can_relay = np.array(coverage.settings.names)[coverage.senders] != PLANT
    usable = np.flatnonzero((plain >= _USELESS) & can_relay)
    costs = map(cost_of, ((plain + safe)[usable] / 2).tolist())
    ends = coverage.senders[usable].tolist(), coverage.receivers[usable].tolist()
    parents = cheapest_tree(controller, zip(*ends, costs, strict=True))
    needed = set(commanded)
    for radio in reversed(parents):
        if radio in needed:
            needed.add(parents[radio])
    parents = {radio: parent for radio, parent in parents.items() if radio in needed}
    helps = any(parents.get(radio, controller) != controller for radio in badly)
    return parents if wanted or helps else {}


def _add_relaying(
    flows: dict[_Key, Traffic],
    names: list[str],
    parents: dict[int, int],
    controller: int,
    commanded: dict[int, float],
) -> None:
    """Every node's broadcast gains u, and each radio listens to its parent."""
    command = flows[controller, None]
    command.listeners = [radio for radio, delivery in commanded.items() if delivery >= _USELESS]
    for flow in flows.values():
        if flow.receiver is None and flow is not command:
            flow.payload += command.payload + RELAY_HEADER
            what = f"radio: the message of node {names[flow.sender]}, with the u that it relays,"
            check_payload(what, flow.payload, FEWER_BITS)
    for radio, parent in parents.items():
        if radio not in (listeners := flows[parent, None].listeners):
            listeners.append(radio)


def _in_order(
    flows: dict[_Key, Traffic], links: list[AirLink], controller: int, parents: dict[int, int]
) -> list[Traffic]:
    """The order of the data: estimates towards the controller, then u, and its relays outwards.

    A node has one broadcast in a round. Where u is relayed, only the nodes that the controller
    hears come before it.
    """
    backwards = [(link.receiver, link.sender, 1.0) for link in links if link.sender != controller]
    nearer = cheapest_tree(controller, backwards)
    inwards = {radio: place for place, radio in enumerate(leaves_first(controller, nearer))}
    outwards = {radio: place for place, radio in enumerate(parents, start=1)}

    def rank(flow: Traffic) -> int:
        """It is 0 for the controller."""
        if parents and controller not in (flow.sender, nearer.get(flow.sender)):
            return outwards.get(flow.sender, len(outwards) + 1)
        return inwards.get(flow.sender, -1) - inwards[controller]

    ordered = sorted(flows.values(), key=rank)
    feeding: dict[int, list[int]] = defaultdict(list)
    for place, flow in enumerate(ordered):
        flow.after = feeding[flow.sender]
        for listener in flow.listeners:
            relays = parents.get(listener) == flow.sender
            if relays or (rank(flow) < 0 and nearer.get(flow.sender) == listener):
                feeding[listener] = [*feeding[listener], place]
    return ordered
