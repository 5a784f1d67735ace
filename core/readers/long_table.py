"""A table of up to millions of rows, read in blocks so that only its numbers stay in memory."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .decimal_marks import check_decimal_marks, decimal_evidence
from .table import Line, Row, Table, at, content_lines, filled, headed_table, split_rows

BLOCK_CHARACTERS = 2**17
_NOT_A_ROW = re.compile(r'\n[^\S\n]*+(?:[,;|"][^\S\n]*+)*+(?:#|sep=|`|\n|\Z)')


@dataclass(frozen=True)
class Block:
    """Some rows of a table: their line numbers, and their cells column by column."""

    path: Path
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]

    def read(self, column: int, reader: Callable[[str], Any], dtype: type) -> NDArray[Any]:
        """A column through `reader`, which sees each different cell once."""
        cells, values = self.columns[column], {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = reader(cell)
            except ValueError:
                with at(self.path, self.lines[cells.index(cell)]):
                    raise
        return np.fromiter(map(values.__getitem__, cells), dtype, len(cells))

    def with_column(self, column: int, cells: Sequence[str]) -> "Block":
        columns = [cells if i == column else own for i, own in enumerate(self.columns)]
        return replace(self, columns=columns)

    def only(self, kept: Sequence[int]) -> "Block":
        columns = [[cells[i] for i in kept] for cells in self.columns]
        return Block(self.path, [self.lines[i] for i in kept], columns)


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Whole lines that do not end inside quotes, each with the number of lines before it."""
    start = before = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        if text.count('"', start, end) % 2:  # a cell with a line end in it, or a stray quote
            closing = text.find('"', end, end + BLOCK_CHARACTERS)
            end = end if closing < 0 else text.find("\n", closing) + 1 or len(text)
        yield before, text[start:end].removesuffix("\n")
        start, before = end, before + text.count("\n", start, end)


def _columns(piece: str, delimiter: str) -> list[list[str]]:
    """The stripped cells by column; none unless each line is one row, and all are equally long."""
    lines, rows = piece.split("\n"), []
    if delimiter != " " and '"' not in piece:
        widths = {line.count(delimiter) + 1 for line in lines}
        cells = piece.replace("\n", delimiter).split(delimiter)
    else:
        if delimiter != " ":
            with suppress(csv.Error):
                rows = [*csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)]
        elif not re.search(r'["(\[]', piece):
            rows = list(map(str.split, lines))
        widths, cells = set(map(len, rows)), list(chain.from_iterable(rows))
    width = max(widths, default=0)
    if len(widths) != 1 or len(cells) != width * len(lines):
        return []
    return [list(map(str.strip, cells[i::width])) for i in range(width)]


class LongTable:
    """`head` is the table as far as the first block. `find` makes one."""

    def __init__(self, text: str, head: Table) -> None:
        self.head, self._text = head, text
        self.line, self.names = head.rows[0][0], filled(head.rows[0][1])
        self.first = self._block(head.body())
        self._evidence: list[Line] = []

    @classmethod
    def find(cls, path: Path, text: str, starts: Callable[[list[str]], bool]) -> "LongTable | None":
        """The table under a heading that `starts` accepts, if there is one."""
        head = headed_table(path, next(_pieces(text), (0, ""))[1], starts)
        return cls(text, head) if head else None

    def blocks(self, numeric: Sequence[int]) -> Iterator[Block]:
        """All the rows. At the end, the decimal marks of the `numeric` columns are checked."""
        for before, piece in _pieces(self._text):
            block = self._regular(before, piece) or self._irregular(before, piece)
            if block.lines:
                for column in numeric:
                    self._evidence += decimal_evidence(block.lines, block.columns[column])
                yield block
        check_decimal_marks(self.head.path, sorted(self._evidence), self.head.delimiter)

    def _block(self, rows: list[Row]) -> Block:
        columns = [[cells[i] for _, cells in rows] for i in range(len(self.names))]
        return Block(self.head.path, [line for line, _ in rows], columns)

    def _regular(self, before: int, piece: str) -> Block | None:
        """The quick way, for a piece in which every line is a row of the right length."""
        if not before:
            return self.first
        if _NOT_A_ROW.search("\n" + piece):
            return None
        columns = _columns(piece, self.head.delimiter)
        left, right = self.head.margin, self.head.margin + len(self.names)
        if len(columns) < right or any(map(any, columns[:left] + columns[right:])):
            return None
        numbers = range(before + 1, before + 1 + len(columns[0]))
        return Block(self.head.path, numbers, columns[left:right])

    def _irregular(self, before: int, piece: str) -> Block:
        head, lines = self.head, [(before + n, text) for n, text in content_lines(piece)]
        rows = split_rows(head.path, lines, head.delimiter)
        for line, cells in rows:
            if any(cells[: head.margin]):
                raise InputError(f"{head.path}, line {line}: a cell has no heading; fix the row")
        rows = [(line, cells[head.margin :]) for line, cells in rows]
        return self._block(replace(head, rows=[head.rows[0], *rows]).body() if rows else [])

    def name_of(self, column: int) -> str:
        return self.names[column] or f"number {column + 1} (no heading)"
