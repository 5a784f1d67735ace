"""Samples of a function of z, from a CSV file: one column of values, or z beside the values."""

import re
from pathlib import Path

from ..errors import InputError, listing, suggest
from ..limits import MAX_SAMPLES
from ..units import parse_number
from .decimal_marks import check_decimal_marks
from .remarks import Remarks
from .table import (
    DELIMITERS,
    Line,
    Row,
    at,
    cells_of,
    content_lines,
    filled,
    heading,
    is_number,
    table_from,
)
from .text import read_text

_POSITION = re.compile(r"(z|x|pos|position|coordinate|distance)(_.*)?")
_ROW_NUMBERS = ("", "index", "unnamed_0", "row", "no")
_BAD_VALUE = re.compile(r"[+-]?(nan|inf(inity)?|n/?a|null|none|-|#.*)|.*\d[.,．]\d.*", re.I)


def _numbers_in(line: str, delimiter: str) -> int:
    return sum(map(is_number, cells_of(line, delimiter)))


def _names_z(line: str, delimiter: str) -> bool:
    return any(_POSITION.fullmatch(heading(cell)) for cell in cells_of(line, delimiter))


def _first_row(path: Path, lines: list[Line]) -> tuple[int, str]:
    """The place of the first row of numbers, and what separates its cells."""
    for place, (_, line) in enumerate(lines):
        above = lines[place - 1][1] if place else ","
        for delimiter in [each for each in DELIMITERS if each in line.strip()] or [";"]:
            cells, numbers = cells_of(line, delimiter), _numbers_in(line, delimiter)
            headed = delimiter != " " and len(cells_of(above, delimiter)) == len(cells)
            if 2 * numbers > sum(map(bool, cells)) or (numbers and headed):
                one_column = delimiter == "," and "," not in above and is_number(line.strip())
                return place, ";" if one_column else delimiter
    raise InputError(f"{path}: it has no row of numbers; give a column of values, or z and values")


def _heading(path: Path, above: list[Line], width: int, delimiter: str) -> Line | None:
    """The line that names z, which may have a row of units below it, or else the last line."""
    fitting = [each for each in above if len(cells_of(each[1], delimiter)) == width]
    for number, line in fitting:
        if any(is_number(c) or _BAD_VALUE.fullmatch(c) for c in cells_of(line, delimiter)) and (
            width > 1 or (number, line) == above[-1]
        ):
            raise InputError(
                f"{path}, line {number}: this row is not all numbers; fix or remove it"
            )
    wide = [each for each in above[-2:] if len(cells_of(each[1], delimiter)) >= width]
    named = [each for each in wide if _names_z(each[1], delimiter)]
    return named[-1] if named else above[-1] if above and above[-1] in fitting else None


def _table(path: Path, remarks: Remarks) -> tuple[list[str], list[Row], str]:
    """The names of the columns, if the file has any, its rows, and its delimiter."""
    text = read_text(path)
    lines = content_lines(text)
    first, delimiter = _first_row(path, lines)
    width = len(cells_of(lines[first][1], delimiter))
    names = _heading(path, lines[:first], width, delimiter)
    kept = [names, *lines[first:]] if names else lines[first:]
    table, read = table_from(path, kept, 0, delimiter), {number for number, _ in kept}
    remarks.ignore_lines(each for each in enumerate(text.split("\n"), 1) if each[0] not in read)
    if names:
        return filled(table.rows[0][1]), table.body(), delimiter
    rows = [(line, filled(cells)) for line, cells in table.rows]
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"{path}, line {line}: this row has {len(cells)} columns and the first has "
                f"{len(rows[0][1])}; correct or remove it"
            )
    return [], [(rows[0][0], [cell]) for cell in rows[0][1]] if len(rows) == 1 else rows, delimiter


def _columns(path: Path, names: list[str], rows: list[Row], wanted: str | None) -> list[int]:
    """The column of z, if there is one, and that of the values."""
    spelt, width = [heading(name) for name in names], len(names or rows[0][1])
    places = [i for i in range(width) if not names or any(is_number(row[i]) for _, row in rows)]
    counts = all(row[0] == str(k + (rows[0][1][0] == "1")) for k, (_, row) in enumerate(rows))
    if names and spelt[0] in _ROW_NUMBERS and counts:
        del places[0]
    z = [i for i in places if spelt and _POSITION.fullmatch(spelt[i])][:1]
    if wanted is not None and heading(wanted) not in spelt:
        hint = suggest(wanted, names) if names else "give the file a heading"
        raise InputError(f"{path}: there is no column {wanted!r}; {hint}")
    values = [i for i in places if i not in z]
    if not z and len(values) == 2 and (wanted is None or spelt[values[1]] == heading(wanted)):
        return values
    if wanted is not None:
        return [*z, spelt.index(heading(wanted))]
    if not values:
        raise InputError(f"{path}: it has no column of values; add one beside z")
    if len(values) > 1:
        raise InputError(
            f"{path}: which of its {width} columns holds the values? Give z and one more column, "
            'or name one: samples = { file = "...", column = "..." }'
            + (f", from {listing(names)}" if names else "")
        )
    return [*z, *values]


def read_profile(
    path: Path, column: str | None, remarks: Remarks
) -> tuple[list[float], list[float]]:
    """z, rising or else empty, and the values. `column` names the values among several columns."""
    names, rows, delimiter = _table(path, remarks)
    if not 2 <= len(rows) <= MAX_SAMPLES:
        raise InputError(f"{path}: it has {len(rows):,} samples; give 2 to {MAX_SAMPLES:,}")
    chosen = _columns(path, names, rows, column)
    check_decimal_marks(path, ((line, row[i]) for line, row in rows for i in chosen), delimiter)
    remarks.ignore("column", (name for i, name in enumerate(names) if i not in chosen))
    samples = []
    for line, row in rows:
        with at(path, line):
            samples.append([parse_number(row[i], decimal_comma=True) for i in chosen])
    if len(chosen) == 1:
        remarks.note(f"it has no z, so its {len(rows)} values are spread evenly over the domain.")
        if rows[-1][0] - rows[0][0] >= len(rows):
            remarks.warn("it has lines without a value, which do not count as samples.")
        return [], [value for (value,) in samples]
    way = 1 if samples[0][0] < samples[-1][0] else -1
    for place in range(1, len(samples)):
        z, (before, *earlier) = (
            samples[place][0],
            [s[0] for s in samples[max(0, place - 2) : place]],
        )
        if way * (z - samples[place - 1][0]) < 0 or (z == before and (earlier or len(rows) == 2)):
            raise InputError(
                f"{path}, line {rows[place][0]}: z = {z:g} is out of order, or repeated; sort the "
                "rows by z, and give a z twice only for a jump"
            )
    return [z for z, _ in samples[::way]], [value for _, value in samples[::way]]
