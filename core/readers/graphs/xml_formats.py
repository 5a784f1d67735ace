"""Readers of GraphML and GEXF. Those of networkx name no lines, and skip default values."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from ..columns import role_of
from ..table import at
from .builder import GraphBuilder
from .elements import LINE, is_directed, line_of, only_graph, own_attributes

_Keys = dict[str | None, tuple[str, str | None]]
"""The name and the default of each attribute that the file declares, by its id."""


def _tree(path: Path, text: str, kind: str) -> Element:
    """Elements without their namespaces."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(
        tag.rpartition(":")[2], attributes | {LINE: str(parser.CurrentLineNumber)}
    )
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:  # The text is decoded already, and a blank line above its declaration would be an error.
        parser.Parse(re.sub(r"<\?xml\s", "<?was ", text, count=1), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid {kind}: {expat.ErrorString(error.code)}; "
            "fix the XML or export it again"
        ) from None
    return builder.close()


def _values(keys: _Keys, given: list[tuple[str | None, str]], declaration: str) -> dict[str, str]:
    """An element's values by name, and the defaults of those that it does not give."""
    found: dict[str, str] = {}
    for key, value in given:
        if key not in keys:
            raise ValueError(f"no <{declaration}> has the id {key!r} of this value; add one")
        name = keys[key][0]
        if found.setdefault(name, value.strip()) != value.strip() and role_of(name):
            raise ValueError(f"{name} has several values; keep one")
    return {name: v.strip() for name, v in keys.values() if v is not None} | found


def read_graphml(builder: GraphBuilder, text: str) -> None:
    """A GraphML graph, in which an edge may overrule `edgedefault`."""
    path = builder.path
    root = _tree(path, text, "GraphML")
    graph = only_graph(path, root)
    keys: dict[str, _Keys] = {
        tag: {
            key.get("id"): (
                key.get("attr.name") or key.get("yfiles.type") or key.get("id", ""),
                key.findtext("default") if key.get("for", "all") in (tag, "all") else None,
            )
            for key in root.iterfind("key")
        }
        for tag in ("graph", "node", "edge")
    }

    def attributes(element: Element, *structure: str) -> dict[str, str]:
        given = [(data.get("key"), data.text or "") for data in element.iterfind("data")]
        return own_attributes(element, "data", *structure) | _values(
            keys[element.tag], given, "key"
        )

    with at(path, line_of(graph)):
        default = is_directed(graph.get("edgedefault"), "edgedefault", "directed or undirected")
        builder.ignore(attributes(graph, "id", "edgedefault", "node", "edge"))
    for node in graph.iterfind("node"):
        with at(path, line_of(node)):
            drawn = {"label": label} if (label := node.findtext(".//NodeLabel")) else {}
            builder.declare(node.get("id"), drawn | attributes(node, "id"))
    for edge in graph.iterfind("edge"):
        with at(path, line := line_of(edge)):
            directed = is_directed(edge.get("directed", str(default)), "directed", "true or false")
            own = attributes(edge, "id", "source", "target", "directed")
            builder.connect(line, edge.get("source", ""), edge.get("target", ""), own, directed)


def read_gexf(builder: GraphBuilder, text: str) -> None:
    """A GEXF graph, as Gephi writes it. It is undirected unless it says otherwise."""
    path = builder.path
    root = _tree(path, text, "GEXF")
    graph = only_graph(path, root)
    keys: dict[str, _Keys] = {
        tag: {
            key.get("id"): (key.get("title") or key.get("id", ""), key.findtext("default"))
            for key in graph.iterfind(f"attributes[@class='{tag}']/attribute")
        }
        for tag in ("node", "edge")
    }

    def attributes(element: Element, *structure: str) -> dict[str, str]:
        values = element.iterfind("attvalues/attvalue")
        given = [(each.get("for", each.get("id")), each.get("value", "")) for each in values]
        own = own_attributes(element, "id", "attvalues", *structure)
        return own | _values(keys[element.tag], given, "attribute")

    for nested in graph.iterfind("nodes/node//node"):
        raise InputError(f"{path}, line {line_of(nested)}: a node in a node; keep one flat graph")
    if graph.get("mode", "static") != "static":
        builder.remarks.warn(
            "the graph changes over time, but all its edges are used all the time."
        )
    structure = ("defaultedgetype", "mode", "attributes", "nodes", "edges")
    builder.ignore([*own_attributes(graph, *structure), *(e.tag for e in root if e is not graph)])
    for node in graph.iterfind("nodes/node"):
        with at(path, line_of(node)):
            builder.declare(node.get("id"), attributes(node))
    for edge in graph.iterfind("edges/edge"):
        with at(path, line := line_of(edge)):
            kind = edge.get("type", graph.get("defaultedgetype", "undirected"))
            directed = is_directed(kind, "its type", "directed or undirected")
            own = attributes(edge, "source", "target", "type")
            builder.connect(line, edge.get("source", ""), edge.get("target", ""), own, directed)
