"""Rows of a CSV-like file, however a spreadsheet or a person saved it."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError

Line = tuple[int, str]
_DELIMITERS = (";", "\t", ",", "|", " ")


@dataclass(frozen=True)
class Table:
    """Numbered rows of stripped cells, from the first row that the reader recognised."""

    path: Path
    delimiter: str
    rows: list[tuple[int, list[str]]]
    skipped: list[Line]

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Turn a ValueError into an error that names the line."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.path}, line {line}: {error}") from None


def content_lines(text: str) -> list[Line]:
    """Numbered lines, without blank ones, comments and rows of empty cells."""
    return [
        (number, line)
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t\xa0,;|"') and not re.match(r'\s*"?(#|sep=.\s*$)', line)
    ]


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip()
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_table(
    path: Path,
    lines: list[Line],
    starts: Callable[[list[str]], bool],
    delimiters: tuple[str, ...] = _DELIMITERS,
) -> Table | None:
    """The table that begins at the first line which `starts` accepts under some delimiter."""
    for index, (_, line) in enumerate(lines[:50]):
        for delimiter in [d for d in delimiters if d in line] + [delimiters[0]]:
            if starts(_cells(line, delimiter)):
                rows = [(number, _cells(text, delimiter)) for number, text in lines[index:]]
                return Table(path, delimiter, rows, lines[:index])
    return None


def heading(cell: str) -> str:
    """A column's name in one spelling: `Delay (ms)` and `delay_ms` are the same."""
    return re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")
