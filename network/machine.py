"""What an engine asks of the plant, a node or the controller, and what it tells them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot
from typing import Any, Protocol, TypedDict

from ..core.linear import Array
from ..core.series import Piece, Sampling

LARGEST = 1e100  # a value beyond this has overflowed, and is not sent


class Input(TypedDict):
    """A link into a participant. `lives` are its sender's; `phases` are LinkSettings."""

    link: str
    column: int
    sender: str
    width: int
    lives: list[tuple[int, int]]
    lookahead: int
    shift: int  # its sender's
    phases: list[dict[str, Any]]


class Output(TypedDict):
    """A link out of a participant, carrying `width` numbers from `offset` of its output.

    `lives` are its receiver's. `emulate` is set where the receiver leaves that to the sender.
    """

    receiver: str
    offset: int
    width: int
    lives: list[tuple[int, int]]
    lookahead: int
    emulate: Input | None


class Setup(TypedDict):
    """All that one life of one participant is told: it runs ticks `first` to `end` - 1."""

    name: str
    first: int
    end: int
    last: int
    period: int
    stride: int
    seed: int
    shift: int  # its batches end this many ticks before a multiple of their size
    machine: dict[str, Any]
    inputs: list[Input]
    outputs: list[Output]


class Inlet(Protocol):
    """The receiving end of a link."""

    sent_at: int
    """The tick at which the held value was sent; -1 before the first."""
    predicts: bool
    """Whether the receiver should bring an old value up to date with its model."""

    def read(self, tick: int) -> Array | None:
        """The value held at this tick; None if it is stale and dropped."""


@dataclass
class Record:
    """What a participant has to report since it last did."""

    pieces: list[Piece] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    ending: list[float] | None = None
    """From the plant, once it has diverged: its figures at that tick."""


class Machine:
    """A state machine without sockets or clocks.

    In each tick an engine calls `output` and then `take`, or, if `reads_first`, the other way
    round. With `seeds` it advances one run for each, and every vector gains a leading axis.
    """

    reads_first = False

    def __init__(self, setup: Setup, seeds: Sequence[int] | None = None) -> None:
        self.name = setup["name"]
        self.sampling = Sampling(setup["last"], setup["stride"])
        self.runs: tuple[int, ...] = () if seeds is None else (len(seeds),)
        self.ended = False
        self._drained = setup["first"]
        self._warnings: list[tuple[int, str]] = []
        self._warned: set[str] = set()

    def output(self, tick: int) -> Array | None:
        """What it sends at this tick, or None. Nobody may change the array afterwards."""
        raise NotImplementedError

    def take(self, tick: int, inlets: Sequence[Inlet]) -> None:
        """Read each inlet once, in order, and step."""
        raise NotImplementedError

    def revise(self, spec: dict[str, Any]) -> None:
        """Adopt a new timeline of faults, between two ticks."""

    def take_history(self) -> dict[str, Array]:
        """For each series, a row for every tick taken since the last call."""
        raise NotImplementedError

    def drain(self, record: Record, column: int) -> None:
        """Move the history to a record, thinned to the recording's stride."""
        history = self.take_history()
        for series, rows in history.items():
            record.pieces.append(self.sampling.piece(series, self._drained, rows, column))
        self._drained += len(next(iter(history.values()), ()))
        record.warnings, self._warnings = self._warnings, []

    def _sendable(self, tick: int, value: Array) -> Array | None:
        """The value, unless it has overflowed; a batch is checked by whoever runs it."""
        if self.runs or hypot(*value.tolist()) < LARGEST:
            return value
        self._warn_once(tick, f"The output of {self.name} overflowed or was NaN, and was withheld")
        return None

    def _warn_once(self, tick: int, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._warnings.append((tick, f"{text}, first at tick {tick}."))
