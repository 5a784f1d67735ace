"""Checks that span the sections of a scenario. Each error names its key and the fix."""

from collections import Counter
from collections.abc import Iterable

from ...errors import InputError, listing, suggest
from ...limits import MAX_LINKS, MAX_NODES
from ...model.modal import slow_labels
from ...radio.checks import check_radio, radio_warnings
from ...schema.events import Event
from ...schema.links import LINK_CLASSES, LinkSection
from ...schema.scenario import Sections
from ...units import format_duration, to_ticks
from ..connectivity import connectivity_warnings
from ..timeline import link_phases, lives
from ..wiring import links_of, participant, participants_of
from .misleading import aliasing_warnings, crash_warnings
from .plant_checks import check_plant, plant_warnings
from .size_checks import check_sizes


def check_scenario(scenario: Sections) -> None:
    _check_graph(scenario)
    check_plant(scenario)
    kinds = {"all": "peer"} | {kind: kind for kind in LINK_CLASSES}
    kinds |= {link.name: link.kind for link in links_of(scenario)}
    if len(kinds) > MAX_LINKS:
        raise InputError(f"nodes: over the limit of {MAX_LINKS} links; use a sparser graph")
    for name, table in scenario.links.tables().items():
        _check_link_table(f"links.{name}", name, table, kinds)
    sensors = {node.id: node.sensor_count for node in scenario.nodes}
    for position, event in enumerate(scenario.events, start=1):
        _check_event(f"events.{position}", event, scenario, kinds, sensors)
    lives(scenario)
    check_sizes(scenario)
    for link, phases in link_phases(scenario).items():
        if any(phase.bits < 64 and not phase.quantum for phase in phases):
            raise InputError(
                f"links: {link.name} has bits, so also give quantum, the size of a step"
            )
    _check_participants("run.external", scenario.run.external, scenario)
    if scenario.radio:
        check_radio(scenario, scenario.radio)


def _repeated(items: Iterable[object]) -> list[object]:
    return [item for item, count in Counter(items).items() if count > 1]


def _check_graph(scenario: Sections) -> None:
    if not 0 < len(scenario.nodes) <= MAX_NODES:
        raise InputError(f"nodes: give 1 to {MAX_NODES} nodes, as [[nodes]] or by [topology]")
    if twice := _repeated(node.id for node in scenario.nodes):
        raise InputError(f"nodes: the id {twice[0]} is used twice; give each node its own")
    ids = {node.id for node in scenario.nodes}
    listeners = {f"nodes.{node.id}": node.listens_to for node in scenario.nodes}
    for key, heard in (listeners | {"controller": scenario.controller.listens_to}).items():
        for other in heard:
            if other not in ids:
                raise InputError(
                    f"{key}.listens_to: there is no node {other}; "
                    f"the nodes are {listing(sorted(ids))}"
                )
            if key == f"nodes.{other}":
                raise InputError(f"{key}.listens_to: a node cannot listen to itself; remove it")
        if len(set(heard)) < len(heard):
            node = _repeated(heard)[0]
            raise InputError(f"{key}.listens_to: node {node} is listed twice; keep one")


def _check_link_table(key: str, name: str, table: LinkSection, kinds: dict[str, str]) -> None:
    if name not in kinds:
        raise InputError(
            f"{key}: there is no link {name!r} (a->b means that a sends to b); "
            + suggest(name, kinds)
        )
    if table.stale == "predict" and kinds[name] != "peer":
        raise InputError(f'{key}: only peer links can predict; set stale = "predict" on those')


def _check_participants(key: str, names: Iterable[str], scenario: Sections) -> None:
    known = dict.fromkeys(participants_of(scenario))
    for name in names:
        if participant(name) not in known:
            raise InputError(f"{key}: there is no {participant(name)}; give {listing(known)}")


def _check_event(
    key: str, event: Event, scenario: Sections, kinds: dict[str, str], sensors: dict[int, int]
) -> None:
    if event.link is not None:
        _check_link_table(f"{key}.link", event.link, event.settings or LinkSection(), kinds)
    if event.settings and event.settings.k7:
        raise InputError(f"{key}.settings.k7: a K7 trace covers a whole run; put it in [links]")
    if event.groups is not None:
        members = [participant(member) for group in event.groups for member in group]
        _check_participants(f"{key}.groups", members, scenario)
        if len(event.groups) < 2 or not all(event.groups) or _repeated(members):
            raise InputError(f"{key}.groups: give two or more groups that share no member")
    if (event.actuator or 0) > (most := scenario.plant.actuator_count):
        raise InputError(f"{key}.actuator: the plant has {most}, counted from 1")
    if event.node is not None:
        if (count := sensors.get(event.node)) is None:
            raise InputError(f"{key}.node: there is no node {event.node}; give {listing(sensors)}")
        if event.action.startswith("sensor") and (event.sensor or 1) > count:
            raise InputError(f"{key}.sensor: node {event.node} has {count}, counted from 1")
    if isinstance(event.value, list) and len(event.value) != (n := len(slow_labels(scenario))):
        raise InputError(
            f"{key}.value: an estimate has {n} numbers, not {len(event.value)}; "
            "give one for each slow mode, or a single number for all"
        )


def setting_warnings(scenario: Sections) -> list[str]:
    """Settings that are allowed, but probably not what was meant."""
    run, found = scenario.run, plant_warnings(scenario)
    found += [*(scenario.input_warnings or ()), *connectivity_warnings(scenario)]
    for position, event in enumerate(scenario.events, start=1):
        if event.at > run.duration:
            found.append(f"events.{position} is at {format_duration(event.at)}, after the end.")
    phases = [(link.name, each) for link, own in link_phases(scenario).items() for each in own]
    if late := {name: 0 for name, each in phases if each.delay > run.duration}:
        found.append(f"The delay is longer than the run on {listing(late, 5)}; check its unit.")
    if stale := {
        name: 0
        for name, each in phases
        if each.stale in ("drop", "zero")
        and each.timeout < to_ticks(each.delay, run.period) * run.period
    }:
        found.append(f"Values are stale on arrival (timeout < delay) on {listing(stale, 5)}.")
    stated = {key for table in scenario.links.tables().values() for key in table.stated()}
    stated |= {
        key for event in scenario.events if event.settings for key in event.settings.stated()
    }
    for key, needed in (("timeout", "stale"), ("queue", "rate"), ("distribution", "jitter")):
        if key in stated and needed not in stated:
            found.append(f"The link setting {key} has no effect without {needed}.")
    if "max_silence" in stated and not stated & {"threshold", "relative_threshold"}:
        found.append(
            "The link setting max_silence has no effect without threshold or relative_threshold."
        )
    found += radio_warnings(scenario.radio) if scenario.radio else []
    if run.speed != 1 and run.clock == "lockstep":
        found.append('run.speed has no effect unless run.clock is "realtime".')
    return found + aliasing_warnings(scenario) + crash_warnings(scenario)
