"""Decide what each column of a trace holds, from its name and from its first rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..units import DURATION_UNITS
from .columns import (
    SOURCE,
    TARGET,
    UNIT,
    describes_a_link,
    is_flag,
    probability_reader,
    role_of,
    unit_of,
    words,
)
from .long_table import LongTable
from .remarks import Remarks, named
from .table import heading

_DELAY = re.compile(f"(?:delay|latency){UNIT}")
_TIME = re.compile(f"(?:time|t|timestamp|datetime){UNIT}")
_LINK = re.compile("(?:link|edge|flow|pair)(?:_?(?:id|name))?")
_LIKE_TIME = re.compile(r"time(?!d?_?out)|elapsed|epoch|stamp|^(?:date|ts?|s|secs?|seconds)(?:_|$)")
_OF_SENDING = re.compile(r"sen[dt]|(?:^|_)tx|depart|start")
_NOT_A_TIME = re.compile(
    r"time_?out|duration|interval|period|gap|(?:^|_)(?:std|min|max|mean|p\d+)_"
)
_COUNTER = re.compile(r"seq|^(?:|id|idx|index|i|k|n|no|nr|num|number|packet|pkt|sample|row)$")
_OF_A_DEVICE = re.compile(r"node|mote|host|device|sensor|status|result|error")
_WITH_A_CLOCK = re.compile(r"(?:^|[ T])\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:$|[ Z+-])")
_NUMBER = re.compile(rf"([+-]?\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?) ?({'|'.join(DURATION_UNITS)})?")
_FLAG_NAMES = {"timeout": "loss", "timed_out": "loss", "timedout": "loss", "failed": "loss"}
_FLAG_NAMES |= dict.fromkeys(("received", "recv", "ok", "ack", "acked", "arrived"), "delivery")
_FATES = dict.fromkeys(("lost", "loss", "timeout", "drop", "dropped", "fail", "failed"), 1.0)
_FATES |= dict.fromkeys(("ok", "received", "delivered", "success"), 0.0)
_UNIX_TIME = {"s": 1e9, "ms": 1e12, "us": 1e15, "ns": 1e18}  # September 2001, in each unit


def is_trace_heading(cells: list[str], needed: tuple[str, ...]) -> bool:
    return any(role_of(cell) in needed for cell in cells)


@dataclass
class TraceColumns:
    """The place of each column that is used. `read_loss` gives a cell's probability of loss."""

    delay: int | None = None
    time: int | None = None
    time_unit: str | None = None
    loss: int | None = None
    read_loss: Callable[[str], float] = float
    source: int | None = None
    target: int | None = None
    link: int | None = None

    @property
    def ends(self) -> list[int]:
        """The columns that tell one link from another."""
        return [i for i in (self.source, self.target, self.link) if i is not None]


def trace_columns(table: LongTable, with_delays: bool, remarks: Remarks) -> TraceColumns:
    """Find the columns, and name those that stay unused in `remarks`."""
    head, found = table.head, TraceColumns()
    if with_delays:
        found.delay = head.column(_DELAY)
        if found.delay is None:
            found.delay = head.only(i for i, n in enumerate(table.names) if role_of(n) == "delay")
    found.source, found.target = head.column(SOURCE), head.column(TARGET)
    if found.source is None or found.target is None:
        found.link = head.column(_LINK)
    _find_loss(table, found, remarks)
    keys = list(zip(*(table.first.columns[i] for i in found.ends), strict=True))
    one_link = table.first.only([i for i, key in enumerate(keys) if key == keys[0]])
    rest = {
        i: cells
        for i, cells in enumerate((one_link if keys else table.first).columns)
        if i not in (found.delay, found.loss, *found.ends)
    }
    _find_time(table, found, rest, remarks)
    _name_unused(table, {i: cells for i, cells in rest.items() if i != found.time}, remarks)
    return found


def _find_loss(table: LongTable, found: TraceColumns, remarks: Remarks) -> None:
    roles = {}
    for i, (name, cells) in enumerate(zip(table.names, table.first.columns, strict=True)):
        if words(name).startswith("prob"):
            continue  # beside a delay, it is more likely that of the delay than that of delivery
        if (role := role_of(name)) in ("loss", "delivery"):
            roles[i] = role
        elif words(name) in _FLAG_NAMES and all(map(is_flag, cells)):
            roles[i] = _FLAG_NAMES[words(name)]
        elif all(cell.casefold() in _FATES for cell in cells):
            roles[i] = "fate"
    found.loss = table.head.only(roles)
    if found.loss is None:
        return
    role, probability = roles[found.loss], probability_reader(table.names[found.loss])
    what = "delivered" if role == "delivery" else "lost"
    remarks.note(f"the column {table.name_of(found.loss)!r} says which packets are {what}.")

    def read(cell: str) -> float:
        if cell.casefold() in _FATES:
            return _FATES[cell.casefold()]
        if role == "fate":
            raise ValueError(f"cannot tell whether {cell!r} is a lost packet; write ok or lost")
        return round(1 - probability(cell), 15) if role == "delivery" else probability(cell)

    found.read_loss = read


def _rising(cells: Sequence[str]) -> np.ndarray | None:
    """The numbers of a column that grows and never falls."""
    matches = [match for cell in cells if (match := _NUMBER.fullmatch(cell))]
    if len(matches) < len(cells):
        return None
    numbers = np.array(
        [float(m[1].replace(",", ".")) * DURATION_UNITS.get(m[2], 1) for m in matches]
    )
    rises = np.isfinite(numbers).all() and numbers[0] < numbers[-1]
    return numbers if rises and (numbers[:-1] <= numbers[1:]).all() else None


def _unix_unit(cells: Sequence[str]) -> str | None:
    """The unit in which a rising column would hold dates from 2001 to 2039."""
    numbers = _rising(cells)
    if numbers is None or cells[0][-1].isalpha():
        return None
    return next((u for u, n in _UNIX_TIME.items() if n <= numbers[0] < numbers[-1] < 2.2 * n), None)


def _could_be_time(name: str) -> bool:
    return not (describes_a_link(name) or _NOT_A_TIME.search(words(name)))


def _holds_times(name: str, cells: Sequence[str]) -> bool:
    if _WITH_A_CLOCK.search(cells[0]) or _unix_unit(cells):
        return True
    has_unit = unit_of(name) or cells[0][-1:].isalpha()
    of_sending = _OF_SENDING.search(words(name)) is not None
    return bool(has_unit) and _could_be_time(name) and (of_sending or _rising(cells) is not None)


def _looks_like_time(name: str, cells: Sequence[str]) -> bool:
    """A column that cannot be read as the time, but that may be meant as it."""
    if _LIKE_TIME.search(heading(name)):
        return True
    numbers = _rising(cells)
    if numbers is None or _COUNTER.search(words(name)) or not _could_be_time(name):
        return False
    if _OF_SENDING.search(words(name)) or re.search(r"_at$|when|clock|tick|offset", words(name)):
        return True
    return numbers[0] >= 0 and len(set(cells)) > 2 and not (np.diff(numbers) == 1).all()


def _find_time(
    table: LongTable, found: TraceColumns, rest: dict[int, Sequence[str]], remarks: Remarks
) -> None:
    names, found.time = table.names, table.head.column(_TIME)
    if found.time is None:
        fits = [i for i, cells in rest.items() if _holds_times(names[i], cells)]
        sent = [i for i in fits if _OF_SENDING.search(words(names[i]))]
        doubtful = [i for i, cells in rest.items() if _looks_like_time(names[i], cells)]
        if len(sent or fits) == 1:
            found.time = (sent or fits)[0]
            remarks.note(f"the column {table.name_of(found.time)!r} is read as the time.")
        elif unclear := sent or fits or doubtful:
            raise InputError(
                f"{table.head.path}, line {table.line}: is {table.name_of(unclear[0])!r} the time "
                "of each row? If so, name it time_s or time_ms; if not, remove the column"
            )
        else:
            return
    found.time_unit = unit_of(names[found.time])
    if found.time_unit is None and (unit := _unix_unit(rest[found.time])):
        found.time_unit = unit
        remarks.note(
            f"the times have no unit. From their size they are read as Unix times in {unit}. "
            "If that is wrong, put the unit in the heading, as in time_ms."
        )


def _name_unused(table: LongTable, rest: dict[int, Sequence[str]], remarks: Remarks) -> None:
    harmless, serious = list[str](), list[str]()
    for i, cells in rest.items():
        name = table.name_of(i)
        matters = describes_a_link(name) or (
            _OF_A_DEVICE.search(words(name)) and len(set(cells)) > 1
        )
        (serious if matters else harmless).append(name)
        numbers = _rising(cells) if "seq" in words(name) else None
        if numbers is not None and np.diff(numbers).max() > 1:
            remarks.warn(
                f"the column {name!r} skips some numbers. If those packets were lost, the run "
                "does not lose them: add a row for each, and a column named lost."
            )
    remarks.ignore("column", harmless)
    if serious:
        remarks.warn(
            f"ignored {named('column', serious)}. A trace uses the columns time, delay and lost, "
            "and src and dst to tell links apart; rename a column if it is one of those."
        )
