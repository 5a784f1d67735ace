"""What the events of a scenario mean for each link and participant, tick by tick."""

from collections import defaultdict
from dataclasses import replace
from operator import itemgetter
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
_Change = tuple[int, int, dict[str, Any] | bool]
"""An event's order and tick, then new settings, or whether a partition now cuts the link."""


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


def _separated(event: Event, links: tuple[Link, ...]) -> set[str]:
    """The names of the links that a partition cuts."""
    side = {participant(m): i for i, group in enumerate(event.groups or ()) for m in group}
    inside = (link for link in links if link.sender in side and link.receiver in side)
    return {link.name for link in inside if side[link.sender] != side[link.receiver]}


def link_phases(scenario: Sections) -> dict[Link, list[LinkSettings]]:
    """For each link, its settings at tick 0 and after each change.

    Links under the same tables and events share one list, and a trace is one object wherever its
    table or event applies. Neither may be changed.
    """
    tables = {name: _plain(table) for name, table in scenario.links.tables().items()}
    links, events = links_of(scenario), timed_events(scenario)
    changes: dict[str, list[_Change]] = defaultdict(list)
    partitions: list[tuple[int, int, set[str]]] = []
    for order, (tick, event) in enumerate(events):
        if event.action in ("partition", "heal"):
            partitions.append((order, tick, _separated(event, links)))
        elif event.link is not None:
            up = {"up": event.action == "link-up"}
            settings = _plain(event.settings) if event.settings else up
            changes[event.link].append((order, tick, settings))
    named = {name for name, table in tables.items() if table} | changes.keys()
    for_all = [tables["all"], *(change for _, _, change in changes.get("all", ()))]
    predicts = any(isinstance(each, dict) and each.get("stale") == "predict" for each in for_all)
    shared: dict[tuple[Any, ...], list[LinkSettings]] = {}
    phases = {}
    for link in links:
        selectors = tuple(filter(named.__contains__, link.selectors))
        cuts = tuple([(order, tick, link.name in cut) for order, tick, cut in partitions])
        holds = predicts and link.kind != "peer"
        if (key := (selectors, cuts, holds)) not in shared:
            first = {k: v for name in selectors for k, v in tables.get(name, {}).items()}
            own = [change for name in selectors for change in changes.get(name, ())]
            shared[key] = _phases(first, sorted([*own, *cuts], key=itemgetter(0)), holds)
        phases[link] = shared[key]
    return phases


def _phases(state: dict[str, Any], changes: list[_Change], holds: bool) -> list[LinkSettings]:
    """Only an estimate from a neighbour can be predicted. Any other link `holds` instead."""
    by_tick, split = {0: state}, False
    for _, tick, change in changes:
        if isinstance(change, bool):
            split = change
        else:
            state = state | change
        by_tick[tick] = state | ({"up": False} if split else {})
    phases = [LinkSettings(since=tick, **each) for tick, each in by_tick.items()]
    return [replace(p, stale="hold") if holds and p.stale == "predict" else p for p in phases]


def distinct_phases(scenario: Sections) -> list[LinkSettings]:
    """The settings that hold on any link at any time, without the repeats of shared lists."""
    shared = {id(own): own for own in link_phases(scenario).values()}
    return [each for own in shared.values() for each in own]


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
