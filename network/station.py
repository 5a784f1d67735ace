"""One life of one participant with its incoming links: what its process drives."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..core.compiled.history import Ring
from ..core.series import Piece, Sampling
from ..core.sums import SUMMED
from .links.links import Links
from .links.lookahead import LONGEST_LOOKAHEAD
from .links.offers import OfferBuffer
from .role import Role
from .setups import Input, Record, Setup

UNREPORTED = 1024
"""The ticks that may be run between two reports. Its links can lag behind by their lookahead."""


def log_ring(setup: Setup) -> Ring:
    sampling = Sampling(setup["last"], setup["stride"])
    return Ring.holding(UNREPORTED + LONGEST_LOOKAHEAD + 2, sampling)


def buffered_links(specs: Sequence[Input], setup: Setup) -> tuple[Links, OfferBuffer]:
    """Links whose offers are put into a buffer from Python."""
    buffer = OfferBuffer([spec["width"] for spec in specs], setup["first"])
    return Links(specs, setup, buffer.offers, log_ring(setup)), buffer


class Station:
    def __init__(
        self, setup: Setup, role: type[Role], user_class: Callable[..., Any] | None
    ) -> None:
        self.setup, self.sampling = setup, Sampling(setup["last"], setup["stride"])
        self.links, self.buffer = buffered_links(setup["inputs"], setup)
        classes = {setup["name"]: user_class} if user_class else {}
        ring = Ring.holding(UNREPORTED + LONGEST_LOOKAHEAD + 2, Sampling(setup["last"]))
        self.role = role([setup], self.links.inlets, ring, classes)  # it records every tick
        self.role.mailbox = self.links.mailbox
        self.role.start(setup["seed"])
        self._reported = self.sampling.row_of(setup["first"])
        self._ticks_reported = setup["first"]
        self._crashed = False
        self.emptied_at: int | None = None

    def lose_power(self, tick: int) -> None:
        """Its battery is empty, so it has crashed. The process stays, to say that it is silent."""
        if self.emptied_at is None:
            self.emptied_at = tick
            self.links.close(slice(None), tick)

    def revise(self, setup: Setup) -> None:
        """Adopt a timeline that has gained events, between two ticks."""
        self.setup = setup
        self.role.revise(setup)
        self.links.revise(setup["inputs"])

    def report(self, complete: int) -> Record:
        """What is new, when all the ticks before `complete` are sent and read."""
        record, end = Record(), self.setup["end"]
        rows = logged = range(
            self._reported, max(self._reported, self.sampling.rows_before(complete))
        )
        crashes = self.setup["first"] < end <= self.sampling.last
        if crashes and complete >= end and not self._crashed:
            self._crashed = True
            self.links.close(slice(None), end)
            logged = range(rows.start, self.sampling.row_of(end - 1) + 1)  # even if not whole
        self._reported = rows.stop
        record.pieces += self.links.log.drain(logged) + self.role.traffic(rows)
        lived = complete if self.emptied_at is None else min(complete, self.emptied_at)
        self._report_role(lived, record)
        return record

    def _report_role(self, complete: int, record: Record) -> None:
        """The recording gets one tick of each stride, and the launcher's sums get them all."""
        ticks = range(self._ticks_reported, max(self._ticks_reported, complete))
        self._ticks_reported, others = ticks.stop, len(record.pieces)
        self.role.report(ticks, record)
        if self.sampling.stride > 1:
            own = record.pieces[others:]
            record.every_tick = [piece for piece in own if piece.series in SUMMED]
            thinned = (self._thinned(piece, len(ticks)) for piece in own)
            record.pieces[others:] = [piece for piece in thinned if piece.data]

    def _thinned(self, piece: Piece, ticks: int) -> Piece:
        values = np.frombuffer(piece.data).reshape(ticks, len(piece.data) // (8 * ticks))
        kept = self.sampling.piece(piece.series, piece.first_row, values)
        return kept._replace(columns=piece.columns)
