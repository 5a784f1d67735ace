"""The reader of measured delays and losses: a table with a row for each packet or each moment."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..floats import Floats
from ..limits import MAX_LINKS
from ..python_values import id_text
from ..units import LONGEST, SECOND
from .formats import foreign_format
from .long_table import Block, LongTable
from .remarks import Remarks
from .table import comment_lines, content_lines
from .text import read_text, remembered
from .times import durations_in, times_in
from .trace_columns import TraceColumns, is_trace_heading, trace_columns

Pair = tuple[str | None, str | None]
"""A sender and a receiver as the file names them. None stands for any."""
EVERY_LINK: Pair = (None, None)

_NO_DELAY = re.compile(
    r"(?i)|nan|na|n/a|#n/a|null|none|-+|\*|\?|\+?inf(?:inity)?|lost|loss|timeout|-1(?:[.,]0*)?"
)
_ARROW = re.compile(r"\s*(?:->|→|=>|>)\s*|(?<=\d)\s*[-_:, ]\s*(?=\d+$)")
_HEADINGS = {True: "'delay_ms' or 'time_s,delay_ms'", False: "'time_s,loss'"}


class Rows(NamedTuple):
    """The rows of one link, in seconds. A column that the file does not have is empty."""

    time: Floats
    delay: Floats
    loss: Floats


@dataclass(frozen=True)
class Trace:
    links: dict[Pair, Rows]
    remarks: Remarks


def read_trace(path: Path, with_delays: bool = True, missing_is_lost: bool = False) -> Trace:
    """A trace of delays, or else one of losses alone. Times count from the earliest row."""
    return _parse(path, read_text(path), with_delays, missing_is_lost)


def pair_of(name: str) -> Pair:
    """The two ends in a name such as `1->2`. Another name is kept whole, as the sender."""
    ends = [id_text(end) for end in _ARROW.split(name.strip(), maxsplit=1)]
    return (ends[0], ends[1]) if len(ends) == 2 else (ends[0], "")


@remembered  # a sweep loads the same trace for each of its points
def _parse(path: Path, text: str, with_delays: bool, missing_is_lost: bool) -> Trace:
    needed = ("delay",) if with_delays else ("loss", "delivery")
    table = LongTable.find(path, text, lambda cells: is_trace_heading(cells, needed))
    if table is None:
        raise InputError(f"{path}: {_why_no_trace(path, text, with_delays)}")
    remarks = Remarks(path.name)
    columns = trace_columns(table, with_delays, remarks)
    if not with_delays and columns.time is None:
        raise InputError(
            f"{path}, line {table.line}: a loss trace needs times; add a time_s column"
        )
    codes: dict[tuple[str, ...], int] = defaultdict(count().__next__)
    parts: dict[str, list[NDArray[Any]]] = defaultdict(list)
    numeric = [i for i in (columns.time, columns.delay, columns.loss) if i is not None]
    for block in table.blocks(numeric):
        for key, values in _arrays(block, table.names, columns, missing_is_lost).items():
            parts[key].append(values)
        if columns.ends:
            keys = zip(*(block.columns[i] for i in columns.ends), strict=True)
            parts["link"].append(np.fromiter(map(codes.__getitem__, keys), np.int32))
            if len(codes) > MAX_LINKS:
                raise InputError(f"{path}: over the limit of {MAX_LINKS} links; use a part of it")
    whole = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    comments = comment_lines(text, table.head)
    remarks.ignore_lines(comments)
    if len(table.names) == 1:
        _note_blank_lines(whole["line"], [line for line, _ in comments], remarks)
    return Trace(_by_link(path, whole, [_pair(columns, key) for key in codes], remarks), remarks)


def _why_no_trace(path: Path, text: str, with_delays: bool) -> str:
    heading = f"a heading such as {_HEADINGS[with_delays]}"
    if kind := foreign_format(path, text):
        return f"this is {kind}, which dconet cannot read as a trace; make a CSV with {heading}"
    if re.match(r"\s*(?:[{<]|\[\s*[\d{\[\"])", text) and "pdr" not in text[:2000]:
        return (
            f"this is JSON or XML, which dconet cannot read as a trace; make a CSV with {heading}"
        )
    if re.search(r"(?i)datetime\W+src\W+dst", text[:2000]):
        return "this looks like a K7 trace; give it as links.k7"
    lines = [line.strip() for _, line in content_lines(text[:10_000])[:200]]
    if len(lines) > 2 and all(re.fullmatch(r"\d+(?:\.\d+)?", line) for line in lines):
        numbers = [float(line) for line in (lines[:-1] if len(text) > 10_000 else lines)]
        if numbers == sorted(numbers) and numbers[0] < numbers[-1]:
            return (
                "these numbers only rise, so they look like times, not delays (a mahimahi trace "
                "lists the times at which a packet can be delivered). dconet needs the delay of "
                "each packet: its arrival time minus its sending time"
            )
    if with_delays and re.search(r"(?i)(?<![a-z])rtt|round.?trip", text[:2000]):
        return (
            "it has round-trip times, but a link needs one-way delays; halve them, or measure "
            f"one way, and put {heading} above the first row"
        )
    what = "delays" if with_delays else "losses"
    return f"found no column of {what}; put {heading} above the first row"


def _arrays(
    block: Block, names: list[str], columns: TraceColumns, missing_is_lost: bool
) -> dict[str, NDArray[Any]]:
    found: dict[str, NDArray[Any]] = {"line": np.array(block.lines, np.int32)}
    if columns.time is not None:
        found["time"] = times_in(block, columns.time, columns.time_unit)
    if columns.loss is not None:
        found["loss"] = block.read(columns.loss, columns.read_loss, np.float64)
    elif missing_is_lost:
        found["loss"] = np.zeros(len(block.lines))
    if columns.delay is None:
        return found
    cells = block.columns[columns.delay]
    plain = all(cells) and not re.search(r"[^0-9.,]", "".join(cells))
    if absent := set() if plain else set(filter(_NO_DELAY.fullmatch, set(cells))):
        missing = np.fromiter(map(absent.__contains__, cells), bool)
        if missing_is_lost:
            found["loss"][missing] = 1
        for row in np.flatnonzero(missing & (found.get("loss", 0) != 1))[:1]:
            problem = "negative" if cells[row].startswith("-1") else "not a duration"
            raise InputError(
                f"{block.path}, line {block.lines[row]}: {cells[row]!r} is {problem}. If the "
                'packet was lost, set delay_trace.missing = "lost"; otherwise fix the value'
            )
        stand_in = next((cell for cell in cells if cell not in absent), "0")
        block = block.with_column(columns.delay, [stand_in if c in absent else c for c in cells])
    found["delay"] = durations_in(block, columns.delay, names[columns.delay])
    return found


def _note_blank_lines(lines: NDArray[Any], comments: list[int], remarks: Remarks) -> None:
    between = sum(lines[0] < line < lines[-1] for line in comments)
    if blank := lines[-1] - lines[0] + 1 - len(lines) - between:
        remarks.note(
            f"ignored {blank} blank line{'s' * int(blank > 1)} between the rows. To mark a lost "
            'packet, write nan and set delay_trace.missing = "lost".'
        )


def _pair(columns: TraceColumns, key: tuple[str, ...]) -> Pair:
    if columns.link is not None:
        return pair_of(key[-1])
    cells = map(id_text, key)
    source = None if columns.source is None else next(cells)
    return source, None if columns.target is None else next(cells)


def _by_link(
    path: Path, whole: dict[str, NDArray[Any]], pairs: list[Pair], remarks: Remarks
) -> dict[Pair, Rows]:
    groups: dict[Pair, Any] = {EVERY_LINK: slice(None)}
    if pairs:
        places = {pair: place for place, pair in enumerate(dict.fromkeys(pairs))}
        link = np.array([places[pair] for pair in pairs], np.int32)[whole.pop("link")]
        order = np.argsort(link, kind="stable")
        groups = dict(zip(places, np.split(order, np.cumsum(np.bincount(link))[:-1]), strict=True))
    origin, hidden, links = whole["time"].min() if "time" in whole else 0, 0, {}
    for pair, rows in groups.items():
        own = {key: values[rows] for key, values in whole.items()}
        if "time" in own:
            own["time"] = own["time"] - origin
            hidden += _check_times(path, own["time"], own["line"])
            own["time"][0] = 0  # a link's first row also stands for the time before it
        links[pair] = _rows(own)
    if hidden:
        remarks.warn(
            f"{hidden} of the {len(whole['time'])} rows are never used, because the next row has "
            "the same time. Save the times with more digits, or add src and dst columns if the "
            "rows belong to different links."
        )
    return links


def _check_times(path: Path, times: NDArray[Any], lines: NDArray[Any]) -> int:
    """Returns the number of rows that the next row replaces at once."""
    steps = np.diff(times)
    problems: dict[str, Any] = {
        "time runs backwards here; sort the rows by time": lines[1:][steps < 0],
        "over three years after the first row; check the time's unit": lines[times > LONGEST],
        "every row has the same time; save it with more digits": [] if steps.any() else lines[1:],
    }
    for problem, where in problems.items():
        if len(where):
            raise InputError(f"{path}, line {where[0]}: {problem}")
    return int((steps == 0).sum())


def _rows(own: dict[str, NDArray[Any]]) -> Rows:
    none = np.empty(0)
    delay, loss = own.get("delay", none), own.get("loss", none)
    if len(delay) and not loss.any():
        loss = none
    elif len(delay) and (loss < 1).any():
        # A lost packet has no delay. The usual 0 in its row would spoil the least and the mean.
        delay = np.where(loss < 1, delay, np.median(delay[loss < 1]).round())
    return Rows(Floats(own.get("time", none) / SECOND), Floats(delay / SECOND), Floats(loss))
