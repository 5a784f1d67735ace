"""One life of one participant with its incoming links: what its process drives."""

from collections.abc import Callable, Sequence
from typing import Any

from ..core.compiled.history import Ring
from ..core.series import Sampling
from .links.links import Links
from .links.lookahead import LONGEST_LOOKAHEAD
from .links.offers import OfferBuffer
from .role import Role
from .setups import Input, Record, Setup

UNREPORTED = 1024
"""The ticks that may be run between two reports. Its links can lag behind by their lookahead."""


def buffered_links(specs: Sequence[Input], setup: Setup) -> tuple[Links, OfferBuffer]:
    """Links whose offers are put into a buffer from Python."""
    ring = Ring.holding(
        UNREPORTED + LONGEST_LOOKAHEAD + 2, Sampling(setup["last"], setup["stride"])
    )
    buffer = OfferBuffer([spec["width"] for spec in specs], setup["first"])
    return Links(specs, setup, buffer.offers, ring), buffer


class Station:
    def __init__(
        self, setup: Setup, role: type[Role], user_class: Callable[..., Any] | None
    ) -> None:
        self.setup, self.sampling = setup, Sampling(setup["last"], setup["stride"])
        self.links, self.buffer = buffered_links(setup["inputs"], setup)
        classes = {setup["name"]: user_class} if user_class else {}
        self.role = role([setup], self.links.inlets, self.links.log.arrays.ring, classes)
        self.role.start(setup["seed"])
        self._reported = self.sampling.row_of(setup["first"])
        self._crashed = False

    def revise(self, setup: Setup) -> None:
        """Adopt a timeline that has gained events, between two ticks."""
        self.setup = setup
        self.role.revise(setup)
        self.links.revise(setup["inputs"])

    def report(self, complete: int) -> tuple[Record, range]:
        """What is new, and its rows, when all the ticks before `complete` are sent and read."""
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
        record.pieces += self.links.log.drain(logged)
        self.role.report(rows, record)
        return record, rows
