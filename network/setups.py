"""What an engine tells a participant, and what the participant reports."""

from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

from ..core.scenario.wiring import RADIO
from ..core.series import Piece

UNRECORDED = -1
"""The `column` of an input that is not a link of the scenario."""


class Input(TypedDict):
    """A link into a participant. `lives` are its sender's; `phases` are LinkSettings."""

    link: str
    column: int
    sender: str
    width: int  # of a whole message
    held: NotRequired[int]  # how many of its first numbers the receiver holds; by default all
    lives: list[tuple[int, int]]
    lookahead: int
    shift: int  # its sender's
    phases: list[dict[str, Any]]


def held_width(spec: Input) -> int:
    return spec.get("held", spec["width"])


class Output(TypedDict):
    """A link out of a participant, carrying `width` numbers from `offset` of its output.

    `lives` are its receiver's.
    """

    receiver: str
    offset: int
    width: int
    lives: list[tuple[int, int]]
    lookahead: int
    emulate: None  # dconet 0.1 has the sender emulate a link to a plain participant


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
    on_radio: NotRequired[bool]  # the radio tells it what arrives on the inputs without `lives`
    air: NotRequired[list[Input]]  # for the radio itself: the links that it carries


def senders_of(setup: Setup) -> list[str]:
    """Those whose data messages come to this participant."""
    if not setup.get("on_radio"):
        return [spec["sender"] for spec in setup["inputs"]]
    return [*(spec["sender"] for spec in setup["inputs"] if spec["lives"]), RADIO]


@dataclass
class Record:
    """What a participant has to report since it last did."""

    pieces: list[Piece] = field(default_factory=list)
    warnings: list[tuple[int, str]] = field(default_factory=list)
    ending: list[float] | None = None
    """From the plant, once it has diverged: its Score at that tick."""
    amendments: list[Piece] = field(default_factory=list)
    """Small pieces for earlier rows. Kept apart, so that those rows need not read `pieces`."""
    radio: dict[str, Any] | None = None
    """From the radio: its totals so far."""
    every_tick: list[Piece] | None = None
    """From a process whose `pieces` have a stride: the series SUMMED, with a row for every tick."""
