"""Rows of a CSV-like file, however a spreadsheet or a person saved it."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError

Line = tuple[int, str]
Row = tuple[int, list[str]]
DELIMITERS = (";", "\t", ",", "|", " ")
SPREADSHEET_ERROR = re.compile(r"#(?:[^\s,;]+[!?]|N/?[ABDV])(?=[\s,;|\"]*$|[,;|\t\"]| +\d)")
_MOST_TITLES = 200
_NUMBER = re.compile(r"[+−-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")


@contextmanager
def at(path: Path, line: int | str) -> Iterator[None]:
    """Turn a ValueError into an error that names the line, or another place such as "edge 3"."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{path}, {place_name(line)}: {error}") from None


def place_name(line: int | str) -> str:
    return line if isinstance(line, str) else f"line {line}"


@dataclass(frozen=True)
class Table:
    """Numbered rows of stripped cells, and the title lines above them."""

    path: Path
    delimiter: str
    rows: list[Row]
    skipped: list[Line]
    margin: int = 0  # the empty columns that were removed on the left

    def column(self, pattern: re.Pattern[str]) -> int | None:
        """The one column whose heading fits, if any does."""
        return self.only(i for i, n in enumerate(self.rows[0][1]) if pattern.fullmatch(heading(n)))

    def only(self, columns: Iterable[int]) -> int | None:
        """The one of these columns, which have the same meaning, if there is any."""
        (line, names), found = self.rows[0], list(columns)
        if len(found) > 1:
            raise InputError(
                f"{self.path}, line {line}: the columns {names[found[0]]!r} and "
                f"{names[found[1]]!r} mean the same; remove or rename one"
            )
        return found[0] if found else None

    def body(self) -> list[Row]:
        """The rows below the heading, of which each must have a cell under every name."""
        (first, names), *rows = self.rows
        if not rows:
            raise InputError(f"{self.path}, line {first}: a heading with no rows; add them")
        width = len(filled(names))
        for line, cells in rows:
            if len(cells) < width or any(cells[width:]):
                commas = self.delimiter == "," and len(cells) > width
                raise InputError(
                    f"{self.path}, line {line}: the heading on line {first} has {width} columns "
                    f"and this row {len(filled(cells))}; fix or remove the row"
                    + (" (decimal commas need semicolons between the columns)" if commas else "")
                )
        return rows


def is_number(cell: str) -> bool:
    """Whether a cell is a plain number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def heading(cell: str) -> str:
    """A column's name in one spelling: `Delay (ms)` and `delay_ms` are the same."""
    return re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


def filled(cells: list[str]) -> list[str]:
    """A row without its trailing empty cells."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def content_lines(text: str) -> list[Line]:
    """Numbered lines, without blank ones, comments, code fences and rows of empty cells.

    `#DIV/0!` is no comment, and a lone `""` is a missing value: dropping either loses a row.
    """
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        start = line.lstrip(' \t\xa0,;|"')
        if line.lstrip(' \t\xa0"').startswith("#"):
            keep = SPREADSHEET_ERROR.match(start) is not None
        else:
            keep = line == '""' or bool(
                start.strip() and not re.match(r"sep=.\W*$|```\w*\s*$", start)
            )
        if keep:
            lines.append((number, line))
    return lines


def _prepared(line: str, delimiter: str) -> str:
    if delimiter != " ":
        return line.rstrip(" ")
    return re.sub(r" (?=[(\[])", "\xa0", " ".join(line.split()))  # `delay (ms)` is one word


def cells_of(line: str, delimiter: str) -> list[str]:
    """The cells of one line, up to the last that is not empty."""
    start = _prepared(line, delimiter)[: csv.field_size_limit()]
    cells = next(csv.reader([start], delimiter=delimiter, skipinitialspace=True))
    return filled([cell.strip() for cell in cells])


def split_rows(path: Path, lines: list[Line], delimiter: str) -> list[Row]:
    """The stripped cells of each row. A quoted cell may go on over several lines."""
    texts = (_prepared(text, delimiter) + "\n" for _, text in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    place = 0
    try:
        for cells in reader:
            rows.append((lines[place][0], [cell.strip() for cell in cells]))
            place = reader.line_num
    except csv.Error as error:
        raise InputError(
            f'{path}, line {lines[place][0]}: {error}; each " must open or close a whole cell'
        ) from None
    return rows


def table_from(path: Path, lines: list[Line], start: int, delimiter: str) -> Table:
    """The table in `lines[start:]`, without the empty columns to its left."""
    rows, margin = split_rows(path, lines[start:], delimiter), 0
    while all(len(cells) > margin + 1 and not cells[margin] for _, cells in rows):
        margin += 1
    rows = [(line, cells[margin:]) for line, cells in rows] if margin else rows
    return Table(path, delimiter, rows, lines[:start], margin)


def comment_lines(text: str, table: Table | None = None) -> list[Line]:
    """The comments in a text, and the titles above its table. A heading is neither."""
    found, number, place = dict(table.skipped if table else []), 0, 0
    text = "\n" + text if "#" in text else ""
    for comment in re.finditer(r'\n[ \t\xa0"]*(#.*)', text):
        number, place = number + text.count("\n", place, comment.end()), comment.end()
        if not (SPREADSHEET_ERROR.match(comment[1]) or (table and number == table.rows[0][0])):
            found[number] = comment[1]
    return sorted(found.items())


def find_table(
    path: Path,
    lines: list[Line],
    starts: Callable[[list[str]], bool],
    delimiters: tuple[str, ...] = DELIMITERS,
) -> Table | None:
    """The table under a heading that `starts` accepts, or None if there is no such heading.

    A title can pass for a heading ("Delay, indoors"), so a later heading replaces an earlier one
    unless something that could be a row lies between them.
    """
    found: tuple[int, str] | None = None
    for index, (_, line) in enumerate(lines[:_MOST_TITLES]):
        # A line with no delimiter is one cell, `Delay (ms)`, before it is several words.
        tries = [d for d in delimiters if d in line and d != " "] or ["|", " "]
        if delimiter := next((d for d in tries if starts(cells_of(line, d))), None):
            found = index, delimiter
        elif found:
            cells, names = cells_of(line, found[1]), cells_of(lines[found[0]][1], found[1])
            if len(cells) == len(names) or any(re.match(r"[+.-]?\d", cell) for cell in cells):
                break
    if found is None:
        return None
    table = table_from(path, lines, *found)
    for number, line in table.skipped:
        cells = cells_of(line, table.delimiter)
        if len(cells) == len(filled(table.rows[0][1])) and all(map(is_number, cells)):
            raise InputError(f"{path}, line {number}: a row above the heading; move it below")
    return table


def headed_table(path: Path, text: str, starts: Callable[[list[str]], bool]) -> Table | None:
    """As find_table, but the heading may be the comment above the first row, as NumPy has it."""
    lines = content_lines(text)
    if (table := find_table(path, lines, starts)) or not lines or lines[0][0] == 1:
        return table
    number = lines[0][0] - 1
    comment = text.split("\n", number)[number - 1].lstrip("# ")
    return find_table(path, [(number, comment), *lines], starts) if comment.strip() else None
