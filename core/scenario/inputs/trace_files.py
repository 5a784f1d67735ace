"""Read the delay and loss traces that a scenario names, and give each link its own rows."""

from collections import Counter
from pathlib import Path

from ...errors import InputError, listing, suggest
from ...readers.remarks import Remarks
from ...readers.traces import EVERY_LINK, Pair, Rows, pair_of, read_trace
from ...schema.events import Event
from ...schema.links import LinkSection
from ...schema.scenario import Sections
from ...schema.traces import DelayTrace, LossTrace
from ..wiring import CONTROLLER, PLANT
from .link_tables import LinkTables

_Trace = DelayTrace | LossTrace
_TRACES = ("delay_trace", "loss_trace")


def read_trace_files(links: LinkTables, remarks: Remarks) -> tuple[Event, ...]:
    """Fill in the tables' traces. Returns the scenario's events, with their traces filled in."""
    for key in _TRACES:
        _read_tables(links, key, remarks)
    events = links.scenario.events
    return tuple(each for event in events for each in _events_for(links, event, remarks))


def _filled(trace: _Trace, rows: Rows) -> _Trace:
    update = {"file": None, "link": None, "time": rows.time, "loss": rows.loss}
    if isinstance(trace, DelayTrace):
        update |= {"delay": rows.delay, "missing": None}
    return trace.model_copy(update=update)


def _name(pair: Pair) -> str:
    return "->".join("any" if end is None else end for end in pair).removesuffix("->")


def _read_tables(links: LinkTables, key: str, remarks: Remarks) -> None:
    """Replace each file by its rows. A file of several links goes to those links' tables."""
    split: dict[str, dict[str, _Trace]] = {}
    for name, table in list(links.tables.items()):
        if (trace := getattr(table, key)) and trace.file:
            if isinstance(read := _read(links, trace, name, remarks), dict):
                split[name] = read
            else:
                links.set(name, **{key: read})
    chosen = {}
    for link in links.links if split else ():
        rivals = (key, "k7") if key == "loss_trace" else (key,)
        names = links.stating(link, *rivals)
        name = next((n for n in names if n not in split or link.name in split[n]), "")
        if name in split:
            chosen[link.name] = split[name][link.name]
    for name, trace in (dict.fromkeys(split) | chosen).items():
        links.set(name, **{key: trace})


def _events_for(links: LinkTables, event: Event, remarks: Remarks) -> list[Event]:
    """The event with its files read, and then one for each link with rows of its own."""
    settings, more = event.settings, []
    for key in _TRACES:
        if settings and (trace := getattr(settings, key)) and trace.file:
            read = _read(links, trace, event.link or "", remarks)
            for name, own in read.items() if isinstance(read, dict) else ():
                update = {"link": name, "settings": LinkSection().model_copy(update={key: own})}
                more.append(event.model_copy(update=update))
            settings = settings.model_copy(update={key: None if isinstance(read, dict) else read})
    return [event.model_copy(update={"settings": settings}), *more]


def _read(
    links: LinkTables, trace: _Trace, selector: str, remarks: Remarks
) -> _Trace | dict[str, _Trace]:
    """One trace for all the selected links, or else one for each that has rows, by its name."""
    path = Path(trace.file or "")
    lost = getattr(trace, "missing", None) == "lost"
    content = read_trace(path, isinstance(trace, DelayTrace), lost)
    remarks.add(content.remarks)
    names = {_name(pair): pair for pair in content.links}
    if trace.link is not None:
        if EVERY_LINK in content.links:
            raise InputError(f"{path}: it has no columns src and dst; remove the key link")
        if (wanted := _name(pair_of(trace.link))) not in names:
            raise InputError(f"{path}: it has no link {trace.link!r}; {suggest(wanted, names)}")
        return _filled(trace, content.links[names[wanted]])
    if EVERY_LINK in content.links:
        return _filled(trace, content.links[EVERY_LINK])
    selected = [link.name for link in links.links if selector in link.selectors]
    matched = _match(links.scenario, path, list(content.links), selected)
    if selected and not matched:
        if len(names) > 1:
            raise InputError(
                f"{path}: its links ({listing(names, 8)}) are none of those that it is set for "
                f"({listing(selected, 8)}); use the scenario's node ids in the file, or pick "
                f'one for all of them with link = "{next(iter(names))}"'
            )
        remarks.note(
            f"{path.name}: its only link, {listing(names)}, is used for {listing(selected, 5)}."
        )
        return _filled(trace, *content.links.values())
    if without := [name for name in selected if name not in matched]:
        remarks.warn(
            f"{path.name} has no rows for {listing(without, 8)}, so it does not affect them."
        )
    used = set(matched.values())
    if unused := [name for name, pair in names.items() if pair not in used]:
        remarks.note(
            f"{path.name}: ignored the rows of {listing(unused, 8)}, which it is not set for."
        )
    filled = {pair: _filled(trace, content.links[pair]) for pair in used}
    return {name: filled[pair] for name, pair in matched.items()}


def _match(scenario: Sections, path: Path, pairs: list[Pair], links: list[str]) -> dict[str, Pair]:
    """For each link that has rows, the file's name for it: by ids, or by the nodes' names."""
    nodes, ends = scenario.nodes, {PLANT: PLANT, CONTROLLER: CONTROLLER}
    for prefix in ("", "0", "n", "node", "node-", "node_", "node "):
        ends |= {f"{prefix}{node.id}": str(node.id) for node in nodes}
    uses = Counter((node.name or "").casefold() for node in nodes)
    ends |= {n.name.casefold(): str(n.id) for n in nodes if n.name and uses[n.name.casefold()] == 1}
    known: dict[tuple[str | None, ...], Pair] = {}
    for pair in pairs:
        own = tuple(end and ends.get(end.casefold(), end) for end in pair)
        if (other := known.setdefault(own, pair)) != pair:
            raise InputError(
                f"{path}: {_name(other)} and {_name(pair)} are the same link; use one spelling"
            )
    matched = {}
    for name in links:
        a, b = name.split("->")
        if found := known.get((a, b)) or known.get((a, None)) or known.get((None, b)):
            matched[name] = found
    return matched
