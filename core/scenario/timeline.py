"""What the events of a scenario mean for each link and participant, tick by tick."""

from typing import Any

from ..errors import InputError
from ..schema.events import Event
from ..schema.fields import Section
from ..schema.links import LinkSection
from ..schema.scenario import Sections
from ..units import to_ticks
from .link_settings import LinkSettings
from .wiring import Link, links_of, participant, participants_of

Span = tuple[int, int]
"""The ticks from the first up to, but not including, the second."""


def timed_events(scenario: Sections) -> list[tuple[int, Event]]:
    """Events with the tick at which each takes effect; those at one time keep their order."""
    ordered = sorted(scenario.events, key=lambda event: event.at)
    return [(to_ticks(event.at, scenario.run.period), event) for event in ordered]


def _plain(table: LinkSection) -> dict[str, Any]:
    settings = table.stated()
    for key, value in settings.items():
        if isinstance(value, Section):
            fields = dict(value)
            switched_off = not any(fields.get(k) for k in ("p", "loss_good", "delay", "loss"))
            settings[key] = None if switched_off else fields
    return settings


def _separates(event: Event, link: Link) -> bool:
    group_of = {participant(m): i for i, group in enumerate(event.groups or ()) for m in group}
    sides = group_of.get(link.sender), group_of.get(link.receiver)
    return None not in sides and sides[0] != sides[1]


def link_phases(scenario: Sections) -> dict[Link, list[LinkSettings]]:
    """For each link, its settings at tick 0 and after each change."""
    tables = {name: _plain(table) for name, table in scenario.links.tables().items()}
    events = [(k, e, _plain(e.settings) if e.settings else {}) for k, e in timed_events(scenario)]
    phases = {}
    for link in links_of(scenario):
        state = {k: v for name in link.selectors for k, v in tables.get(name, {}).items()}
        by_tick, split = {0: dict(state)}, False
        for tick, event, settings in events:
            if event.action in ("partition", "heal"):
                split = _separates(event, link)
            elif event.link not in link.selectors:
                continue
            elif event.action == "link-set":
                state |= settings
            else:
                state["up"] = event.action == "link-up"
            by_tick[tick] = state | ({"up": False} if split else {})
        phases[link] = [LinkSettings(since=tick, **each) for tick, each in by_tick.items()]
    return phases


def lives(scenario: Sections) -> dict[str, list[Span]]:
    """The spans in which each participant exists: one, unless it crashes."""
    end = scenario.run.ticks + 1
    edges = {name: [0] for name in participants_of(scenario)}
    for tick, event in timed_events(scenario):
        if event.action in ("crash", "restart"):
            own = edges[participant(str(event.node))]
            if len(own) % 2 != (event.action == "crash"):
                state = "running" if len(own) % 2 else "down"
                raise InputError(
                    f"events.{scenario.events.index(event) + 1}: node {event.node} is already "
                    f"{state} then; crashes and restarts must take turns"
                )
            own.append(min(tick, end))
    return {
        name: [(a, b) for a, b in zip(own[::2], [*own[1::2], end], strict=False) if a < b]
        for name, own in edges.items()
    }
