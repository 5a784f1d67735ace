"""Find the table in a graph file, and tell an edge list from an adjacency matrix."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median

from ...errors import InputError
from ..columns import SOURCE, TARGET
from ..table import (
    DELIMITERS,
    Line,
    Row,
    Table,
    cells_of,
    filled,
    headed_table,
    heading,
    is_number,
    table_from,
)
from .adjacency_lists import could_be_adjacency_list
from .matrices import is_zero

_END = "(?:_?(?:node|mote))?(?:_?id)?"
_END_NAMES = [
    (SOURCE, TARGET),
    (re.compile(f"(?:tx|transmitter|sender){_END}"), re.compile(f"(?:rx|receiver){_END}")),
]


def end_names(cells: list[str]) -> tuple[re.Pattern[str], re.Pattern[str]] | None:
    """The patterns by which a row names the two ends of an edge, if it does."""
    names = [heading(cell) for cell in cells]
    return next(
        (ends for ends in _END_NAMES if all(any(map(e.fullmatch, names)) for e in ends)), None
    )


def edge_table(path: Path, text: str) -> Table | None:
    """The table under an edge heading. "Links from A to B" is a title: it has other words."""
    table = headed_table(path, text, lambda cells: bool(end_names(cells)))
    if table and table.delimiter == " " and table.rows[1:]:
        names, below = table.rows[0][1], table.rows[1][1]
        if len(names) > max(len(below), 3):
            return None
    return table


def bare_table(path: Path, lines: list[Line]) -> Table:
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
            'fix it, put a # before it, or set topology.format = "adjlist" for an adjacency list'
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


@dataclass(frozen=True)
class Matrix:
    """A table cut into the labels above it, those beside it, and its numbered rows of entries."""

    above: list[str] | None
    beside: list[str] | None
    rows: list[Row]


def counts_up(cells: list[str]) -> bool:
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
        if len(top) == count and (counts_up(labels) or not all(map(is_number, labels))):
            return Matrix(labels, None, rest)
    return Matrix(None, None, table.rows) if width == count + 1 > 1 else None


def is_edge_list(table: Table, matrix: Matrix | None) -> bool:
    """Tell by shape, never by which reading succeeds: a typo in one must not make it the other."""
    rows = [filled(cells) for _, cells in table.rows]
    if could_be_adjacency_list(rows):
        raise InputError(
            f"{table.path}, line {table.rows[0][0]}: this could be an adjacency list; set "
            'topology.format to "adjlist", or to "edges" if the third column holds weights'
        )
    if matrix is None:
        return median(map(len, rows)) <= 3
    narrow = max(map(len, rows)) <= 3
    if matrix.above and matrix.beside:
        corner = table.rows[0][1][0]
        labelled = not is_number(corner) and sorted(matrix.above) == sorted(matrix.beside)
        return narrow and bool(corner) and not labelled
    if narrow and not matrix.above and _holds_entries(rows):
        return False
    entries = [[*cells, *[""] * (len(rows) - len(cells) + 2)] for _, cells in matrix.rows]
    hollow = all(is_zero(row[i]) for i, row in enumerate(entries))
    pairs = {(a, b) for a, b, *_ in entries if a != b and a.isdecimal() and b.isdecimal()}
    if not narrow:
        sure = hollow or len(pairs) < len(entries)  # else it may be a list with more columns
    elif hollow:
        sure = len(entries) == 3  # as a list, it would end on an edge of weight 0
    else:
        sure = not any(row[0] == row[1] or is_zero(row[2]) for row in entries)
    if not sure:
        raise InputError(
            f"{table.path}, line {table.rows[0][0]}: this could be an edge list or an adjacency "
            'matrix; set topology.format to "edges" or "adjacency"'
        )
    return narrow and not hollow


def _holds_entries(rows: list[list[str]]) -> bool:
    """Whether a small square table can only be a Laplacian, or a matrix of probabilities."""
    others = [cell for i, row in enumerate(rows) for j, cell in enumerate(row) if i != j]
    if all(is_zero(cell) or re.match("[-−]", cell) for cell in others):
        return not all(map(is_zero, others))
    shares = all(re.fullmatch(r"0?[.,]\d+|[01](?:[.,]0*)?", cell) for row in rows for cell in row)
    return shares and any(re.search(r"[.,]0*[1-9]", cell) for row in rows for cell in row[:2])
