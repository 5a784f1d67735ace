"""What the launcher knows of one life of one participant, and how it reads its reports."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....core.scenario.wiring import CONTROLLER
from ....core.series import Score
from ....network.setup_traces import with_trace_copies, with_trace_table, without_traces
from ....network.setups import Record, Setup
from ....network.transport.wire import Message
from ....report.recording.layout import Layout
from ..recorder import Punctuality
from .fork_client import Fork


def typed(value: Any, kind: Any) -> Any:
    """The value, if it has the type that the protocol gives it."""
    if not isinstance(value, kind):
        raise TypeError
    return value


@dataclass
class Member:
    """It is called, says hello, is told its setup, is ready, runs, and is gone."""

    setup: Setup
    called: bool = False
    child: Fork | None = None
    token: str | None = None  # by which a child shows, in its hello, which one it is
    identity: bytes | None = None
    pid: int | None = None
    emulates: bool = True
    takes_trace_table: bool = False
    told: bool = False
    endpoint: str | None = None
    gone: bool = False
    heard: float = 0.0  # when it last gave a sign of life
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
        return f"{self.name} (pid {self.pid})" if self.child else self.name

    @property
    def wire_setup(self) -> dict[str, Any]:
        """Its setup, with the traces in the form that its hello asked for."""
        if not self.emulates:
            return without_traces(self.setup)
        return (with_trace_table if self.takes_trace_table else with_trace_copies)(self.setup)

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
        overlap = (
            self.setup["first"] < other.setup["end"] and other.setup["first"] < self.setup["end"]
        )
        return overlap and any(spec["sender"] == self.name for spec in other.setup["inputs"])

    def read_record(self, message: Message, layout: Layout) -> Record:
        """Take in a report. One that is not sound raises, and changes nothing."""
        tick = typed(message["tick"], int)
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
        return Record([layout.sampling.piece(series, self.recorded, rows, column)])
