"""The nodes and edges of a graph file as they are read, under the same rules for every format."""

import re
from pathlib import Path
from typing import Any

import networkx as nx

from ..errors import InputError
from ..units import parse_number, quantity
from .table import SPREADSHEET_ERROR, Line, check_decimal_marks, is_number

_MISSING = re.compile(rf"(?i:|nan|n/a|null|-)|NA|None|{SPREADSHEET_ERROR.pattern}")


def node_name(cell: str) -> str:
    """A table's cell as a node, in one spelling: `1.0` and `01` are `1`."""
    name = " ".join(cell.split())
    if _MISSING.fullmatch(name):
        raise ValueError(f"{cell!r} stands where a node should; mend or remove the row")
    if not is_number(name):
        return name
    number = quantity(name, {"": 1}, "a node's number")
    if number < 0 or number != int(number):
        raise ValueError(f"{cell!r} is no node; give a whole number from 0, or a name")
    return str(int(number))


class GraphBuilder:
    """Its methods raise ValueError with a sentence that the caller puts after the line."""

    def __init__(self, path: Path, delimiter: str = "") -> None:
        self.path, self._delimiter = path, delimiter
        self.labels: dict[str, str | None] = {}
        self._spellings: dict[str, str] = {}
        self._edges: dict[tuple[str, str], tuple[int, float]] = {}
        self._weights: dict[str, tuple[int, float]] = {}
        self._directed = False

    def declare(self, name: str | None, label: str | None) -> None:
        """Add a node that GML or GraphML lists."""
        if not name:
            raise ValueError("a node without an id; give it one")
        if name in self.labels:
            raise ValueError(f"the id {name!r} is used twice; give each node its own")
        self.labels[name] = label and " ".join(label.split())

    def mention(self, cell: str) -> str:
        """The node in a table's cell. Nothing declares it, so a slip would make a new one."""
        name = node_name(cell)
        first = next(iter(self.labels), name)
        if is_number(name) != is_number(first):
            raise ValueError(
                f"the nodes {first!r} and {name!r} mix numbers and names; use one kind, and put "
                "a # before any line that is not an edge"
            )
        if (other := self._spellings.setdefault(name.casefold(), name)) != name:
            raise ValueError(f"is {name!r} the same node as {other!r}? Spell it so, or rename it")
        self.labels[name] = None
        return name

    def weight(self, line: int, cell: str) -> float:
        """The weight in a cell; zero is no edge."""
        if cell not in self._weights:
            try:
                weight = parse_number(cell, decimal_comma=True)
            except ValueError as error:
                raise ValueError(f"{error}; give a weight such as 1.5, or 0 for no edge") from None
            if weight < 0:
                raise ValueError(f"the weight {cell} is negative; give 0 for no edge, or more")
            self._weights[cell] = line, weight
        return self._weights[cell][1]

    def connect(self, line: int, source: str, target: str, cell: str, directed: bool) -> None:
        """Add an edge. One that is repeated counts once, and must keep its weight."""
        for end in (source, target):
            if end not in self.labels:
                raise ValueError(f"an edge to or from {end!r}, which is no node's id; mend it")
        weight = self.weight(line, cell)
        self._directed |= directed
        for pair in [(source, target)] + ([] if directed else [(target, source)]):
            earlier, before = self._edges.setdefault(pair, (line, weight))
            if before != weight:
                raise ValueError(
                    f"the edge from {source} to {target} has weight {weight:g}, but {before:g} "
                    f"on line {earlier}; keep one"
                )

    def graph(self) -> Any:
        """The networkx graph, directed if any edge is."""
        if not self.labels:
            raise InputError(f"{self.path}: the graph has no nodes; add some")
        cells: list[Line] = [(line, cell) for cell, (line, _) in self._weights.items()]
        check_decimal_marks(self.path, cells, self._delimiter)
        graph = nx.DiGraph() if self._directed else nx.Graph()
        graph.add_nodes_from((n, {"label": s} if s else {}) for n, s in self.labels.items())
        graph.add_weighted_edges_from((*pair, w) for pair, (_, w) in self._edges.items() if w)
        return graph
