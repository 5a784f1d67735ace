"""The log of what happened on some links, and its rows in the recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.series import Piece, Sampling, Ticks
from ...core.units import SECOND


class TrafficLog:
    """Channels append plain integers here, which is the cheapest thing a tick can do.

    A row of the recording counts all that happened since the row before. Its delay and age
    are those of its own tick; with a stride, a spread adds the count, sum and maximum of all.
    """

    def __init__(self, columns: list[int], sampling: Sampling, first: int, period: int) -> None:
        self.sends: list[int] = []
        """Six for each message: place in `columns`, tick, copies, lost, bytes, delay or -1."""
        self.reads: list[int] = []
        """Two for each link and tick: messages delivered, send tick of the held value or -1."""
        self._columns, self._sampling, self._read, self._period = columns, sampling, first, period

    def drain(self) -> list[Piece]:
        return [*self.drain_sent(), *self.drain_held()]

    def drain_sent(self) -> list[Piece]:
        if not self.sends:
            return []
        place, tick, copies, lost, size, delay = np.array(self.sends, np.int64).reshape(-1, 6).T
        self.sends.clear()
        return self._pieces("sent", place, tick, (size > 0, copies, lost, size), delay)

    def drain_held(self) -> list[Piece]:
        links = len(self._columns)
        ticks = len(self.reads) // (2 * links or 1)  # an interrupt can leave part of one
        if not ticks:
            return []
        delivered, sent_at = np.array(self.reads[: 2 * links * ticks], np.int64).reshape(-1, 2).T
        self.reads.clear()
        tick, place = np.divmod(np.arange(self._read * links, (self._read + ticks) * links), links)
        self._read += ticks
        age = np.where(sent_at < 0, -1, (tick - sent_at) * self._period)
        return self._pieces("held", place, tick, (delivered,), age)

    def _pieces(
        self, series: str, place: Ticks, tick: Ticks, counts: Sequence[Any], duration: Ticks
    ) -> list[Piece]:
        """Bin events by row and link. `duration` is in nanoseconds, or -1 where there is none."""
        row = self._sampling.row_of(tick)
        first, links = int(row.min()), len(self._columns)
        cell, cells = (row - first) * links + place, (int(row.max()) - first + 1) * links
        known, sample = duration >= 0, np.full(cells, np.nan)
        shown = known & self._sampling.keeps(tick)
        sample[cell[shown]] = duration[shown] / SECOND
        tables = {series: [*(np.bincount(cell, weights, cells) for weights in counts), sample]}
        if self._sampling.stride > 1:  # means of the samples alone would alias
            cell, duration, most = cell[known], duration[known], np.full(cells, np.nan)
            np.fmax.at(most, cell, duration.astype(np.float64))
            sums = np.bincount(cell, minlength=cells), np.bincount(cell, duration, cells)
            tables[f"{series} spread"] = [*sums, most]
        return [
            Piece(name, first, self._columns, np.stack(table, axis=1, dtype=np.float64).tobytes())
            for name, table in tables.items()
        ]
