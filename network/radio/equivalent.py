"""Independent links that stand for a scenario's radio, for the analysis and the design.

The medium is run by itself, with every sender sending in every round. Each link then gets its mean
delay, its share of lost messages, the length of a round as its sending period, and its turn in it.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import msgpack
import numpy as np

from ...core.radio.description import Description, describe_radio
from ...core.radio.standard import MICROSECOND
from ...core.scenario.link_settings import LinkSettings
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import link_phases
from ...core.schema.events import Event
from ...core.schema.links import LinkSection
from ...core.units import SECOND, to_ticks

if TYPE_CHECKING:
    from .air.air import Air

APPROXIMATION = (
    "The radio is represented by independent links, each with the mean delay, the packet loss and "
    "the sending times that the medium gives it. This is an approximation: it leaves out that "
    "delays vary and that losses come together. A run uses the medium itself."
)
_FRAMES, _FEWEST_ROUNDS, _MOST_ROUNDS = 20_000, 50, 1000


class Effect(NamedTuple):
    every: int  # ticks
    turn: int  # the tick of each round at which it sends
    delay: int  # nanoseconds
    loss: float


def _run_alone(description: Description, period: int, ticks: int) -> tuple["Air", Any]:
    """On links that only count. A FIFO's delay can grow, so that is run as long as the scenario."""
    from ...core.compiled.history import Ring  # Numba is slow to import
    from ..links.links import Links
    from ..links.offers import shared_offers
    from .air.air import Air

    sizes = {link[4] for link in description["links"]}
    phases = {size: [vars(LinkSettings(overhead=size, bits=0))] for size in sizes}
    specs: list[Any] = [
        {"link": name, "column": column, "width": 1, "phases": phases[size]}
        for column, (name, _, _, _, size, _) in enumerate(description["links"])
    ]
    setup: Any = {"period": period, "last": 0, "seed": 0, "first": 0}
    offers = shared_offers([0] * len(specs), [0] * len(specs), 1, 1)
    air = Air(description, Links(specs, setup, offers, Ring(2**62, 1)), specs, 2**62)
    rounds = min(_MOST_ROUNDS, max(_FEWEST_ROUNDS, _FRAMES // len(air.plan.flows)))
    length = max(period, air.plan.schedule.round * MICROSECOND)
    end = rounds * length // period
    if description["settings"]["queue"] == "fifo":
        end = min(ticks, 10 * end)
    air.start(0)
    while air.next_tick < end:
        offers.ticks[0] = air.next_tick
        air.step(air.next_tick)
    return air, air.totals(end)


@lru_cache(maxsize=16)
def _measure(packed: bytes, period: int, ticks: int) -> tuple[dict[str, Effect], list[float]]:
    """The effect on each link, and each radio's mean current."""
    air, totals = _run_alone(msgpack.unpackb(packed), period, ticks)
    plan = air.plan
    length, fates = max(period, plan.schedule.round * MICROSECOND), np.array(totals["fates"])
    losses = np.where(fates[:, 0], 1 - fates[:, 0] / np.maximum(1, fates.sum(axis=1)), 1.0)
    delays = SECOND * np.array(totals["delay_sum"]) / np.maximum(1, fates[:, 0])
    ahead = air.arrays.medium.radios["ahead"]
    turns = {
        member: (places[0][0] * plan.schedule.slot - ahead[flow.sender]) * MICROSECOND
        for flow, places, members in zip(
            plan.flows, plan.schedule.places, plan.members, strict=True
        )
        for member in members
    }
    commands = (turns[i] for i, link in enumerate(plan.links) if link.kind == "actuator")
    command, effects = next(commands, None), {}
    for i, (link, delay, loss) in enumerate(zip(plan.links, delays, losses.tolist(), strict=True)):
        every = round(length / period)
        if link.kind == "uplink" and command is not None and loss < 1:
            # Only the estimate held at the controller's own turn counts, so take its mean age then.
            delay += (command - turns[i] - delay) % length + length * loss / (1 - loss)
            every, loss = 1, 0.0
        turn, rounded = int(turns[i] // period) % every, period * to_ticks(round(delay), period)
        effects[link.name] = Effect(every, turn, rounded, round(loss, 3))
    return effects, totals["current"]


def _added(own: LinkSettings, effect: Effect) -> dict[str, Any]:
    loss = 1 - (1 - own.loss) * (1 - effect.loss)
    return {"every": effect.every, "delay": own.delay + effect.delay, "loss": loss}


def with_equivalent_links(scenario: Scenario) -> Scenario:
    """The scenario without [radio]. A battery that is empty within the run becomes a crash."""
    if scenario.radio is None:
        return scenario
    run, description = scenario.run, describe_radio(scenario)
    settings = description["settings"]
    mains = settings | {"capacities": [math.inf] * len(settings["names"])}
    packed = msgpack.packb({**description, "settings": mains, "switches": []})
    effects, currents = _measure(packed, run.period, run.ticks * (settings["queue"] == "fifo"))
    tables, events = scenario.links.tables(), list(scenario.events)
    changed = any(event.action == "link-set" for event in events)
    update = {}
    for link, (first, *later) in link_phases(scenario).items():
        if effect := effects.get(link.name):
            table = tables.get(link.name, LinkSection())
            update[link.name] = table.model_copy(update=_added(first, effect))
            for phase in [first, *later] if changed else ():
                keys = LinkSection().model_copy(update=_added(phase, effect))
                event = {"at": phase.since * run.period, "link": link.name, "settings": keys}
                events.append(Event.model_construct(action="link-set", **event))  # type: ignore[arg-type]
    for name, capacity, current in zip(
        settings["names"], settings["capacities"], currents, strict=True
    ):
        if capacity < current * run.duration / SECOND:
            empty = round(capacity / current * SECOND)
            own = [e for e in events if e.node == int(name) and e.action in ("crash", "restart")]
            events = [e for e in events if e not in own or e.at < empty]
            if sum(e.at < empty for e in own) % 2 == 0:
                events.append(Event.model_construct(at=empty, action="crash", node=int(name)))
    links = scenario.links.model_copy(update=update)
    found = scenario.model_copy(update={"radio": None, "links": links, "events": tuple(events)})
    found._turns = {name: effect.turn for name, effect in effects.items() if effect.turn}
    return found
