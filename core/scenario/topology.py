"""Graphs by name, from a file or from networkx, turned into a scenario's nodes."""

import math
import re
from numbers import Real
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..limits import MAX_NODES
from ..schema.participants import NodeSection, TopologySection
from ..schema.shapes import Device
from .named_graphs import edges_of

Senders = dict[int, dict[int, float]]
"""For each node, the weight of each node that sends to it."""


def _generated(section: TopologySection, written: tuple[NodeSection, ...]) -> Senders:
    keep = written and section.nodes in (None, len(written))
    if not keep and section.nodes is None:
        raise InputError("topology.nodes: missing; say how many nodes the graph has")
    ids = [node.id for node in written] if keep else range(1, (section.nodes or 0) + 1)
    heard: Senders = {i: {} for i in sorted(ids)}
    for sender, listener in edges_of(section, len(ids)):
        if ids[sender] != ids[listener]:
            heard[ids[listener]][ids[sender]] = 1.0
    return heard


def _numbered(graph: Any) -> dict[Any, int]:
    """Whole-number names are kept as ids; any others count from 1 in the graph's own order."""
    if all(re.fullmatch(r"0|[1-9]\d{0,8}", str(node)) for node in graph):
        return {node: int(str(node)) for node in graph}
    return {node: index for index, node in enumerate(graph, start=1)}


def _graph(section: TopologySection) -> Any:
    import networkx as nx  # slow to import, and a graph by name does without

    from ..readers.graphs import read_graph

    graph = read_graph(Path(section.file), section.format) if section.file else section.graph
    if not isinstance(graph, nx.Graph):
        raise InputError("topology.graph: expected a networkx graph; in a file use topology.file")
    if not 0 < len(graph) <= MAX_NODES:
        raise InputError(f"topology: the graph has {len(graph)} nodes; give 1 to {MAX_NODES}")
    if section.directed and not graph.is_directed():
        raise InputError("topology.directed: this graph's edges have no direction; remove the key")
    return graph.reverse() if graph.is_directed() and section.edges == "listens" else graph


def _senders(graph: Any, ids: dict[Any, int], both_ways: bool) -> Senders:
    heard: Senders = {i: {} for i in sorted(ids.values())}
    for a, b, weight in graph.edges(data="weight", default=1.0):
        if not isinstance(weight, Real) or not 0 < float(weight) < math.inf:
            raise InputError(f"topology: edge {a!r}-{b!r} has weight {weight!r}; make it positive")
        for sender, listener in [(a, b), (b, a)][: 1 + both_ways]:
            if a != b and heard[ids[listener]].setdefault(ids[sender], float(weight)) != weight:
                raise InputError(f"topology: edge {a!r}-{b!r} has two weights; give it one")
    return heard


def nodes_of(
    section: TopologySection, written: tuple[NodeSection, ...], domain: tuple[float, float]
) -> tuple[tuple[NodeSection, ...], list[str]]:
    """The graph's nodes, and notes on how it was read.

    Written nodes keep their sensors if they are exactly the graph's. Otherwise each node gets
    one point sensor, at the middle of its equal share of the domain.
    """
    notes: list[str] = []
    labels: dict[int, str] = {}
    if section.kind:
        heard = _generated(section, written)
    else:
        graph = _graph(section)
        ids = _numbered(graph)
        directed = graph.is_directed() and section.directed is not False
        heard = _senders(graph, ids, both_ways=not directed)
        notes.append(_direction(section, directed))
        labels = {ids[n]: str(label or n) for n, label in graph.nodes(data="label")}
    kept = {node.id: node for node in written}
    if kept.keys() != heard.keys():
        if kept:
            notes.append(f"The topology's {len(heard)} evenly placed nodes replace [[nodes]].")
        share = (domain[1] - domain[0]) / len(heard)
        kept = {
            i: NodeSection(id=i, sensors=(Device(at=domain[0] + (place + 0.5) * share),))
            for place, i in enumerate(heard)
        }
    nodes = []
    for i, senders in heard.items():
        order = tuple(sorted(senders))
        name = kept[i].name or (labels.get(i) if labels.get(i) != str(i) else None)
        links = {"listens_to": order, "weights": tuple(senders[j] for j in order), "name": name}
        nodes.append(kept[i].model_copy(update=links))
    return tuple(nodes), notes


def _direction(section: TopologySection, directed: bool) -> str:
    if not directed:
        return "The graph is undirected: the two ends of each edge listen to each other."
    meaning = "a sends to b (b listens to a)" if section.edges == "sends" else "a listens to b"
    return f"An edge from a to b is read as: {meaning}. topology.edges and .directed change that."
