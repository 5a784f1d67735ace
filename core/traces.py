"""Readers of measured networks: a CSV of delays, and K7 connectivity traces."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from .errors import InputError
from .table import Table, content_lines, find_table, heading
from .textfile import read_text
from .units import DURATION_UNITS, SECOND, parse_duration, parse_probability, quantity

_UNIT = "(?:_(?:in_)?(" + "|".join(DURATION_UNITS) + "))?"
_DELAY = re.compile(f"(?:delay|latency){_UNIT}")
_TIME = re.compile(f"(?:time|t|timestamp){_UNIT}")
_K7_COLUMNS = ("datetime", "src", "dst", "channel", "pdr")


def _column(names: list[str], pattern: re.Pattern[str]) -> tuple[int, str | None] | None:
    found = [(i, m[1]) for i, name in enumerate(names) if (m := pattern.fullmatch(heading(name)))]
    if len(found) > 1:
        raise ValueError(f"both {names[found[0][0]]!r} and {names[found[1][0]]!r} fit; keep one")
    return found[0] if found else None


def _check_width(cells: list[str], names: list[str], needed: int) -> None:
    if not needed <= len(cells) <= len(names):
        raise ValueError(
            f"{len(cells)} values under {len(names)} headings; mend or remove the row "
            "(decimal commas need semicolons between the columns)"
        )


def _cell_duration(cell: str, unit: str | None) -> int:
    if unit is None and cell[-1:].isdigit():
        raise ValueError(f"{cell!r} has no unit; name the column delay_ms or delay_s, say")
    return parse_duration(cell, unit, decimal_comma=True)


def read_delays(path: Path) -> tuple[list[float], list[float]]:
    """Times (empty without a time column) and delays, both in seconds."""
    table = find_table(
        path,
        content_lines(read_text(path)),
        lambda cells: any(_DELAY.fullmatch(heading(cell)) for cell in cells),
    )
    if table is None or len(table.rows) < 2:
        raise InputError(
            f"{path}: found no delays; it needs a heading such as 'delay_ms' or "
            "'time_s,delay_ms', and rows below it"
        )
    (first_line, names), *rows = table.rows
    with table.at(first_line):
        delay, time = _column(names, _DELAY), _column(names, _TIME)
        unread = [name for name in names if heading(name).startswith("time")]
        if time is None and unread:
            raise ValueError(f"cannot tell the unit of {unread[0]!r}; name it time_s or time_ms")
    assert delay is not None
    times: list[int] = []
    delays: list[int] = []
    for line, cells in rows:
        with table.at(line):
            _check_width(cells, names, max(delay[0], time[0] if time else 0) + 1)
            delays.append(_cell_duration(cells[delay[0]], delay[1]))
            if time:
                times.append(_moment(cells[time[0]], time[1] or "s"))
                if len(times) > 1 and times[-1] < times[-2]:
                    raise ValueError("time runs backwards here; sort the rows by time")
    _check_commas(table, delay[0])
    return [(t - times[0]) / SECOND for t in times], [d / SECOND for d in delays]


def _moment(cell: str, unit: str) -> int:
    """A time in nanoseconds; it may count from 1970, far beyond the longest duration."""
    units = DURATION_UNITS | {"": DURATION_UNITS[unit]}
    return round(quantity(cell, units, "a time such as 1.5", decimal_comma=True))


def _check_commas(table: Table, column: int) -> None:
    """Refuse a column in which one mark must be grouping thousands."""
    marks = {m: line for line, cells in table.rows[1:] for m in ".," if m in cells[column]}
    if len(marks) == 2:
        raise InputError(
            f"{table.path}, line {marks[',']}: a comma in a number, but a point on line "
            f"{marks['.']}; use one decimal mark and no thousands separator"
        )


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
        changes = sorted((t, c, pdr) for c in channels for t, pdr in heard.get(c, ()))
        for time, changed, pdr in changes:
            ratio[changed] = pdr
            steps[max(0.0, time - start)] = 1 - sum(ratio.values()) / len(ratio)
        return list(steps), list(steps.values())


@lru_cache(maxsize=4096)
def _seconds(cell: str) -> float:
    try:
        moment = datetime.fromisoformat(cell.replace("_", " "))
    except ValueError:
        raise ValueError(f"{cell!r} is not a date such as 2018-01-11T16:32:22") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _whole(cell: str, what: str) -> int:
    if not re.fullmatch(r"\d+([.,]0*)?", cell):
        raise ValueError(f"{what} {cell!r} is not a whole number")
    return int(re.split("[.,]", cell)[0])


def _declared_channels(table: Table) -> list[int]:
    for line, text in table.skipped:
        if text.lstrip().startswith("{"):
            try:
                header, _ = json.JSONDecoder().raw_decode(text.strip())
                return [int(channel) for channel in header.get("channels", [])]
            except (ValueError, TypeError):
                raise InputError(f"{table.path}, line {line}: mend the JSON header") from None
    return []


def read_k7(path: Path) -> Connectivity:
    """A K7 file: one JSON line, then CSV. An empty channel stands for every channel."""
    return _parse_k7(path, read_text(path))


@lru_cache(maxsize=2)  # a sweep loads the same trace for each of its points
def _parse_k7(path: Path, text: str) -> Connectivity:
    table = find_table(
        path, content_lines(text), lambda cells: set(_K7_COLUMNS) <= set(map(heading, cells))
    )
    if table is None or len(table.rows) < 2:
        raise InputError(f"{path}: not a K7 trace; it needs the columns {', '.join(_K7_COLUMNS)}")
    (_, names), *rows = table.rows
    columns = [[heading(name) for name in names].index(wanted) for wanted in _K7_COLUMNS]
    ratio = lru_cache(lambda cell: parse_probability(cell, decimal_comma=True))
    records = []
    for line, cells in rows:
        with table.at(line):
            _check_width(cells, names, max(columns) + 1)
            when, source, destination, channel, pdr = (cells[i] for i in columns)
            pair = _whole(source, "src"), _whole(destination, "dst")
            on = _whole(channel, "channel") if channel else None
            records.append((_seconds(when), pair, on, ratio(pdr)))
    records.sort(key=lambda record: record[0])
    seen = {on for _, _, on, _ in records if on is not None}
    channels = tuple(sorted(seen.union(_declared_channels(table)))) or (0,)
    samples: dict[tuple[int, int], dict[int, list[tuple[float, float]]]] = defaultdict(dict)
    for seconds, pair, on, delivered in records:
        for each in channels if on is None else (on,):
            samples[pair].setdefault(each, []).append((seconds - records[0][0], delivered))
    radios = frozenset(radio for pair in samples for radio in pair)
    return Connectivity(channels, radios, records[-1][0] - records[0][0], dict(samples))
