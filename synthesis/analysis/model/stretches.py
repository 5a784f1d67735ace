"""The stretches of a run between its events, in each of which the loop does not change."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.errors import listing
from ....core.scenario.loading import Scenario
from ....core.scenario.timeline import timed_events
from ....core.scenario.wiring import CONTROLLER, PLANT, participant
from ....core.schema.events import Event
from .channels import Channels, Flags


class Stretch(NamedTuple):
    first: int  # a tick
    channels: Channels
    offsets: list[str]  # what adds a constant to the loop, so that it cannot settle at zero
    stranded: list[str]  # links whose receiver goes on predicting from a last message


def _devices(scenario: Scenario, event: Event) -> list[tuple[str, int]]:
    """The receiver of each device that a fault acts on, and its place in the message."""
    if event.action.startswith("actuator"):
        receiver, count, chosen = PLANT, scenario.plant.actuator_count, event.actuator
    else:
        node = next(node for node in scenario.nodes if node.id == event.node)
        receiver, count, chosen = participant(node.id), node.sensor_count, event.sensor
    return [(receiver, place) for place in ([chosen - 1] if chosen else range(count))]


class _Faults:
    """The participants and the devices that are out of order."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._down, self._controlling = scenario, set[int](), True
        self._stuck: dict[tuple[str, int], bool] = {}  # whether at a value other than zero
        self._biased: dict[tuple[str, int], bool] = {}

    def note(self, event: Event) -> None:
        kind, _, change = event.action.partition("-")
        if event.node is not None and kind in ("crash", "restart"):
            self._down ^= {event.node}
        elif kind == "controller":
            self._controlling = change == "up"
        elif kind in ("sensor", "actuator"):
            for device in _devices(self._scenario, event):
                if change == "ok":
                    self._stuck.pop(device, None)
                    self._biased.pop(device, None)
                elif change == "bias":
                    self._biased[device] = bool(event.value)
                else:
                    self._stuck[device] = change == "stuck" and event.value != 0

    def applied_to(self, channels: Channels) -> Channels:
        for node in self._down:
            channels = channels.without_node(node, None)
        if not self._controlling:
            channels = channels.cut(
                np.array([link.sender == CONTROLLER for link in channels.links])
            )
        ends = np.flatnonzero(channels.chosen("sensor") | channels.chosen("actuator")).tolist()
        into = {channels.links[index].receiver: index for index in ends}
        return replace(channels, muted=frozenset((into[to], place) for to, place in self._stuck))

    def offsets(self, down: frozenset[str]) -> list[str]:
        found = (
            "a stuck actuator" if to == PLANT else f"a stuck or biased sensor of {to}"
            for (to, _), constant in (self._biased | self._stuck).items()
            if constant and to not in down
        )
        return list(dict.fromkeys(found))


def event_ticks(scenario: Scenario) -> list[int]:
    """The first tick of each stretch. Lies are not modelled, so they begin none."""
    ticks = (tick for tick, event in timed_events(scenario) if not event.action.startswith("lie"))
    return sorted({0, *(tick for tick in ticks if tick <= scenario.run.ticks)})


def stretches(scenario: Scenario, ticks: list[int]) -> Iterator[Stretch]:
    """Those that begin at some of the `event_ticks`."""
    faults, events = _Faults(scenario), timed_events(scenario)
    heard: Flags | bool = False  # the links whose receiver has a value from them
    for first in ticks:
        while events and events[0][0] <= first:
            faults.note(events.pop(0)[1])
        channels = faults.applied_to(Channels.of(scenario, first))
        running = np.array([link.receiver not in channels.down for link in channels.links])
        heard = running & (heard | (channels.delivery > 0))
        left = heard & (channels.delivery == 0)
        offsets = faults.offsets(channels.down)
        if held := channels.names(left & (channels.stale == "hold")):
            offsets.insert(0, f'the last value of {listing(held, 4)}, kept by stale = "hold"')
        yield Stretch(
            first, channels, offsets, channels.names(left & (channels.stale == "predict"))
        )
