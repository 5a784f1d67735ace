"""Readers of networkx's adjacency lists: a node, and then its neighbours."""

import ast
import re
import warnings
from functools import lru_cache
from typing import Any

from ...errors import InputError
from ..table import DELIMITERS, Line, Row, at, content_lines, filled, split_rows
from .builder import GraphBuilder

Attributes = dict[int, dict[str, Any]]
"""By line: the dict that networkx writes after an edge."""

_DICT = re.compile(r"""[ \t,;|]\{(?:['"].*)?\}[ \t]*$""")


def _literal(node: ast.expr) -> Any:
    if isinstance(node, ast.Call) and len(node.args) == 1 and not node.keywords:
        node = node.args[0]  # np.float64(0.5)
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node)


@lru_cache(maxsize=1024)
def _dict_in(text: str) -> dict[str, Any]:
    """The text is parsed, never evaluated."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict) and None not in tree.keys:
            pairs = zip(tree.keys, tree.values, strict=True)
            return {str(_literal(key)): _literal(value) for key, value in pairs if key}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise ValueError("cannot read the attributes of this edge; write them as {'weight': 0.5}")


def without_dicts(builder: GraphBuilder, text: str) -> tuple[str, Attributes]:
    """The text without the dicts at the ends of its lines, and their content."""
    if "{" not in text:
        return text, {}
    lines, found = text.split("\n"), {}
    for index, line in enumerate(lines):
        if line.rstrip().endswith("}") and line[0] != "#" and (match := _DICT.search(line)):
            with at(builder.path, index + 1):
                lines[index], found[index + 1] = (
                    line[: match.start()],
                    _dict_in(match[0][1:].strip()),
                )
    return "\n".join(lines), found


def _rows(builder: GraphBuilder, lines: list[Line]) -> list[Row]:
    if not lines:
        raise InputError(f"{builder.path}: it holds no graph; give each node a line")
    lines = [(n, re.sub(r"^\s*([^\s:]+)\s*:(?=\s|$)", r"\1 ", text)) for n, text in lines]
    if not any(re.search(r"[^\d\s.,;|]", text) for _, text in lines):  # only numbers
        return [(n, re.findall(r"[\d.]+", text)) for n, text in lines]
    delimiter = next((d for d in DELIMITERS if any(d in text for _, text in lines)), " ")
    return [(n, filled(cells) or [""]) for n, cells in split_rows(builder.path, lines, delimiter)]


def _pairs_over_lines(builder: GraphBuilder, rows: list[Row], dicts: Attributes) -> list[Row]:
    """In the multiline form, a node and its degree come before a line for each neighbour."""
    pairs, source, left = [], "", 0
    for line, cells in rows:
        with at(builder.path, line):
            if left and len(cells) == 1:
                pairs.append((line, [source, cells[0]]))
                left -= 1
            elif not left and line not in dicts and len(cells) == 2 and cells[1].isdecimal():
                source, left = builder.mention(cells[0]), int(cells[1])
            else:
                raise ValueError("expected a node and its degree, and then that many neighbours")
    if left:
        raise InputError(f"{builder.path}: {left} neighbours of {source} are missing at the end")
    return pairs


def read_adjacency_list(
    builder: GraphBuilder, text: str, dicts: Attributes, directed: bool | None
) -> None:
    """`directed` is what the scenario or a comment says, if either does."""
    rows = _rows(builder, content_lines(text))
    if dicts:
        rows = _pairs_over_lines(builder, rows, dicts)
    edges = []
    for line, cells in rows:
        with at(builder.path, line):
            known = len(builder.labels)
            builder.mention(cells[0])
            if len(builder.labels) == known and not dicts:
                raise ValueError(
                    f"a second line for the node {cells[0]}, which an adjacency list does not "
                    'have; for a list of edges, set topology.format = "edges"'
                )
    builder.remarks.note("it is read as an adjacency list: each node, and then its neighbours.")
    order = {node: place for place, node in enumerate(builder.labels)}
    for line, (source, *targets) in rows:
        with at(builder.path, line):
            edges += [(line, builder.mention(source), builder.mention(end)) for end in targets]
        builder.check_size(edges=len(edges))
    # networkx gives every node of an undirected graph a line, and each edge at its first end.
    if directed is None and edges and all(order[a] <= order.get(b, -1) for _, a, b in edges):
        directed = False
        builder.remarks.warn(
            "each edge is listed once, as networkx writes an undirected graph, so it is read as "
            "undirected. Set topology.directed to false to confirm that, or to true."
        )
    for line, source, target in edges:
        with at(builder.path, line):
            builder.connect(line, source, target, dicts.get(line, {}), directed is not False)


def could_be_adjacency_list(rows: list[list[str]]) -> bool:
    """Whether rows of three or more cells list each node once, and each edge at both its ends."""
    neighbours = {row[0]: set(row[1:]) for row in rows}
    return (
        len(neighbours) == len(rows)
        and max(map(len, rows)) > 2
        and all(len(set(row)) == len(row) for row in rows)
        and all(a in neighbours.get(b, ()) for a, own in neighbours.items() for b in own)
    )
