"""The reader of GML. That of networkx names no lines, and reads `weight 1e-3` as 1."""

import html
import re
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..columns import role_of
from ..table import at, comment_lines
from .builder import GraphBuilder
from .elements import LINE, is_directed, line_of, only_graph, own_attributes

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_STRUCTURE = ("id", "source", "target", "directed")


def _tree(builder: GraphBuilder, text: str) -> Element:
    """GML's lists as elements, and their other values as attributes."""
    path, stack, key, line = builder.path, [Element("file")], None, 1
    for token in (match[0] for match in _TOKEN.finditer(text)):
        if token == "\n" or token[0] == "#":
            pass
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and token.isidentifier():
            key = token.lower() if token.istitle() or token.isupper() else token
        elif key is None or token in ("]", '"'):
            raise InputError(
                f"{path}, line {line}: not valid GML at {token[:40]!r}; each key takes one value, "
                "text needs quotes, and a title a # before it"
            )
        elif token == "[":
            stack[-1].append(child := Element(key, {LINE: str(line)}))
            stack.append(child)
            key = None
        elif key in stack[-1].attrib and (key in _STRUCTURE or role_of(key)):
            raise InputError(f"{path}, line {line}: {key} is given twice; keep one")
        else:
            stack[-1].set(
                key, re.sub(r"&#?\w{1,32};", lambda m: html.unescape(m[0]), token.strip('"'))
            )
            key = None
        line += token.count("\n")
    if len(stack) > 1:
        raise InputError(f"{path}, line {line_of(stack[-1])}: this [ is never closed; add its ]")
    return stack[0]


def _unwrapped(attributes: dict[str, str]) -> dict[str, str]:
    """networkx writes a number of NumPy 2 as NP.FLOAT64(0.5)."""
    return {k: re.sub(r"(?i)^np\.\w+\((.*)\)$", r"\1", v) for k, v in attributes.items()}


def read_gml(builder: GraphBuilder, text: str) -> None:
    """A GML graph, which is undirected unless it says `directed 1`."""
    path, root = builder.path, _tree(builder, text)
    graph = only_graph(path, root)
    with at(path, line_of(graph)):
        directed = is_directed(graph.get("directed", "0"), "directed", "0 or 1")
    builder.remarks.ignore_lines(comment_lines(text))
    builder.ignore(
        own_attributes(root, "graph") | own_attributes(graph, "directed", "node", "edge")
    )
    for node in graph.iterfind("node"):
        with at(path, line_of(node)):
            builder.declare(node.get("id"), own_attributes(node, "id"))
    for edge in graph.iterfind("edge"):
        with at(path, line := line_of(edge)):
            own = _unwrapped(own_attributes(edge, "source", "target"))
            builder.connect(line, edge.get("source", ""), edge.get("target", ""), own, directed)
