"""Graphs as matrices: the entries of any matrix as edges, Matrix Market, and .mat or .npy files.

SciPy's reader of Matrix Market names no lines, and reads `1,5` as 1.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, listing, suggest
from ...limits import MAX_NODES
from ...units import parse_number
from ..matrices import is_numeric, read_variables
from ..table import at, is_number, place_name
from .attributes import UNNAMED
from .builder import GraphBuilder, Place

_BANNER = re.compile(
    r"%+MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+"
    r"(general|symmetric)\W*",
    re.IGNORECASE,
)


class Entry(NamedTuple):
    place: Place
    row: str
    column: str
    cell: str | None  # None in a matrix that only says where its entries are


def is_zero(cell: str) -> bool:
    return is_number(cell) and not re.match(r"[^eE]*[1-9]", cell)


def connect_entries(
    builder: GraphBuilder,
    entries: Iterable[Entry],
    directed: bool = True,
    stored_once: bool = False,
) -> None:
    """An edge from the row to the column of each entry that is not zero.

    `stored_once` says that the entries are only one triangle of a symmetric matrix.
    """
    kept = []
    for entry in entries:
        if entry.cell is None or not is_zero(entry.cell):
            kept.append(entry)
            builder.check_size(edges=len(kept) - MAX_NODES)
    laplacian = _is_laplacian(kept, not stored_once)
    if builder.options.values == "laplacian":
        if not laplacian:
            raise InputError(
                f"{builder.path}: not a Laplacian D - A, in which no entry off the diagonal is "
                "positive and each row (or each column) adds up to 0; check topology.values"
            )
        kept = [e._replace(cell=(e.cell or "").lstrip("-−")) for e in kept if e.row != e.column]
    elif laplacian:
        raise InputError(
            f"{builder.path}, {place_name(kept[0].place)}: this looks like a Laplacian matrix, not "
            'an adjacency matrix; to read it as one, set topology.values = "laplacian"'
        )
    for place, row, column, cell in kept:
        with at(builder.path, place):
            builder.connect(place, row, column, {} if cell is None else {UNNAMED: cell}, directed)


def _is_laplacian(entries: list[Entry], whole: bool) -> bool:
    if not entries or any(not is_number(e.cell or "") for e in entries):
        return False
    if any((e.row == e.column) == ((e.cell or "")[0] in "-−") for e in entries):
        return False
    rows, columns, largest = Counter[str](), Counter[str](), 0.0
    for _, row, column, cell in entries:
        try:
            value: Any = parse_number(cell, decimal_comma=True)
        except ValueError:
            return False
        largest = max(largest, abs(value))
        rows[row] += value
        (columns if whole else rows)[column] += value * (whole or row != column)
    sums = [rows, columns] if whole else [rows]
    return any(max(map(abs, each.values())) <= 0.01 * largest for each in sums)


def _numbered_nodes(builder: GraphBuilder, rows: int, columns: int, what: str) -> None:
    if rows != columns:
        raise InputError(
            f"{builder.path}: {what} is {rows} x {columns}, but the matrix of a graph is square; "
            "save an edge list as CSV"
        )
    builder.check_size(nodes=rows)
    for node in range(1, rows + 1):
        builder.mention(str(node))


def read_matrix_market(builder: GraphBuilder, text: str) -> None:
    """The nodes are 1 to n. A symmetric matrix stores each edge once, and is undirected."""
    path = builder.path
    lines = [(n, s) for n, line in enumerate(text.split("\n"), 1) if (s := line.strip())]
    first = next((n for n, s in lines if "matrixmarket" in s[:20].lower()), 1)
    if not (banner := _BANNER.fullmatch(dict(lines[:200]).get(first, ""))):
        raise InputError(
            f"{path}, line {first}: expected a Matrix Market banner for a real, integer or pattern "
            "matrix that is general or symmetric: '%%MatrixMarket matrix coordinate real general'"
        )
    layout, field, symmetry = (word.lower() for word in banner.groups())
    builder.remarks.ignore_lines(
        (n, s) for n, s in lines if n < first or (n > first and s[0] in "%#")
    )
    rows = [(n, s.split()) for n, s in lines if n > first and s[0] not in "%#"]
    (line, size), *rows = rows or [(first, [])]
    if len(size) != 2 + (layout == "coordinate") or not re.fullmatch(
        r"(\d{1,18}\b ?)+", " ".join(size)
    ):
        raise InputError(f"{path}, line {line}: expected the size of the matrix, such as '4 4 8'")
    count, directed = int(size[0]), symmetry == "general"
    _numbered_nodes(builder, count, int(size[1]), "the matrix")
    stated = int(size[2]) if size[2:] else count * count if directed else count * (count + 1) // 2
    if stated != len(rows):
        raise InputError(
            f"{path}, line {line}: the file should have {stated} entries, but has {len(rows)}; "
            "check that it is complete"
        )
    places = ((r + 1, c + 1) for c in range(count) for r in range(0 if directed else c, count))

    def entries() -> Iterator[Entry]:
        width = 1 if layout == "array" else 2 if field == "pattern" else 3
        for number, cells in rows:
            with at(path, number):
                if len(cells) != width:
                    raise ValueError(f"{len(cells)} numbers, but the banner calls for {width}")
                row, column = map(str, next(places)) if width == 1 else cells[:2]
                yield Entry(number, row, column, None if width == 2 else cells[-1])

    connect_entries(builder, entries(), directed, stored_once=not directed)


def read_binary_matrix(builder: GraphBuilder) -> None:
    """The one square matrix in a .mat, .npy or .npz file, or the one that is asked for."""
    path, name, variables = builder.path, builder.options.variable, read_variables(builder.path)
    matrices = {k: v for k, v in variables.items() if is_numeric(v) and v.ndim == 2}
    square = [k for k, v in matrices.items() if v.shape[0] == v.shape[1] > 1] or list(matrices)
    if not matrices:
        raise InputError(f"{path}: it holds no matrix of numbers; save an adjacency matrix in it")
    if name is None and len(square) > 1:
        raise InputError(
            f"{path}: it holds several matrices; set topology.variable to one of {listing(square)}"
        )
    if (name := name or square[0]) not in matrices:
        raise InputError(f"topology.variable: {path} has no such matrix; {suggest(name, matrices)}")
    builder.remarks.ignore("variable", (other for other in variables if other != name))
    matrix = matrices[name]
    _numbered_nodes(builder, matrix.shape[0], matrix.shape[1], name)
    if hasattr(matrix, "tocoo"):
        builder.check_size(edges=matrix.nnz - MAX_NODES)
        (matrix := matrix.tocoo()).sum_duplicates()
        rows, columns, values = matrix.row, matrix.col, matrix.data
    else:
        builder.check_size(edges=int(np.count_nonzero(matrix)) - MAX_NODES)
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    entries = (
        Entry(f"{name}, row {i + 1}, column {j + 1}", str(i + 1), str(j + 1), str(value + 0))
        for i, j, value in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True)
    )
    connect_entries(builder, entries)
