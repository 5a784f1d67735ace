"""Readers of GML and GraphML.

Those of networkx name no lines, read GML's `weight 1e-3` as 1, and skip GraphML's default weight.
"""

import html
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import InputError
from .graph_builder import GraphBuilder
from .table import at

_LINE = "@line"  # where an element keeps its line; no file can use it as a name
_GML_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_DIRECTED = {"1": True, "true": True, "directed": True} | dict.fromkeys(
    ("0", "false", "undirected"), False
)


def _line(element: Element) -> int:
    return int(element.attrib[_LINE])


def _is_directed(word: str | None, key: str, choices: str) -> bool:
    if (directed := _DIRECTED.get((word or "").strip().lower())) is None:
        raise ValueError(f"cannot tell whether edges are directed; set {key} to {choices}")
    return directed


def _only_graph(path: Path, root: Element) -> Element:
    graphs = list(root.iter("graph"))
    if not graphs:
        raise InputError(f"{path}: it holds no graph; check the file, or set topology.format")
    for extra in [*graphs[1:], *root.iter("hyperedge")]:
        raise InputError(
            f"{path}, line {_line(extra)}: a second or nested graph, or a hyperedge; "
            "keep one flat graph"
        )
    return graphs[0]


def _gml_tree(path: Path, text: str) -> Element:
    """GML's lists as elements, and their other values as attributes."""
    stack, key, line = [Element("file")], None, 1
    for token in _GML_TOKEN.findall(text):
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and token.isidentifier():
            key = token.lower()
        elif key is None or token in ("]", '"'):
            raise InputError(
                f"{path}, line {line}: not valid GML at {token[:40]!r}; each key takes one value, "
                "text needs quotes, and a title a # before it"
            )
        elif token == "[":
            stack[-1].append(child := Element(key, {_LINE: str(line)}))
            stack.append(child)
            key = None
        elif key in stack[-1].attrib and key in ("id", "source", "target", "weight", "directed"):
            raise InputError(f"{path}, line {line}: {key} is given twice; keep one")
        else:
            stack[-1].set(
                key, re.sub(r"&#?\w{1,32};", lambda m: html.unescape(m[0]), token.strip('"'))
            )
            key = None
        line += token.count("\n")
    if len(stack) > 1:
        raise InputError(f"{path}, line {_line(stack[-1])}: this [ is never closed; add its ]")
    return stack[0]


def read_gml(path: Path, text: str) -> Any:
    """A GML graph, which is undirected unless it says `directed 1`."""
    graph, draft = _only_graph(path, _gml_tree(path, text)), GraphBuilder(path)
    with at(path, _line(graph)):
        directed = _is_directed(graph.get("directed", "0"), "directed", "0 or 1")
    for node in graph.iterfind("node"):
        with at(path, _line(node)):
            draft.declare(node.get("id"), node.get("label") or node.get("name"))
    for edge in graph.iterfind("edge"):
        with at(path, line := _line(edge)):
            ends = edge.get("source", ""), edge.get("target", "")
            draft.connect(line, *ends, edge.get("weight", "1"), directed)
    return draft.graph()


def _xml_tree(path: Path, text: str) -> Element:
    """Elements without their namespaces."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(
        tag.rpartition(":")[2], attributes | {_LINE: str(parser.CurrentLineNumber)}
    )
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:  # The text is decoded already, and a blank line above its declaration would be an error.
        parser.Parse(re.sub(r"<\?xml\s", "<?was ", text, count=1), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid GraphML: {expat.ErrorString(error.code)}; "
            "mend the XML or export it again"
        ) from None
    return builder.close()


def _data(keys: list[Element], element: Element, name: str) -> str | None:
    """An element's own value for a GraphML attribute, or else the attribute's default."""
    # networkx writes one key for each type that an attribute takes.
    named = {
        key.get("id"): key
        for key in keys
        if key.get("attr.name", key.get("id", "")).strip().lower() == name
        and key.get("for", "all") in (element.tag, "all")
    }
    own = [data for data in element.iterfind("data") if data.get("key") in named]
    defaults = [default for key in named.values() for default in key.iterfind("default")]
    return next(((found.text or "").strip() for found in own + defaults), element.get(name))


def read_graphml(path: Path, text: str) -> Any:
    """A GraphML graph, in which an edge may overrule `edgedefault`."""
    root, draft = _xml_tree(path, text), GraphBuilder(path)
    graph, keys = _only_graph(path, root), root.findall("key")
    known = {key.get("id") for key in keys}
    for data in graph.iterfind("*/data"):
        if data.get("key") not in known:
            raise InputError(f"{path}, line {_line(data)}: no <key> has this data's id; add it")
    with at(path, _line(graph)):
        default = _is_directed(graph.get("edgedefault"), "edgedefault", "directed or undirected")
    for node in graph.iterfind("node"):
        with at(path, _line(node)):
            label = _data(keys, node, "label") or _data(keys, node, "name")
            draft.declare(node.get("id"), label or node.findtext(".//NodeLabel"))
    for edge in graph.iterfind("edge"):
        with at(path, line := _line(edge)):
            directed = _is_directed(edge.get("directed", str(default)), "directed", "true or false")
            ends, weight = (
                (edge.get("source", ""), edge.get("target", "")),
                _data(keys, edge, "weight"),
            )
            draft.connect(line, *ends, "1" if weight is None else weight, directed)
    return draft.graph()
