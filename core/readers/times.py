"""Columns of times and durations, converted to exact nanoseconds, quickly where they are plain."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from ..units import DURATION_UNITS, LONGEST, SECOND, quantity
from .columns import duration_reader, unit_of
from .long_table import Block
from .table import is_number

Nanoseconds = NDArray[np.int64]
_FURTHEST = 4 * 10**18  # from the origin, so that the difference of two times fits 64 bits
_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_PLAIN_DATES = re.compile(r"(?:20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?\n)++")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


def _within_range(cell: str, nanoseconds: int) -> int:
    if abs(nanoseconds) > _FURTHEST:
        raise ValueError(f"{cell!r} is too far from 0, or from 1970; check the time's unit")
    return nanoseconds


def date(cell: str) -> int:
    """Nanoseconds since 1970. The year must come first, since 01/02/2024 is two dates."""
    try:
        if not re.match(r"\d{4}[-/]", cell):
            raise ValueError
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        raise ValueError(f"{cell!r} is not a date; write it as 2018-01-11T16:32:22") from None
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH
    return _within_range(cell, since // _MICROSECOND * 1000)


def _time(cell: str, unit: str | None) -> int:
    if clock := _CLOCK.fullmatch(cell):
        minutes = 60 * int(clock[1]) + int(clock[2])
        return round((60 * minutes + Decimal(clock[3].replace(",", "."))) * SECOND)
    if ":" in cell:
        return date(cell)
    if unit is None and is_number(cell):
        raise ValueError(f"{cell!r} has no unit; name the column time_s or time_ms, for example")
    units = DURATION_UNITS | ({"": DURATION_UNITS[unit]} if unit else {})
    what = "a time such as 1.5; fix or remove the row"
    return _within_range(cell, round(quantity(cell, units, what, decimal_comma=True)))


def _plain_numbers(cells: Sequence[str], unit: str | None) -> Nanoseconds | None:
    """None unless all the cells are numbers, either bare or with one and the same unit."""
    text = "\n".join(cells).replace(",", ".") + "\n"
    own = re.search(r" ?([a-z]{1,3})$", cells[0])
    if own and own[1] in DURATION_UNITS and text.count(f"{own[0]}\n") == len(cells):
        text, unit = text.replace(f"{own[0]}\n", "\n"), own[1]
    digits = text.split("\n")[:-1]
    if unit is None or len(digits) != len(cells) or re.search(r"[^0-9.eE+\n-]", text):
        return None
    factor = DURATION_UNITS[unit]
    try:
        numbers = np.fromiter(map(float, digits), np.float64, len(digits))
    except ValueError:
        return None
    if not (np.abs(numbers) < _FURTHEST / factor).all():
        return None
    scaled = numbers * factor
    whole = np.rint(scaled).astype(np.int64)
    # Where the error of a float could change the nanosecond, the digits decide.
    doubtful = np.flatnonzero(0.5 - np.abs(scaled - whole) <= np.abs(scaled) * 2.0**-50)
    whole[doubtful] = [round(Decimal(digits[i]) * factor) for i in doubtful.tolist()]
    return whole


def _plain_dates(cells: Sequence[str]) -> Nanoseconds | None:
    """None unless all the cells are ISO dates in UTC."""
    text = ("\n".join(cells) + "\n").replace("Z\n", "\n").replace("+00:00\n", "\n")
    if _PLAIN_DATES.fullmatch(text) and text.count("\n") == len(cells):
        with suppress(ValueError):
            moments = np.array(text.split("\n")[:-1], "datetime64[us]").astype(np.int64) * 1000
            return moments if moments.max() <= _FURTHEST else None
    return None


def dates_in(block: Block, column: int) -> Nanoseconds:
    found = _plain_dates(block.columns[column])
    return block.read(column, date, np.int64) if found is None else found


def times_in(block: Block, column: int, unit: str | None) -> Nanoseconds:
    """Numbers, dates or times of day. Their origin is arbitrary, so they may be negative."""
    cells = block.columns[column]
    found = _plain_dates(cells) if ":" in cells[0] else _plain_numbers(cells, unit)
    return block.read(column, lambda cell: _time(cell, unit), np.int64) if found is None else found


def durations_in(block: Block, column: int, name: str) -> Nanoseconds:
    """The column with this heading, which must hold durations of zero or more."""
    found = _plain_numbers(block.columns[column], unit_of(name))
    if found is None or found.min() < 0 or found.max() > LONGEST:
        return block.read(column, duration_reader(name), np.int64)
    return found
