"""Readers of edge lists and adjacency matrices, once it is known which a table is."""

import re
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .graph_builder import GraphBuilder, node_name
from .table import Row, Table, at, cells_of, filled, heading, is_number

_SOURCE = re.compile(r"(?:source|src|from|sender)(?:_?node)?(?:_?id)?")
_TARGET = re.compile(r"(?:target|dst|to|receiver|destination)(?:_?node)?(?:_?id)?")
_WEIGHT = re.compile(r"weights?|w")
_TYPE = re.compile("type")  # as Gephi writes it: Directed or Undirected


def is_edge_heading(cells: list[str]) -> bool:
    """Whether a row names the two ends of an edge."""
    names = [heading(cell) for cell in cells]
    return any(map(_SOURCE.fullmatch, names)) and any(map(_TARGET.fullmatch, names))


def headed_edges(table: Table) -> Any:
    """An edge list whose first row passes `is_edge_heading`."""
    (first, names), rows = table.rows[0], table.body()
    source, target = table.column(_SOURCE) or 0, table.column(_TARGET) or 0
    weight, kind = table.column(_WEIGHT), table.column(_TYPE)
    for i, name in enumerate(names if weight is None else []):
        other = i not in (source, target) and heading(name) not in ("", "id", "index")
        if other and any(is_number(cells[i]) for _, cells in rows):
            raise InputError(
                f"{table.path}, line {first}: is {name!r} the weight of an edge? "
                "Name it 'weight', or remove it"
            )
    draft = GraphBuilder(table.path, table.delimiter)
    for line, cells in rows:
        with at(table.path, line):
            if is_edge_heading(cells):
                raise ValueError("a second heading; remove it")
            ends = draft.mention(cells[source]), draft.mention(cells[target])
            directed = kind is None or cells[kind].lower() not in ("undirected", "mutual")
            draft.connect(line, *ends, "1" if weight is None else cells[weight], directed)
    _check_titles(table, draft)
    return draft.graph()


def bare_edges(table: Table) -> Any:
    """An edge list without a heading: source, target and, on all rows or none, a weight."""
    rows = [(line, filled(cells)) for line, cells in table.rows]
    (first, top), rest = rows[0], rows[1:]
    later = {heading(cell) for _, cells in rest for cell in cells[:2]}
    if rest and not any(is_number(cell) or heading(cell) in later for cell in top[:2]):
        raise InputError(
            f"{table.path}, line {first}: is this an edge, a title or a heading? Put a # before "
            "a title, and head the columns 'source,target' or 'source,target,weight'"
        )
    draft = GraphBuilder(table.path, table.delimiter)
    for line, cells in rows:
        with at(table.path, line):
            if not 2 <= len(cells) == len(top) <= 3:
                raise ValueError(
                    "expected two nodes, and a weight on every row or on none; mend the row, "
                    "or put a # before it"
                )
            ends = draft.mention(cells[0]), draft.mention(cells[1])
            draft.connect(line, *ends, cells[2] if cells[2:] else "1", True)
    _check_titles(table, draft)
    return draft.graph()


def _check_titles(table: Table, draft: GraphBuilder) -> None:
    for line, title in table.skipped:
        cells = cells_of(title, table.delimiter)
        if len(cells) <= 3 and any(c in draft.labels and not is_number(c) for c in cells):
            raise InputError(
                f"{table.path}, line {line}: a title or an edge? Put a # before a title; "
                "give an edge both ends, below any heading"
            )


@dataclass(frozen=True)
class Matrix:
    """A table cut into the labels above it, those beside it, and its numbered rows of entries."""

    above: list[str] | None
    beside: list[str] | None
    rows: list[Row]


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def as_matrix(table: Table) -> Matrix | None:
    """The table as a square matrix with or without labels, if it has such a shape."""
    top, rest = filled(table.rows[0][1]), table.rows[1:]
    count, width = len(rest), max(len(filled(cells)) for _, cells in table.rows)
    labels = top[-count:]
    could_label = all(labels) and (len(set(labels)) == count or not any(map(is_number, labels)))
    if count > 1 and could_label:
        cornered = len(top) == count + 1 and not is_number(top[0])
        if cornered or (len(top) == count and width > count):
            beside = [cells[0] for _, cells in rest]
            return Matrix(labels, beside, [(line, cells[1:]) for line, cells in rest])
        if len(top) == count and (_counts_up(labels) or not all(map(is_number, labels))):
            return Matrix(labels, None, rest)
    return Matrix(None, None, table.rows) if width == count + 1 > 1 else None


def _ends(table: Table, matrix: Matrix, draft: GraphBuilder) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    first, top = table.rows[0]
    with at(table.path, first):
        side = [cells[0] for _, cells in table.rows[1:]]
        if not matrix.above and len(side) > 2 and filled(top)[1:] == side and _counts_up(side):
            raise ValueError("are this row and the first column labels? Empty the corner if so")
        above = matrix.above or [str(i + 1) for i in range(len(matrix.rows))]
        columns = [node_name(label) for label in above]
        if len({name.casefold() for name in columns}) < len(columns):
            raise ValueError("two columns have the same label; give each node its own")
        if not matrix.beside:
            return [draft.mention(name) for name in columns], columns
    unused = {name.casefold(): place for place, name in enumerate(columns)}
    rows = []
    for label, (line, _) in zip(matrix.beside, matrix.rows, strict=True):
        with at(table.path, line):
            if (place := unused.pop(node_name(label).casefold(), None)) is None:
                raise ValueError(
                    f"the row {label!r} has no column of its own on line {first}; "
                    "give rows and columns the same labels"
                )
            columns[place] = draft.mention(label)
            rows.append(columns[place])
    return rows, columns


def adjacency(table: Table, matrix: Matrix) -> Any:
    """Edges from each row to each column. Between labels, an empty entry is no edge."""
    draft = GraphBuilder(table.path, table.delimiter)
    sources, targets = _ends(table, matrix, draft)
    for source, (line, cells) in zip(sources, matrix.rows, strict=True):
        with at(table.path, line):
            if len(cells) < len(targets) or any(cells[len(targets) :]):
                raise ValueError(
                    f"{len(filled(cells))} entries for {len(targets)} nodes; mend the row"
                )
            for target, cell in zip(targets, cells, strict=False):
                if (cell or not matrix.beside) and draft.weight(line, cell):
                    draft.connect(line, source, target, cell, True)
    return draft.graph()
