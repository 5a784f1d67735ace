"""The receiving ends of links: all that the plant, a node or the controller sees of the network."""

from typing import NamedTuple

import numpy as np

from ...core.compiled.arrays import Matrix, Table, table


class Inlet:
    width: int
    sent_at: int  # the tick at which the held value was sent; -1 before the first
    present: bool  # false while the value is stale and dropped
    predicts: bool  # whether the receiver should bring the value up to date with its model


class Inlets(NamedTuple):
    """A row of `values` begins with the value to use at this tick. It is zero if there is none."""

    ends: Table[Inlet]
    values: Matrix

    @classmethod
    def of(cls, widths: list[int]) -> "Inlets":
        ends = table(Inlet, len(widths), width=widths, sent_at=-1)
        return cls(ends, np.zeros((len(widths), max(widths, default=1))))

    def part(self, first: int, end: int) -> "Inlets":
        return Inlets(self.ends[first:end], self.values[first:end])
