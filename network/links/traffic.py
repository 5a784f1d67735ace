"""The log of what happened on some links, and its rows in the recording."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core.compiled.arrays import Integers, Table, table
from ...core.compiled.compiler import inlined
from ...core.compiled.history import Ring
from ...core.model.linear import Array
from ...core.series import Piece
from ...core.units import NEVER, SECOND


class Entry:
    """One link in one row of the recording.

    Durations are nanoseconds, or NaN where there is none. `delay` and `age` are those of the row's
    own tick. Their means would alias, so the count, sum and maximum over all ticks are kept too.
    """

    sent: float
    duplicated: float
    lost: float
    bytes: float
    delay: float
    delivered: float
    age: float
    delays: float
    delay_sum: float
    delay_most: float
    ages: float
    age_sum: float
    age_most: float


_BLANK = np.array([0, 0, 0, 0, np.nan, 0, np.nan, 0, 0, np.nan, 0, 0, np.nan])
_SAMPLES = {"sent": slice(0, 5), "held": slice(5, 7)}
_SPREADS = {"sent spread": slice(7, 10), "held spread": slice(10, 13)}


class Log(NamedTuple):
    ring: Ring
    entries: Table[Entry]  # row by row, and link by link within a row
    oldest: Integers  # one number: the first tick whose row has not been reported


@inlined
def note_delay(entry: Entry, delay: float) -> None:
    entry.delays += 1
    entry.delay_sum += delay
    if not entry.delay_most >= delay:
        entry.delay_most = delay


@inlined
def note_age(entry: Entry, age: float) -> None:
    entry.age = age
    entry.ages += 1
    entry.age_sum += age
    if not entry.age_most >= age:
        entry.age_most = age


class TrafficLog:
    """`columns` are the places of the links in the recording."""

    def __init__(self, columns: list[int], ring: Ring) -> None:
        self.arrays = Log(ring, table(Entry, ring.rows * len(columns)), np.zeros(1, np.int64))
        entries: Any = self.arrays.entries
        self._entries = entries.reshape(ring.rows, len(columns))
        self._numbers: Array = entries.view(float).reshape(ring.rows, len(columns), len(_BLANK))
        self._columns, self._ring = columns, ring

    def clear(self) -> None:
        self._numbers[:], self.arrays.oldest[0] = _BLANK, 0
        self._amended = NEVER

    def note_crash(self, links: slice, row: int, lost: Any, whole: bool) -> None:
        """Count what was lost in a receiver's last row, which may have been drained already.

        If the receiver did not live to the row's own tick, the row shows no delay and no age.
        """
        entries = self._entries[row % len(self._entries), links]
        entries["lost"] += lost
        if not whole:
            entries["delay"] = entries["age"] = np.nan
        self._amended = min(self._amended, max(0, row))

    def totals(self) -> dict[str, Array]:
        """For each link, the sums over the rows that have not been reported."""
        return {name: self._entries[name].sum(axis=0) for name in ("sent", "lost", "bytes")}

    def drain(self, rows: range) -> list[Piece]:
        """Take rows out of the log, with any earlier one that a crash has added to."""
        if self._amended < rows.stop:
            rows, self._amended = range(min(rows.start, self._amended), rows.stop), NEVER
        if not rows or not self._columns:
            return []
        places, pieces = self._ring.places(rows), []
        numbers, self._numbers[places] = self._numbers[places], _BLANK
        self.arrays.oldest[0] = (rows.stop - 1) * self._ring.stride + 1
        for series, fields in (_SAMPLES | (_SPREADS if self._ring.stride > 1 else {})).items():
            if series in _SAMPLES:
                numbers[..., fields.stop - 1] /= SECOND
            pieces.append(Piece(series, rows.start, self._columns, numbers[..., fields].tobytes()))
        return pieces


def amending_pieces(rows: Integers, columns: Integers, lost: Array, delays: Array) -> list[Piece]:
    """For messages whose loss or delay became known only after the row in which they were sent."""
    if not len(rows):
        return []
    width = int(columns.max()) + 1
    cells, which = np.unique(rows * width + columns, return_inverse=True)
    numbers = np.tile(_BLANK[_SAMPLES["sent"]], (len(cells), 1))
    np.add.at(numbers[:, 2], which, lost)
    np.fmax.at(numbers[:, -1], which, delays / SECOND)
    rows, columns = np.divmod(cells, width)
    ends = [0, *(1 + np.flatnonzero(np.diff(rows))).tolist(), len(rows)]
    return [
        Piece("sent", int(rows[a]), columns[a:b].tolist(), numbers[a:b].tobytes())
        for a, b in pairwise(ends)
    ]
