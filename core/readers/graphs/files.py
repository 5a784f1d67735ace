"""Find the format of a graph file, and read it."""

import re
import unicodedata
from pathlib import Path

from ...errors import InputError
from ...limits import MAX_LINKS
from ..formats import binary_format, foreign_format, suffix_of
from ..matrices import holds_matrices
from ..table import Line, comment_lines, content_lines
from ..text import decoded, read_bytes
from .adjacency_lists import read_adjacency_list, without_dicts
from .builder import Graph, GraphBuilder, Options
from .gml import read_gml
from .matrices import read_binary_matrix, read_matrix_market
from .node_link import read_node_link
from .pajek import read_pajek
from .table_shapes import as_matrix, bare_table, edge_table, is_edge_list
from .tables import adjacency, bare_edges, headed_edges
from .xml_formats import read_gexf, read_graphml

_READERS = {
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "json": read_node_link,
    "pajek": read_pajek,
    "mtx": read_matrix_market,
}
_OPENINGS = {
    r"(?s)\A\s*<.{0,2000}?(?<=[<:])gexf\b": "gexf",
    r"\A\s*<(\?xml|graphml)": "graphml",
    r'\A\s*\{\s*["}]': "json",
    r"(?im)^[ \t]*%+MatrixMarket": "mtx",
    r"(?im)^[ \t]*\*vertices\b": "pajek",
    r"(?m)^graph\s*\[": "gml",
    r"(?im)^#.*(?:adjlist|adjacency.list)|^# GMT \w{3} \w{3} ": "adjlist",
}
_SUFFIXES = {f".{name}": name for name in (*_READERS, "adjlist")}
_SUFFIXES |= {".xml": "graphml", ".paj": "pajek", ".multiline_adjlist": "adjlist"}
_SUPPORTED = (
    "save it as an edge list or a matrix in CSV, an adjacency list, GML, GraphML, GEXF, Pajek, "
    "node-link JSON, Matrix Market, or a matrix in a .mat (-v7), .npy or .npz file"
)
_EDGE_MARKS = {"gml": r"\bedge\s*\[", "graphml": r"<edge\s", "gexf": r"<edge\s", "json": '"source"'}
_MOST_LINES = 4 * MAX_LINKS  # leaves room for blank lines and for edges of weight 0
_UNDIRECTED = re.compile(
    r"(?i)(?<!not )(?<!non-)\b(?:un-?directed|bi-?directional|symmetric)\b|^\W*sym\b"
    r"|\bnot directed|\bdirected\W{1,3}(?:false|no|0)\b"
)
_DIRECTED = re.compile(r"(?i)\b(?:directed|asym|asymmetric)\b")


def read_graph(path: Path, options: Options) -> Graph:
    """Lists and matrices are directed: from the first column or the row, to the other."""
    builder, data = GraphBuilder(path, options), read_bytes(path)
    if holds_matrices(path, data):
        read_binary_matrix(builder)
        return builder.graph()
    if options.variable:
        raise InputError(f"topology.variable: {path} is not a .mat or .npz file; remove the key")
    kind = binary_format(data)
    text = "" if kind else unicodedata.normalize("NFC", decoded(path, data))
    if kind := kind or (None if options.format else foreign_format(path, text)):
        raise InputError(
            f"{path}: this is {kind}, which dconet cannot read as a graph; {_SUPPORTED}"
        )
    found = (name for opening, name in _OPENINGS.items() if re.search(opening, text))
    form = options.format or next(found, None) or _SUFFIXES.get(suffix_of(path))
    if form in _EDGE_MARKS:
        builder.check_size(edges=sum(1 for _ in re.finditer(_EDGE_MARKS[form], text)))
    elif text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: over the limit of {_MOST_LINES} lines; use a smaller graph")
    if form in _READERS:
        _READERS[form](builder, text)
    else:
        _read_lines(builder, text, form)
    return builder.graph(numbered_by_label=form in ("gml", "pajek"))


def _read_lines(builder: GraphBuilder, text: str, form: str | None) -> None:
    path = builder.path
    text, dicts = without_dicts(builder, re.sub(r"(?m)^[ \t]*%(?=[ \t%]|\w\w|$)", "#", text))
    if form == "adjlist" and (builder.options.format or not edge_table(path, text)):
        read_adjacency_list(builder, text, dicts, _direction(builder, comment_lines(text)))
        return
    if builder.options.values == "laplacian":
        form = "adjacency"
    headed = edge_table(path, text) if form != "adjacency" else None
    table = headed or bare_table(path, content_lines(text))
    directed = _direction(builder, comment_lines(text, table)) is not False
    builder.attributes.delimiter = table.delimiter
    if headed:
        headed_edges(builder, table, dicts, directed)
        return
    matrix = as_matrix(table)
    if dicts or form == "edges" or (form is None and is_edge_list(table, matrix)):
        bare_edges(builder, table, dicts, directed)
    else:
        adjacency(builder, table, matrix, directed)


def _direction(builder: GraphBuilder, comments: list[Line]) -> bool | None:
    """Whether the edges are directed, if the scenario says so, or else a title or a comment."""
    builder.remarks.ignore_lines(
        line for line in comments if not (_UNDIRECTED.search(line[1]) or _DIRECTED.search(line[1]))
    )
    says = {
        False: [n for n, text in comments if _UNDIRECTED.search(text)],
        True: [n for n, text in comments if _DIRECTED.search(_UNDIRECTED.sub("", text))],
    }
    lines = sorted(says[False] + says[True])
    if builder.options.directed is not None:
        if lines:
            builder.remarks.note(
                f"topology.directed is used instead of the comment on line {lines[0]}."
            )
        return True  # the builder adds the reverse edges if the key is false
    if says[False] and says[True]:
        raise InputError(
            f"{builder.path}, line {lines[-1]}: the comments call the graph both directed and "
            "undirected; set topology.directed to true or false"
        )
    if lines:
        kind = "directed" if says[True] else "undirected"
        builder.remarks.note(f"line {lines[0]} says that the graph is {kind}.")
    return bool(says[True]) if lines else None
