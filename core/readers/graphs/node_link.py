"""Graphs that are Python data: node-link JSON, and networkx's own objects."""

import math
import unicodedata
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...python_values import id_text, plain
from ..table import at
from ..text import parse_json
from .builder import Graph, GraphBuilder, Options
from .elements import is_directed

_OTHER_JSON = {"elements": "Cytoscape JSON", "adjacency": "networkx's adjacency JSON"}


def _rest(attributes: Mapping[Any, Any], *structure: str) -> dict[str, Any]:
    return {str(key): plain(value) for key, value in attributes.items() if key not in structure}


def _id(value: Any) -> str:
    return unicodedata.normalize("NFC", id_text(value).strip())


def read_node_link(builder: GraphBuilder, text: str) -> None:
    """What networkx's `node_link_data` gives, and d3 uses. It is undirected unless it says not."""
    path, data = builder.path, parse_json(builder.path, text)
    keys = [key for key in ("edges", "links") if key in data]
    if len(keys) != 1 or not all(isinstance(data.get(key), list) for key in ("nodes", *keys)):
        kind = next((f"{name}, " for key, name in _OTHER_JSON.items() if key in data), "")
        raise InputError(
            f'{path}: this is {kind}not node-link JSON, which has a list "nodes" and one list '
            '"edges" or "links"; write it with networkx\'s node_link_data'
        )
    with at(path, "directed"):
        directed = is_directed(str(data.get("directed", False)), "it", "true or false")
    about = data["graph"] if isinstance(data.get("graph"), dict) else {}
    structure = (
        "directed",
        "multigraph",
        "nodes",
        *keys,
        *["graph"] * (about == data.get("graph")),
    )
    builder.ignore([*about, *_rest(data, *structure)])
    nodes = [node if isinstance(node, dict) else {"id": node} for node in data["nodes"]]
    edges = [edge if isinstance(edge, dict) else {} for edge in data[keys[0]]]
    by_name = any(isinstance(edge.get("source"), str) for edge in edges)
    for place, node in enumerate(nodes):
        with at(path, f"node {place + 1}"):
            # Without ids, d3 refers to a node by its position, or by its name.
            name = node.get("id", node.get("name", place) if by_name else place)
            builder.declare(_id(name), _rest(node, "id"))
    for place, edge in enumerate(edges, start=1):
        with at(path, where := f"edge {place}"):
            if not {"source", "target"} <= edge.keys():
                raise ValueError('expected an object with "source" and "target"')
            ends = _id(edge["source"]), _id(edge["target"])
            builder.connect(where, *ends, _rest(edge, "source", "target"), directed)


def from_networkx(graph: Any, options: Options) -> Graph:
    """A graph from Python. As everywhere in a scenario, a delay without a unit is in seconds."""
    import networkx as nx  # slow to import, and a file does without

    if not isinstance(graph, nx.Graph):
        raise InputError("topology.graph: expected a networkx graph; in a file use topology.file")
    builder = GraphBuilder(Path("topology.graph"), options)
    builder.attributes.bare_durations = True
    builder.check_size(len(graph), graph.number_of_edges())
    builder.ignore(_rest(graph.graph))
    for node, attributes in graph.nodes(data=True):
        with at(builder.path, f"node {node!r}"):
            builder.declare(id_text(node), _rest(attributes))
    for a, b, attributes in graph.edges(data=True):
        with at(builder.path, where := f"edge {a}-{b}"):
            own, weight = _rest(attributes), attributes.get("weight", 1)
            if not isinstance(weight, Real) or not 0 < float(weight) < math.inf:
                raise ValueError(f"it has weight {weight!r}; make it positive")
            own |= {"weight": float(weight)} if "weight" in own else {}
            builder.connect(where, id_text(a), id_text(b), own, graph.is_directed())
    return builder.graph()
