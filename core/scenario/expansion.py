"""Read the files that a scenario names into it, so that it stands alone on any machine."""

from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError, listing, suggest
from ..readers.remarks import Remarks
from ..readers.text import read_text
from ..readers.traces import read_delays, read_k7
from ..schema.links import K7, LinkSection, LossTrace
from ..schema.participants import Code
from ..schema.scenario import Sections
from ..units import SECOND
from .plant_files import plant_update
from .topology import nodes_of
from .wiring import Link, links_of

_Scenario = TypeVar("_Scenario", bound=Sections)
_Table = TypeVar("_Table", bound=LinkSection)


def expand(scenario: _Scenario) -> tuple[_Scenario, list[str]]:
    """The scenario without references to graphs, traces or code, and notes on reading them."""
    nodes = scenario.nodes
    notes: list[str] = []
    if scenario.topology:
        nodes, notes = nodes_of(scenario.topology, nodes, scenario.plant.domain)
    scenario = scenario.model_copy(update=plant_update(scenario, nodes, read := Remarks()))
    nodes, notes = scenario.nodes, notes + read.notes
    controller = scenario.controller
    tables = {name: _with_delays(t) for name, t in scenario.links.tables().items()}
    update = {
        "topology": None,
        "observer": _with_source(scenario.observer),
        "nodes": tuple(
            n.model_copy(update={"observer": _with_source(n.observer)}) if n.observer else n
            for n in nodes
        ),
        "controller": controller.model_copy(update={"law": _with_source(controller.law)}),
        "events": tuple(
            e.model_copy(update={"settings": e.settings and _with_delays(e.settings)})
            for e in scenario.events
        ),
    }
    scenario = scenario.model_copy(update=update)
    notes += _read_k7(tables, links_of(scenario))
    everything = tables.pop("all")
    return scenario.model_copy(update={"links": everything.model_copy(update=tables)}), notes


def _with_source(code: Code | None) -> Code | None:
    if code is None or code.source is not None:
        return code
    place = code.code.rpartition(":")[0]
    if not place.endswith(".py"):
        return code
    return code.model_copy(update={"source": read_text(Path(place))})


def _with_delays(table: _Table) -> _Table:
    trace = table.delay_trace
    if trace is None or trace.file is None:
        return table
    time, delay = read_delays(Path(trace.file))
    read = trace.model_copy(update={"file": None, "time": tuple(time), "delay": tuple(delay)})
    return table.model_copy(update={"delay_trace": read})


def _read_k7(tables: dict[str, Any], links: tuple[Link, ...]) -> list[str]:
    """Replace every `k7` in `tables` by a loss trace for each link that it covers."""
    files = {table.k7.file: read_k7(Path(table.k7.file)) for table in tables.values() if table.k7}
    if not files:
        return []
    unheard, names = [], {end for link in links for end in link.name.split("->")}
    for link in links:
        own = [tables[name] for name in link.selectors if name in tables]
        last = next((t for t in reversed(own) if t.k7 or t.loss_trace), None)
        if last is None or last.k7 is None:
            continue
        k7, trace = last.k7, files[last.k7.file]
        if k7.channel is not None and k7.channel not in trace.channels:
            raise InputError(f"k7.channel: {k7.file} has channels {listing(trace.channels)}")
        if k7.start / SECOND > trace.span:
            raise InputError(f"k7.start: {k7.file} ends after {trace.span:g} s; start earlier")
        for name in k7.radios.keys() - names:
            raise InputError(
                f"k7.radios.{name}: no link ends there; {suggest(name, sorted(names))}"
            )
        ends = [_radio(k7, end, trace.radios) for end in link.name.split("->")]
        time, loss = trace.loss(ends[0], ends[1], k7.channel, k7.start / SECOND)
        if ends[0] == ends[1]:
            time, loss = [0.0], [0.0]  # two participants on one radio need no air
        if min(loss) == 1:
            unheard.append(link.name)
        steps = LossTrace(time=tuple(time), loss=tuple(loss))
        tables[link.name] = tables.get(link.name, LinkSection()).model_copy(
            update={"loss_trace": steps}
        )
    tables.update({name: table.model_copy(update={"k7": None}) for name, table in tables.items()})
    return [f"The K7 trace never delivers on {listing(unheard)}."] if unheard else []


def _radio(k7: K7, end: str, radios: frozenset[int]) -> int:
    radio = k7.radios.get(end, int(end) if end.isdecimal() else None)
    if radio is None or radio not in radios:
        raise InputError(
            f"k7.radios.{end}: say which radio of {k7.file} stands for {end}; "
            f"it has {listing(sorted(radios))}"
        )
    return radio
