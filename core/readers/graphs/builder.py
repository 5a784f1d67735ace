"""The nodes and edges of a graph as they are read, under the same rules for every format."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...limits import MAX_LINKS, MAX_NODES
from ...units import quantity
from ..remarks import Remarks
from ..table import SPREADSHEET_ERROR, is_number, place_name
from .attributes import EdgeAttributes, Settings

Place = int | str
"""A line's number, or words such as "edge 3"."""

_MISSING = re.compile(rf"(?i:|nan|n/a|null|-)|NA|None|{SPREADSHEET_ERROR.pattern}")


@dataclass(frozen=True)
class Options:
    """The keys of [topology] that say how to read a graph."""

    format: str | None = None
    values: str | None = None
    variable: str | None = None
    directed: bool | None = None
    link_settings: bool | None = None


class Edge(NamedTuple):
    place: Place
    weight: float
    settings: Settings


class Graph(NamedTuple):
    """Each node's label, and an edge for each direction that has one."""

    labels: dict[str, str | None]
    edges: dict[tuple[str, str], Edge]
    directed: bool
    remarks: Remarks


def node_name(cell: str) -> str:
    """A table's cell as a node, in one spelling: `1.0` and `01` are `1`."""
    name = " ".join(cell.split())
    if _MISSING.fullmatch(name):
        raise ValueError(f"{cell!r} is not a node's name; fix or remove the row")
    if not is_number(name):
        return name
    number = quantity(name, {"": 1}, "a node's number")
    if number < 0 or number != int(number):
        raise ValueError(f"{cell!r} is no node; give a whole number from 0, or a name")
    return str(int(number))


class GraphBuilder:
    """Its methods raise ValueError with a sentence that the caller puts after the place."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path, self.options, self.remarks = path, options, Remarks(path.name)
        self.attributes = EdgeAttributes(path, options.values, options.link_settings, self.remarks)
        self.labels: dict[str, str | None] = {}
        self.edges: dict[tuple[str, str], Edge] = {}
        self._spellings: dict[str, str] = {}
        self._mentioned: dict[str, str] = {}
        self._unused: dict[str, dict[str, None]] = {"graph attribute": {}, "node attribute": {}}
        self._directed, self._count = False, 0

    def check_size(self, nodes: int = 0, edges: int = 0) -> None:
        for count, limit, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_LINKS, "links")):
            if count > limit:
                raise InputError(
                    f"{self.path}: over the limit of {limit} {what}; use a smaller graph"
                )

    def ignore(self, names: Iterable[str], of: str = "graph attribute") -> None:
        self._unused[of] |= dict.fromkeys(names)

    def declare(self, name: str | None, attributes: Mapping[str, Any]) -> None:
        """Add a node that the file lists. Its `label`, or else its `name`, labels it."""
        if not name:
            raise ValueError("a node without an id; give it one")
        if name in self.labels:
            raise ValueError(f"the id {name!r} is used twice; give each node its own")
        keys = {key.strip().lower(): key for key, v in attributes.items() if v not in ("", None)}
        used = keys.get("label", keys.get("name"))
        self.ignore((key for key in attributes if key != used), "node attribute")
        self.labels[name] = used and " ".join(str(attributes[used]).split())
        self.check_size(nodes=len(self.labels))

    def mention(self, cell: str) -> str:
        """The node in a table's cell. Nothing declares it, so a typo would make a new one."""
        if cell in self._mentioned:
            return self._mentioned[cell]
        name = node_name(cell)
        first = next(iter(self.labels), name)
        if is_number(name) != is_number(first):
            raise ValueError(
                f"the nodes {first!r} and {name!r} mix numbers and names; use one kind, and put "
                "a # before any line that is not an edge"
            )
        if (other := self._spellings.setdefault(name.casefold(), name)) != name:
            raise ValueError(f"is {name!r} the same node as {other!r}? Spell it so, or rename it")
        self.labels[name], self._mentioned[cell] = None, name
        self.check_size(nodes=len(self.labels))
        return name

    def connect(
        self, place: Place, source: str, target: str, attributes: Mapping[str, Any], directed: bool
    ) -> None:
        """Add an edge. One that is repeated counts once, and must keep its values."""
        for end in (source, target):
            if end not in self.labels:
                raise ValueError(f"an edge to or from {end!r}, which is no node's id; fix it")
        edge = Edge(place, *self.attributes.read(place, attributes))
        self._directed |= directed
        for pair in [(source, target)] + ([] if directed else [(target, source)]):
            before = self.edges.setdefault(pair, edge)
            self._count += before is edge and bool(edge.weight)
            if before[1:] != edge[1:]:
                raise ValueError(
                    f"the edge from {source} to {target} has {_difference(edge, before)} "
                    f"on {place_name(before.place)}; keep one"
                    + ("" if directed else ", or mark the graph as directed")
                )
        self.check_size(edges=self._count)

    def graph(self, numbered_by_label: bool = False) -> Graph:
        """`numbered_by_label` is for formats in which an id is often only a position."""
        if not self.labels:
            raise InputError(f"{self.path}: the graph has no nodes; add some")
        self.attributes.finish()
        for kind, names in self._unused.items():
            self.remarks.ignore(kind, names)
        edges = {pair: edge for pair, edge in self.edges.items() if edge.weight}
        if loops := [edges.pop(pair) for pair in list(edges) if pair[0] == pair[1]]:
            self.remarks.note(f"ignored the edges from a node to itself ({len(loops)}).")
        if self.options.directed is False:
            self._add_reverse_edges(edges)
        directed = self.options.directed is not False and (self._directed or not self.edges)
        graph = Graph(self.labels, edges, directed, self.remarks)
        return _renumbered(graph) if numbered_by_label else graph

    def _add_reverse_edges(self, edges: dict[tuple[str, str], Edge]) -> None:
        for (a, b), edge in list(edges.items()):
            if edges.setdefault((b, a), edge).weight != edge.weight:
                raise InputError(f"{self.path}: the edge {a}-{b} has two weights; give it one")


def _difference(edge: Edge, other: Edge) -> str:
    if edge.weight != other.weight:
        return f"weight {edge.weight:g}, but {other.weight:g}"
    return "a different delay or loss"


def _renumbered(graph: Graph) -> Graph:
    """networkx writes each node's position as its id, and the node itself as the label."""
    ids, labels = list(graph.labels), [label or "" for label in graph.labels.values()]
    positions = any(ids == [str(first + i) for i in range(len(ids))] for first in (0, 1))
    if not positions or not all(re.fullmatch(r"\d{1,9}(\.0*)?", label) for label in labels):
        return graph
    new = {old: node_name(label) for old, label in zip(ids, labels, strict=True)}
    if len(set(new.values())) < len(ids) or list(new.values()) == ids:
        return graph
    graph.remarks.note("every label is a whole number, so the labels are used as the node ids.")
    edges = {(new[a], new[b]): edge for (a, b), edge in graph.edges.items()}
    return graph._replace(labels=dict.fromkeys(new.values()), edges=edges)
