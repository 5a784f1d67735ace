"""Readers of measured networks: a CSV of delays, and K7 connectivity traces."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

from ..errors import InputError
from ..units import DURATION_UNITS, SECOND, parse_duration, parse_probability, quantity
from .table import Table, at, check_decimal_marks, headed_table, heading, is_number
from .text import read_text

_UNITS = {unit: unit for unit in DURATION_UNITS} | {
    prefix + word: unit
    for unit, prefixes in {"s": [""], "ms": ["m", "milli"], "us": ["u", "micro"]}.items()
    for prefix in prefixes
    for word in ("sec", "seconds")
}
_UNIT = "(?:_(?:in_)?(?:" + "|".join(_UNITS) + "))?"
_DELAY = re.compile(f"(?:delay|latency){_UNIT}")
_TIME = re.compile(f"(?:time|t|timestamp|datetime){_UNIT}")
_LIKE_TIME = re.compile(r"time(?!out)|elapsed|epoch|^(?:date|ts?|s|secs?|seconds)(?:_|$)")
_LONGEST_TRACE = 10**8 * SECOND  # so that its times fit 64 bits
_K7_COLUMNS = ("datetime", "src", "dst", "channel", "pdr")


@lru_cache(maxsize=4096)
def _date(cell: str) -> int:
    """Nanoseconds since 1970. The year must come first, since 01/02/2024 is two dates."""
    try:
        if not re.match(r"\d{4}[-/]", cell):
            raise ValueError
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        raise ValueError(f"{cell!r} is not a date; write it as 2018-01-11T16:32:22") from None
    since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return since // timedelta(microseconds=1) * 1000


def _unit(name: str) -> str | None:
    return _UNITS.get(heading(name).rpartition("_")[2])


def _delay(cell: str, unit: str | None) -> int:
    if unit is None and is_number(cell):
        raise ValueError(f"{cell!r} has no unit; name the column delay_ms or delay_s, say")
    try:
        return parse_duration(cell, unit, decimal_comma=True)
    except ValueError as error:
        raise ValueError(f"{error}; mend or remove the row") from None


def _time(cell: str, unit: str | None) -> int:
    """Nanoseconds from any origin, so it may be negative or beyond the longest duration."""
    if ":" in cell:
        return _date(cell)
    if unit is None and is_number(cell):
        raise ValueError(f"{cell!r} has no unit; name the column time_s or time_ms, say")
    units = DURATION_UNITS | ({"": DURATION_UNITS[unit]} if unit else {})
    what = "a time such as 1.5; mend or remove the row"
    return round(quantity(cell, units, what, decimal_comma=True))


def _times(table: Table, column: int | None) -> list[int]:
    (first, names), *rows = table.rows
    if column is None:
        if unread := [name for name in names if _LIKE_TIME.search(heading(name))]:
            raise InputError(
                f"{table.path}, line {first}: is {unread[0]!r} the time of each row? "
                "Name it time_s or time_ms, or remove it"
            )
        return []
    times: list[int] = []
    unit = _unit(names[column])
    for line, cells in rows:
        with at(table.path, line):
            times.append(_time(cells[column], unit))
            if len(times) > 1 and times[-1] < times[-2]:
                raise ValueError("time runs backwards here; sort the rows by time")
            if times[-1] - times[0] > _LONGEST_TRACE:
                raise ValueError("over three years after the first row; check the time's unit")
            if line == rows[-1][0] and len(times) > 1 and times[-1] == times[0]:
                raise ValueError("every row has the same time; save it with more digits")
    return [time - times[0] for time in times]


def read_delays(path: Path) -> tuple[list[float], list[float]]:
    """Times from the first row (empty without a time column) and delays, both in seconds."""
    table = headed_table(
        path, read_text(path), lambda cells: any(_DELAY.fullmatch(heading(c)) for c in cells)
    )
    if table is None or (delay := table.column(_DELAY)) is None:
        raise InputError(
            f"{path}: found no column of delays; put a heading such as 'delay_ms' or "
            "'time_s,delay_ms' above the first row"
        )
    time, unit, rows = table.column(_TIME), _unit(table.rows[0][1][delay]), table.body()
    numbers = [(n, cells[i]) for n, cells in rows for i in (time, delay) if i is not None]
    check_decimal_marks(path, (each for each in numbers if ":" not in each[1]), table.delimiter)
    delays = []
    for line, cells in rows:
        with at(path, line):
            delays.append(_delay(cells[delay], unit) / SECOND)
    return [t / SECOND for t in _times(table, time)], delays


@dataclass(frozen=True)
class Connectivity:
    """A K7 trace: for each (source, destination) and channel, (seconds, delivery ratio)."""

    channels: tuple[int, ...]
    radios: frozenset[int]
    span: float
    samples: dict[tuple[int, int], dict[int, list[tuple[float, float]]]]

    def loss(
        self, source: int, destination: int, channel: int | None, start: float
    ) -> tuple[list[float], list[float]]:
        """Times from `start`, and the loss from each: on one channel, or hopping over all.

        A channel's first measurement also stands for the time before it. One that was never
        heard loses everything.
        """
        channels = self.channels if channel is None else (channel,)
        heard = self.samples.get((source, destination), {})
        ratio = {c: heard[c][0][1] if c in heard else 0.0 for c in channels}
        steps = {0.0: 1 - sum(ratio.values()) / len(ratio)}
        changes = [(t, c, pdr) for c in channels for t, pdr in heard.get(c, ())]
        for time, changed, pdr in sorted(changes, key=itemgetter(0)):
            ratio[changed] = pdr
            steps[max(0.0, time - start)] = 1 - sum(ratio.values()) / len(ratio)
        return list(steps), list(steps.values())


@lru_cache(maxsize=4096)
def _whole(cell: str, what: str) -> int:
    if not (match := re.fullmatch(r"(\d{1,20})(?:[.,]0{0,2})?", cell)):
        raise ValueError(f"{what} {cell!r} is not a whole number; mend or remove the row")
    return int(match[1])


def _declared_channels(table: Table) -> list[int]:
    """The header's channels, even where a spreadsheet has cut its JSON into quoted cells."""
    header = "\n".join(text for _, text in table.skipped)
    if not (key := re.search(r"""["']channels["']+\s*:""", header, re.IGNORECASE)):
        return []
    if not (listed := re.match(r"""\s*\[([\d\s,;|"']*)\]""", header[key.end() :])):
        line = table.skipped[header.count("\n", 0, key.start())][0]
        raise InputError(f'{table.path}, line {line}: write the channels as "channels": [11, 12]')
    return [int(channel) for channel in re.findall(r"\d{1,20}", listed[1])]


def read_k7(path: Path) -> Connectivity:
    """A K7 file: one JSON line, then CSV. An empty channel stands for every channel."""
    return _parse_k7(path, read_text(path))


@lru_cache(maxsize=2)  # a sweep loads the same trace for each of its points
def _parse_k7(path: Path, text: str) -> Connectivity:
    table = headed_table(path, text, lambda cells: set(_K7_COLUMNS) <= set(map(heading, cells)))
    if table is None:
        raise InputError(f"{path}: not a K7 trace; it needs the columns {', '.join(_K7_COLUMNS)}")
    columns = [table.column(re.compile(name)) or 0 for name in _K7_COLUMNS]
    unit = "%" if "%" in table.rows[0][1][columns[-1]] else ""
    ratio = lru_cache(
        lambda cell: parse_probability(cell.removesuffix(unit) + unit, decimal_comma=True)
    )
    records = []
    for line, cells in table.body():
        with at(path, line):
            when, source, destination, channel, pdr = (cells[i] for i in columns)
            pair = _whole(source, "src"), _whole(destination, "dst")
            on = _whole(channel, "channel") if channel else None
            records.append((_date(when), pair, on, ratio(pdr)))
    records.sort(key=itemgetter(0))
    start = records[0][0]
    seen = {on for _, _, on, _ in records if on is not None}
    channels = tuple(sorted(seen.union(_declared_channels(table)))) or (0,)
    samples: dict[tuple[int, int], dict[int, list[tuple[float, float]]]] = defaultdict(dict)
    for time, pair, on, delivered in records:
        for each in channels if on is None else (on,):
            samples[pair].setdefault(each, []).append(((time - start) / SECOND, delivered))
    radios = frozenset(radio for pair in samples for radio in pair)
    return Connectivity(channels, radios, (records[-1][0] - start) / SECOND, dict(samples))
