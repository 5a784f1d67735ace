"""Graphs by name, from a file or from networkx, turned into a scenario's nodes."""

import re
from pathlib import Path
from typing import Any

from ...errors import InputError, listing
from ...python_values import id_text
from ...readers.graphs.builder import Graph, Options
from ...readers.remarks import Remarks
from ...schema.participants import NodeSection, TopologySection
from ...schema.shapes import Device
from .named_graphs import edges_of

Senders = dict[int, dict[int, float]]
"""For each node, the weight of each node that sends to it."""
EdgeSettings = dict[str, dict[str, Any]]
"""The settings that a graph gives each link, by the link's name."""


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


def _numbered(graph: Graph) -> dict[str, int]:
    """Whole-number names are kept as ids; any others count from 1 in the graph's own order."""
    names = [id_text(node) for node in graph.labels]
    if len(set(names)) == len(names) and all(re.fullmatch(r"0|[1-9]\d{0,8}", n) for n in names):
        return dict(zip(graph.labels, map(int, names), strict=True))
    ids = {node: index for index, node in enumerate(graph.labels, start=1)}
    pairs = listing((f"{i} is {node[:40]!r}" for node, i in ids.items()), 8)
    graph.remarks.note(f"the nodes are numbered in order of appearance: {pairs}.")
    return ids


def _graph(section: TopologySection) -> Graph:
    from ...readers.graphs.files import read_graph  # a graph by name does without the readers
    from ...readers.graphs.node_link import from_networkx

    link_settings = section.link_settings
    if link_settings is None and section.values not in (None, "weight", "laplacian"):
        link_settings = True
    options = Options(
        section.format, section.values, section.variable, section.directed, link_settings
    )
    graph = (
        read_graph(Path(section.file), options)
        if section.file
        else from_networkx(section.graph, options)
    )
    if section.directed and not graph.directed:
        raise InputError("topology.directed: this graph's edges have no direction; remove the key")
    if link_settings and not any(edge.settings for edge in graph.edges.values()):
        graph.remarks.warn("topology.link_settings has no effect: no edge has a delay or a loss.")
    return graph


def _imported(
    section: TopologySection, remarks: Remarks
) -> tuple[Senders, dict[int, str], EdgeSettings]:
    """Who hears whom, the nodes' names, and the settings of the links."""
    graph = _graph(section)
    ids = _numbered(graph)
    heard: Senders = {i: {} for i in sorted(ids.values())}
    settings: EdgeSettings = {}
    for ends, edge in graph.edges.items():
        sender, listener = ends if section.edges == "sends" else reversed(ends)
        heard[ids[listener]][ids[sender]] = edge.weight
        settings[f"{ids[sender]}->{ids[listener]}"] = edge.settings
    for key in sorted({key for own in settings.values() for key in own}):
        if without := [name for name, own in settings.items() if key not in own]:
            graph.remarks.warn(f"it gives no {key} for {listing(without, 8)}.")
    remarks.note(_direction(section, graph.directed))
    remarks.add(graph.remarks)
    names = {ids[node]: id_text(label or node) for node, label in graph.labels.items()}
    return heard, names, settings


def nodes_of(
    section: TopologySection,
    written: tuple[NodeSection, ...],
    domain: tuple[float, float],
    remarks: Remarks,
) -> tuple[tuple[NodeSection, ...], EdgeSettings]:
    """The graph's nodes, and the settings that it gives its links.

    Written nodes keep their sensors if they are exactly the graph's. Otherwise each node gets
    one point sensor, at the middle of its equal share of the domain.
    """
    heard, labels, settings = (
        (_generated(section, written), {}, {}) if section.kind else _imported(section, remarks)
    )
    kept = {node.id: node for node in written}
    if kept.keys() != heard.keys():
        if kept:
            remarks.note(f"The topology's {len(heard)} evenly placed nodes replace [[nodes]].")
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
    return tuple(nodes), settings


def _direction(section: TopologySection, directed: bool) -> str:
    if not directed:
        return "The graph is undirected: the two ends of each edge listen to each other."
    meaning = "a sends to b (b listens to a)" if section.edges == "sends" else "a listens to b"
    return f"An edge from a to b is read as: {meaning}. topology.edges and .directed change that."
