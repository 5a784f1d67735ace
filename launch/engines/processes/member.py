"""What the launcher knows of one life of one participant, and how it reads its reports."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....core.errors import DconetError
from ....core.limits import MAX_MESSAGE_SIZE
from ....core.scenario.wiring import CONTROLLER, relay_of
from ....core.series import Piece, Score
from ....network.older_setups import for_older
from ....network.setup_traces import with_trace_copies, with_trace_table
from ....network.setups import Record, Setup, senders_of
from ....network.transport.wire import Message
from ....report.recording.layout import Layout
from ..recorder import Punctuality
from .commands import Command
from .fork_client import Fork


def typed(value: Any, kind: Any) -> Any:
    """The value, if it has the type that the protocol gives it."""
    if not isinstance(value, kind):
        raise TypeError
    return value


@dataclass(eq=False)
class Member:
    """It is called, says hello, is told its setup, is ready, runs, and is gone.

    A life of a plain participant has two members: the program, and then its relay.
    """

    setup: Setup
    called: bool = False
    child: Fork | None = None
    token: str | None = None  # by which a child shows, in its hello, which one it is
    identity: bytes | None = None
    pid: int | None = None
    command: Command | None = None
    emulates: bool = True
    takes_trace_table: bool = False
    extended: bool = False  # whether it knows the additions to the protocol since dconet 0.1
    owes_size: bool = False  # it has asked for its model, to work out the size of its messages
    relay: "Member | None" = None
    program: "Member | None" = None
    told: bool = False
    endpoint: str | None = None
    gone: bool = False
    heard: float = 0.0  # when it last gave a sign of life
    garbled: float = 0.0  # when it last sent a message that could not be read
    recorded: int = 0  # it has recorded the ticks before this one
    at: int = 0  # the tick that it is working on
    end: int = 0  # where it believes that its life ends
    awaited: str | None = None
    missed: int = 0
    late: int = 0
    dropped: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.recorded = self.setup["first"]

    @property
    def name(self) -> str:
        return self.setup["name"]

    @property
    def title(self) -> str:
        return f"{self.process} (pid {self.pid})" if self.child or self.command else self.name

    @property
    def process(self) -> str:
        """The name of its process and of its key."""
        return relay_of(self.name) if self.program else self.name

    @property
    def wire_setup(self) -> dict[str, Any]:
        """Its setup, in the form that its hello asked for."""
        setup = (with_trace_table if self.takes_trace_table else with_trace_copies)(self.setup)
        return setup if self.extended else for_older(setup)

    @property
    def running(self) -> bool:
        return self.endpoint is not None and not self.gone

    @property
    def over(self) -> bool:
        return self.gone or self.recorded >= self.setup["end"]

    @property
    def punctuality(self) -> Punctuality:
        ticks = self.recorded - self.setup["first"]
        return Punctuality(ticks, self.missed, ticks * len(self.setup["inputs"]), self.late)

    def sends_to(self, other: "Member") -> bool:
        if not (self.emulates and other.emulates):
            return other in (self.relay, self.program)
        overlap = (
            self.setup["first"] < other.setup["end"] and other.setup["first"] < self.setup["end"]
        )
        return overlap and self.name in senders_of(other.setup)

    def read_hello(self, hello: Message) -> None:
        self.pid = self.pid or typed(hello.get("pid"), int | None)
        keys = "emulates", "trace_table", "extended", "asks_model"
        self.emulates, self.takes_trace_table, self.extended, self.owes_size = (
            hello.get(key) is True for key in keys
        )
        if self.emulates and self.setup.get("on_radio") and not self.extended:
            raise DconetError(f"{self.name} cannot use [radio]; upgrade its dconet")

    def read_size(self, message: Message, fixed: bool) -> int:
        """The numbers in each of its messages. It is `fixed` once the listeners have been told."""
        size, known = message["outgoing_size"], self.setup["machine"]["outgoing_size"]
        stated = f"{self.name} has outgoing_size = {size!r:.20}"
        if fixed and size != known:
            raise DconetError(
                f"{stated}, but its listeners expect {known}; "
                "state one size from the start of the run, and keep to it"
            )
        if type(size) is not int or not known <= size <= MAX_MESSAGE_SIZE:
            raise DconetError(f"{stated}; give a whole number from {known} to {MAX_MESSAGE_SIZE}")
        self.owes_size = False
        return size

    def read_record(self, message: Message, layout: Layout) -> Record:
        """Take in a report. One that is not sound raises, and changes nothing."""
        tick = typed(message["tick"], int) + (0 if self.emulates else self.setup["first"])
        if not self.setup["first"] <= tick <= self.setup["last"] + 1:
            raise ValueError
        if not self.emulates:
            record = self._plain_record(typed(message["output"], bytes), tick, layout)
            self.recorded = self.at = tick
            return record
        record = Record(
            [layout.checked(fields) for fields in message["pieces"]],
            [(typed(when, int), typed(text, str)) for when, text in message["warnings"]],
        )
        if (whole := message.get("every_tick")) is not None:  # release 0.1 sends none
            record.every_tick = [layout.checked(fields, every_tick=True) for fields in whole]
        if "air" in self.setup:
            record.radio = typed(message["radio"], dict | None)
        if self.program and (emptied := typed(message["emptied_at"], int | None)) is not None:
            self.program.setup = {**self.program.setup, "end": emptied}  # it crashes there
        if message["ending"]:
            record.ending = list(Score(*map(float, message["ending"])))
            if not math.isfinite(record.ending[0]):
                raise ValueError
        dropped = {typed(why, str): typed(n, int) for why, n in message["dropped"].items()}
        counts = [typed(message.get(key, 0), int) for key in ("at", "end", "missed", "late")]
        self.awaited = typed(message["awaited"], str | None)
        self.at, self.end, self.missed, self.late = counts
        self.recorded, self.dropped = tick, Counter(dropped)
        return record

    def _plain_record(self, output: bytes, tick: int, layout: Layout) -> Record:
        """A plain participant reports its output for each tick since its last report."""
        series = "u" if self.name == CONTROLLER else "xhat"
        if tick < self.recorded:
            raise ValueError
        rows = np.frombuffer(output, "<f8").reshape(tick - self.recorded, layout.shapes[series][1])
        column = self.setup["machine"].get("column", 0)
        kept = layout.sampling.piece(series, self.recorded, rows, column)
        return Record([kept], every_tick=[Piece(series, self.recorded, [column], output)])
