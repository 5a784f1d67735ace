"""What an engine asks of the plant, of nodes, or of the controller."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..core.compiled.algebra import LARGEST
from ..core.compiled.history import Ring
from ..core.model.linear import Array
from ..core.series import Piece
from .links.inlets import Inlets
from .links.mailbox import Mailbox
from .setups import Record, Setup

UserClasses = Mapping[str, Callable[..., Any]]
"""By the name of the participant that has one."""


class Role:
    """The arrays of one kind of participant, without sockets or clocks.

    The in-process engine hands them to the compiled tick. A participant's process calls the same
    compiled functions through `output` and then `take`, or, if `reads_first`, the other way round.
    `inlets` are those of the setups' inputs, in their order.
    """

    reads_first = False
    mailbox: Mailbox
    """That of its links. The engine sets it before `start`."""

    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        self.ended = False
        """Whether it has taken the tick at which the plant diverged."""
        self.ring = ring

    def start(self, seed: int) -> None:
        """Begin, or begin again, as if nothing had happened. Users' objects are made here."""
        raise NotImplementedError

    def output(self, tick: int) -> bytes | None:
        """What it sends at this tick, or None."""
        raise NotImplementedError

    def take(self, tick: int) -> None:
        """Read the inlets, and step."""
        raise NotImplementedError

    def pass_on(self, tick: int, message: Array) -> Array | None:
        """What its faults leave of a message that another program made in its place."""
        raise NotImplementedError

    def revise(self, setup: Setup) -> None:
        """Adopt a new timeline of faults, between two ticks."""

    def traffic(self, rows: range) -> list[Piece]:
        """Rows of the log of any links that it runs itself."""
        return []

    def report(self, rows: range, record: Record) -> None:
        """Add rows of its history to a record, with the warnings that are new."""
        raise NotImplementedError


def can_send(message: Array) -> bool:
    """Whether a message that Python made has neither overflowed nor become NaN."""
    return bool(message.dot(message) < LARGEST**2)


def withheld(name: str, tick: int) -> tuple[int, str]:
    """The warning about an output that could not be sent."""
    text = f"The output of {name} overflowed or was NaN, and was withheld, first at tick {tick}."
    return tick, text
