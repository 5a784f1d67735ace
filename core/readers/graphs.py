"""Graph files: tell an edge list, an adjacency CSV, GraphML and GML apart, and read them."""

import re
import unicodedata
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from ..errors import InputError
from .graph_markup import read_gml, read_graphml
from .graph_tables import Matrix, adjacency, as_matrix, bare_edges, headed_edges, is_edge_heading
from .table import (
    DELIMITERS,
    Line,
    Table,
    cells_of,
    content_lines,
    filled,
    headed_table,
    is_number,
    table_from,
)
from .text import read_text

_SUFFIXES = {".gml": "gml", ".graphml": "graphml", ".xml": "graphml"}
_ATTRIBUTES = re.compile(r"(?<=[ \t,;|])\{(?:'.*)?\}(?=[ \t]*$)", re.MULTILINE)


def read_graph(path: Path, form: str | None) -> Any:
    """A networkx graph. Lists and matrices are directed: row or first column → the other."""
    text = unicodedata.normalize("NFC", read_text(path))
    form = form or _markup(path, text)
    if form in ("gml", "graphml"):
        return (read_gml if form == "gml" else read_graphml)(path, text)
    text = _ATTRIBUTES.sub(_weight_among, text)
    if form != "adjacency" and (table := _headed(path, text)):
        return headed_edges(table)
    table = _bare(path, content_lines(text))
    matrix = as_matrix(table)
    if form == "edges" or (form is None and _is_edge_list(table, matrix)):
        return bare_edges(table)
    if matrix is None:
        line, cells = max(table.rows, key=lambda row: len(filled(row[1])))
        raise InputError(
            f"{path}, line {line}: {len(filled(cells))} columns and {len(table.rows)} rows are no "
            "square matrix; give each node a row and a column, or head a list 'source,target'"
        )
    return adjacency(table, matrix)


def _markup(path: Path, text: str) -> str | None:
    if re.match(r"\s*<(\?xml|graphml)", text):
        return "graphml"
    if re.search(r"^graph\s*\[", text, re.MULTILINE):
        return "gml"
    return _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def _weight_among(attributes: re.Match[str]) -> str:
    """The weight in the dict that networkx writes after each edge."""
    weight = re.search(r"'weight': *(?:np\.\w+\()?'?([^,')}]*)", attributes[0])
    return weight[1] if weight else "1"


def _headed(path: Path, text: str) -> Table | None:
    """The table under an edge heading. "Links from A to B" is a title: it has other words."""
    table = headed_table(path, text, is_edge_heading)
    if table and table.delimiter == " " and table.rows[1:]:
        names, below = table.rows[0][1], table.rows[1][1]
        if len(names) > max(len(below), 3):
            return None
    return table


def _bare(path: Path, lines: list[Line]) -> Table:
    """A table with no known heading, below its titles. Its last line shows what a row is like."""
    if not lines:
        raise InputError(f"{path}: it holds no graph; write an edge on each line, such as '1,2'")
    number, last = lines[-1]
    splits = {d: cells for d in DELIMITERS if len(cells := cells_of(last, d)) > 1}
    numeric = [d for d, cells in splits.items() if all(map(is_number, filter(None, cells)))]
    delimiter = next(iter(numeric or [d for d in DELIMITERS if d in last.strip(" ")]), None)
    if delimiter is None:
        raise InputError(
            f"{path}, line {number}: expected an edge such as '1,2', or a row of a matrix; "
            "mend it, or put a # before it"
        )
    width, start = len(cells_of(last, delimiter)), 0
    for (number, text), (following, _) in pairwise(lines):
        words = [cell for cell in cells_of(text, delimiter) if cell]
        apart = bool(numeric) and following > number + 1 and not any(map(is_number, words))
        long = len(words) > (width if numeric else max(width, 3))
        prose = delimiter == " " and long and not is_number(words[0])
        if not re.search(r"[^\W\d]", text) or not (len(words) < 2 or apart or prose):
            break
        start += 1
    return table_from(path, lines, start, delimiter)


def _is_edge_list(table: Table, matrix: Matrix | None) -> bool:
    """Tell by shape, never by which reading succeeds: a slip in one must not make it the other."""
    rows = [filled(cells) for _, cells in table.rows]
    if matrix is None:
        return median(map(len, rows)) <= 3
    narrow = max(map(len, rows)) <= 3
    if matrix.above and matrix.beside:
        corner = table.rows[0][1][0]
        labelled = not is_number(corner) and sorted(matrix.above) == sorted(matrix.beside)
        return narrow and bool(corner) and not labelled
    entries = [[*cells, *[""] * len(rows)] for _, cells in matrix.rows]
    hollow = all(_is_zero(row[i]) for i, row in enumerate(entries))
    pairs = {(a, b) for a, b, *_ in entries if a != b and a.isdecimal() and b.isdecimal()}
    if not narrow:
        sure = hollow or len(pairs) < len(entries)  # else it may be a list with more columns
    elif hollow:
        sure = len(entries) == 3  # as a list, it would end on an edge of weight 0
    else:
        sure = not any(row[0] == row[1] or _is_zero(row[2]) for row in entries)
    if not sure:
        raise InputError(
            f"{table.path}, line {table.rows[0][0]}: this could be an edge list or an adjacency "
            'matrix; set topology.format to "edges" or "adjacency"'
        )
    return narrow and not hollow


def _is_zero(cell: str) -> bool:
    return is_number(cell) and not re.match(r"[^eE]*[1-9]", cell)
