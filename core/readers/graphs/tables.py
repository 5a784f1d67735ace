"""Readers of edge lists and adjacency matrices, once it is known which a table is."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ..columns import describes_a_link, role_of
from ..table import Table, at, cells_of, filled, heading, is_number
from .adjacency_lists import Attributes
from .attributes import UNNAMED
from .builder import GraphBuilder, node_name
from .elements import is_directed
from .matrices import Entry, connect_entries
from .table_shapes import Matrix, counts_up, end_names

_WEIGHT = re.compile(r"weights?|w")
_TYPE = re.compile("type")  # as Gephi writes it: Directed or Undirected
_DIRECTED = re.compile("(?:is_)?directed")


def _direction_column(table: Table) -> int | None:
    kind = table.column(_TYPE)
    words = ("directed", "undirected", "mutual")
    if kind is not None and any(cells[kind].lower() in words for _, cells in table.rows[1:]):
        return kind
    return table.column(_DIRECTED)


def headed_edges(builder: GraphBuilder, table: Table, dicts: Attributes, directed: bool) -> None:
    """An edge list whose first row names the two ends."""
    (first, top), rows = table.rows[0], table.body()
    names = [name or f"number {i + 1} (no heading)" for i, name in enumerate(filled(top))]
    source, target = (table.column(end) or 0 for end in end_names(top) or ())
    weight, kind = table.column(_WEIGHT), _direction_column(table)
    others = {i: name for i, name in enumerate(names) if i not in (source, target, kind)}
    for role in ("delay", "jitter", "loss", "delivery") if builder.options.link_settings else ():
        table.only(i for i, name in others.items() if role_of(name) == role)
    if weight is not None:
        others[weight] = "weight"
    elif not any(role_of(name) or describes_a_link(name) for name in others.values()):
        for i, name in others.items():
            if heading(top[i]) not in ("", "id", "index") and any(is_number(c[i]) for _, c in rows):
                raise InputError(
                    f"{table.path}, line {first}: is {name!r} the weight of an edge? Name it "
                    "'weight', or name it delay_ms, loss or pdr if it is one of those, or remove it"
                )
    builder.attributes.kind = "column"
    for line, cells in rows:
        with at(table.path, line):
            if not is_number(cells[source]) and end_names(cells):
                raise ValueError("a second heading; remove it")
            ends = builder.mention(cells[source]), builder.mention(cells[target])
            one_way = directed
            if kind is not None and cells[kind]:
                one_way = is_directed(cells[kind], names[kind], "Directed or Undirected")
            own = {name: cells[i] for i, name in others.items()} | dicts.get(line, {})
            builder.connect(line, *ends, own, one_way)
    _check_titles(table, builder)


def bare_edges(builder: GraphBuilder, table: Table, dicts: Attributes, directed: bool) -> None:
    """An edge list without a heading: source, target and, on all rows or none, a weight."""
    rows = [(line, filled(cells)) for line, cells in table.rows]
    (first, top), rest = rows[0], rows[1:]
    later = {heading(cell) for _, cells in rest for cell in cells[:2]}
    if rest and not any(is_number(cell) or heading(cell) in later for cell in top[:2]):
        raise InputError(
            f"{table.path}, line {first}: is this an edge, a title or a heading? Put a # before "
            "a title, and head the columns 'source,target' or 'source,target,weight'"
        )
    for line, cells in rows:
        with at(table.path, line):
            if not 2 <= len(cells) == len(top) <= 3:
                raise ValueError(
                    "expected two nodes, and a weight on every row or on none; fix the row, "
                    'or put a # before it. For an adjacency list, set topology.format = "adjlist"'
                )
            ends = builder.mention(cells[0]), builder.mention(cells[1])
            own = {UNNAMED: cells[2]} if cells[2:] else {}
            builder.connect(line, *ends, own | dicts.get(line, {}), directed)
    _check_titles(table, builder)


def _check_titles(table: Table, builder: GraphBuilder) -> None:
    for line, title in table.skipped:
        cells = cells_of(title, table.delimiter)
        if len(cells) <= 3 and any(c in builder.labels and not is_number(c) for c in cells):
            raise InputError(
                f"{table.path}, line {line}: a title or an edge? Put a # before a title; "
                "give an edge both ends, below any heading"
            )


def _ends(table: Table, matrix: Matrix, builder: GraphBuilder) -> tuple[list[str], list[str]]:
    """The node of each row, and of each column."""
    first, top = table.rows[0]
    with at(table.path, first):
        side = [cells[0] for _, cells in table.rows[1:]]
        if not matrix.above and len(side) > 2 and filled(top)[1:] == side and counts_up(side):
            raise ValueError("are this row and the first column labels? Empty the corner if so")
        above = matrix.above or [str(i + 1) for i in range(len(matrix.rows))]
        columns = [node_name(label) for label in above]
        if len({name.casefold() for name in columns}) < len(columns):
            raise ValueError("two columns have the same label; give each node its own")
        if not matrix.beside:
            return [builder.mention(name) for name in columns], columns
    unused = {name.casefold(): place for place, name in enumerate(columns)}
    rows = []
    for label, (line, _) in zip(matrix.beside, matrix.rows, strict=True):
        with at(table.path, line):
            if (place := unused.pop(node_name(label).casefold(), None)) is None:
                raise ValueError(
                    f"the row {label!r} has no column of its own on line {first}; "
                    "give rows and columns the same labels"
                )
            columns[place] = builder.mention(label)
            rows.append(columns[place])
    return rows, columns


def adjacency(builder: GraphBuilder, table: Table, matrix: Matrix | None, directed: bool) -> None:
    """Edges from each row to each column. Between labels, an empty entry is no edge."""
    if matrix is None:
        line, cells = max(table.rows, key=lambda row: len(filled(row[1])))
        raise InputError(
            f"{table.path}, line {line}: {len(filled(cells))} columns and {len(table.rows)} rows "
            "are no square matrix; give each node a row and a column, or head a list "
            """'source,target', or set topology.format = "adjlist" for an adjacency list"""
        )
    sources, targets = _ends(table, matrix, builder)

    def entries() -> Iterator[Entry]:
        for source, (line, cells) in zip(sources, matrix.rows, strict=True):
            if len(cells) < len(targets) or any(cells[len(targets) :]):
                raise InputError(
                    f"{table.path}, line {line}: {len(filled(cells))} entries for {len(targets)} "
                    "nodes; fix the row"
                )
            for target, cell in zip(targets, cells, strict=False):
                if cell != "0" and (cell or not matrix.beside):
                    yield Entry(line, source, target, cell)

    connect_entries(builder, entries(), directed)
