"""Readers of graph files: an edge list, an adjacency CSV, GraphML and GML."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from .errors import InputError
from .table import Table, content_lines, find_table, heading
from .textfile import read_bytes, read_text
from .units import parse_number

_SUFFIXES = {".gml": "gml", ".graphml": "graphml", ".xml": "graphml"}
_SOURCES = {"source", "src", "from", "sender", "u", "node1", "node_1"}
_TARGETS = {"target", "dst", "to", "receiver", "destination", "v", "node2", "node_2"}
_WEIGHT_ONLY = re.compile(r"\s*\{(?:'weight':\s*([^,}]+))?\}\s*$")  # as networkx writes it


def read_graph(path: Path, form: str | None) -> Any:
    """A networkx graph. Lists and matrices are directed: row or first column → the other."""
    form = form or _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    if form in ("gml", "graphml"):
        return _read_markup(path, form)
    lines = [(n, _WEIGHT_ONLY.sub(r" \1", line)) for n, line in content_lines(read_text(path))]
    if form != "adjacency" and (table := find_table(path, lines, _is_edge_heading)):
        return _edges(table, [heading(cell) for cell in table.rows[0][1]])
    table = _untitled(path, lines)
    matrix = _as_matrix(table)
    if form is None and matrix and _could_be_edges(table):
        raise InputError(
            f"{path}: this could be an edge list or an adjacency matrix; "
            'set topology.format to "edges" or "adjacency"'
        )
    if matrix and form != "edges":
        return _adjacency(table, *matrix)
    if form == "adjacency":
        raise InputError(f"{path}: the matrix is not square; give each node a row and a column")
    return _edges(table, None)


def _read_markup(path: Path, form: str) -> Any:
    try:
        if form == "gml":
            return nx.parse_gml(read_text(path), label="id")
        data = read_bytes(path)
        declares_code_page = re.match(rb"<\?xml[^>]*encoding=.(?!utf)", data, re.IGNORECASE)
        return nx.parse_graphml(data if declares_code_page else read_text(path).lstrip())
    except (nx.NetworkXError, ParseError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: not valid {form.upper()}: {error}") from None


def _is_edge_heading(cells: list[str]) -> bool:
    names = set(map(heading, cells))
    return bool(names & _SOURCES and names & _TARGETS)


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", cell.lower()) is not None


def _could_be_edges(table: Table) -> bool:
    return all(2 <= len(row) <= 3 and row[0] not in ("", row[1]) for _, row in table.rows)


def _untitled(path: Path, lines: list[tuple[int, str]]) -> Table:
    """The table without a heading: its last row tells the delimiter, and titles have one cell."""
    last = find_table(path, lines[-1:], lambda cells: len(cells) > 1)
    if last is None:
        where = f"{path}, line {lines[-1][0]}" if lines else path
        raise InputError(f"{where}: expected an edge such as '1,2', or a row of a matrix")
    numeric = all(map(_is_number, last.rows[0][1]))

    def starts(cells: list[str]) -> bool:
        if last.delimiter == " " and numeric:
            return len(cells) > 1 and all(map(_is_number, cells))
        return len(cells) > 1 or _is_number(cells[0])

    table = find_table(path, lines, starts, (last.delimiter,))
    return table or last


def _as_matrix(table: Table) -> tuple[list[str], list[tuple[int, list[str]]]] | None:
    """Node names and numbered rows of entries, if the table is a square matrix."""
    rows = table.rows
    names = rows[0][1][-(len(rows) - 1) :]
    by_name = {cells[0]: (line, cells[1:]) for line, cells in rows[1:]}
    if len(names) == len(rows) - 1 > 1 and sorted(names) == sorted(by_name):
        return names, [by_name[name] for name in names]
    if len(rows) > 4 and len(rows[0][1]) == len(rows) - 1:
        return rows[0][1], rows[1:]
    width = max(len(cells) for _, cells in rows)
    numeric = all(_is_number(cell) for _, cells in rows for cell in cells if cell)
    if width == len(rows) and numeric and (width > 3 or not _weight(rows[0][1][0].lstrip("-"))):
        return [str(i + 1) for i in range(width)], rows
    return None


def _weight(cell: str) -> float:
    weight = parse_number(cell or 0, decimal_comma=True)
    if weight < 0:
        raise ValueError(f"the weight {cell} is negative; give zero for no edge, or more")
    return weight


def _adjacency(table: Table, names: list[str], rows: list[tuple[int, list[str]]]) -> Any:
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for name, (line, cells) in zip(names, rows, strict=True):
        with table.at(line):
            if len(cells) > len(names):
                raise ValueError(f"{len(cells)} entries for {len(names)} nodes; mend the row")
            for other, cell in zip(names, cells, strict=False):
                if weight := _weight(cell):
                    graph.add_edge(name, other, weight=weight)
    return graph


def _edges(table: Table, names: list[str] | None) -> Any:
    source, target, weight = 0, 1, 2
    if names:
        source = next(i for i, name in enumerate(names) if name in _SOURCES)
        target = next(i for i, name in enumerate(names) if name in _TARGETS)
        weight = names.index("weight") if "weight" in names else len(names)
    rows = table.rows[1:] if names else table.rows
    numbered = len(rows) > 1 and all(map(_is_number, rows[-1][1]))
    graph = nx.DiGraph()
    for line, cells in rows:
        with table.at(line):
            if not max(source, target) < len(cells) <= (len(names) if names else 3):
                raise ValueError("expected two nodes and perhaps a weight; mend or remove the row")
            if not (cells[source] and cells[target]):
                raise ValueError("a node is missing; mend or remove the row")
            if not names and numbered and not any(map(_is_number, cells)):
                raise ValueError("is this a heading? Write it as 'source,target', or remove it")
            graph.add_nodes_from((cells[source], cells[target]))
            if size := _weight(cells[weight]) if weight < len(cells) else 1.0:
                graph.add_edge(cells[source], cells[target], weight=size)
    return graph
