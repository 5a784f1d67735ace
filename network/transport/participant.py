"""One life of one participant in its own process. A subclass adds the clock."""

import time
from collections.abc import Callable
from typing import cast

import zmq

from ...core.scenario.wiring import RADIO
from ...core.series import Piece
from ...core.user_object import UserCodeError
from ..setups import UNRECORDED, Setup
from ..station import Station
from .descriptors import allow_descriptors
from .inbox import Inbox
from .outbox import Outbox
from .radio_outbox import RadioOutbox
from .session import BEAT, Session
from .wire import DataCodec, Message


class Participant:
    """It runs ticks up to `until`, which the launcher sets once unless a test is stepping."""

    def __init__(
        self,
        session: Session,
        message: Message,
        station: Station,
        endpoint: str,
        congested: Callable[[], None] | None,
    ) -> None:
        setup = cast(Setup, message)
        self.session, self.station, self.role = session, station, station.role
        self.tick = setup["first"]
        self.until = 0
        widths = {spec["sender"]: spec["width"] for spec in setup["inputs"]}
        widths |= {RADIO: 0} if setup.get("on_radio") else {}
        keyed = session.transport.keys is not None
        self.codec = DataCodec(message["run"], setup["name"], widths, setup["last"], keyed)
        session.transport.clients = {key: name for name, key in message["keys"].items()}
        socket, bound = session.transport.bind(zmq.PULL, endpoint)
        self.ready: Message = {"endpoint": bound}
        self._failed = False
        self.inbox = Inbox(socket, self.codec, station)
        self.outbox = (RadioOutbox if "air" in setup else Outbox)(self.codec, setup, congested)
        self.report_every: float = message["report_every"]
        self.next_report = 0.0
        self.reported_at = self.tick

    @property
    def stop(self) -> int:
        """The first tick that is not to be run for now."""
        return self.tick if self.role.ended else min(self.until, self.station.setup["end"])

    def serve(self) -> None:
        """Work until the launcher says stop, which raises."""
        self.session.send("ready", **self.ready)
        while True:
            if self.tick < self.stop:
                try:
                    self.run()
                except UserCodeError as error:
                    self._fail(str(error))
                self.report()
            self.attend(BEAT / 2)

    def _fail(self, text: str) -> None:
        """The launcher has the others finish the ticks before this one, so that those are kept."""
        self._failed, self.until = True, self.tick
        self.session.send("error", text=text, tick=self.tick)
        self.rest()

    def rest(self) -> None:
        """Complete what is owed for the ticks that have been run."""
        self.outbox.flush()

    def run(self) -> None:
        """Run the ticks before `stop`."""
        raise NotImplementedError

    def complete(self) -> int:
        """The tick before which nothing more will be recorded."""
        raise NotImplementedError

    def clock_report(self) -> tuple[list[Piece], dict[str, int]]:
        """What the clock adds to a report: pieces of the recording, and counts."""
        return [], {}

    def attend(self, timeout: float = 0.0) -> None:
        """Obey what the launcher has sent, and report if that is due."""
        self.take_orders(timeout)
        if time.monotonic() >= self.next_report:
            self.report()

    def take_orders(self, timeout: float = 0.0) -> None:
        while message := self.session.receive(timeout):
            self.obey(message)
            timeout = 0.0

    def obey(self, message: Message) -> None:
        match message["type"]:
            case "peer":
                if message["first"]:
                    allow_descriptors(8, "it")
                socket = self.session.transport.connect(
                    zmq.PUSH, message["endpoint"], message["key"]
                )
                self.outbox.attach(message["name"], message["first"], socket)
            case "gone":
                if ended := self.outbox.detach(message["name"], message["first"]):
                    self.session.transport.discard(ended)
            case "until" if not self._failed:
                self.until = message["tick"]
            case "revise":
                setup = cast(Setup, message)
                self.station.revise(setup)
                self.inbox.revise(setup)
                self.outbox.revise(setup)
                self.next_report = 0.0

    def report(self) -> None:
        """Send the launcher what is new, which also shows that this process is alive."""
        self.next_report, self.reported_at = time.monotonic() + self.report_every, self.tick
        complete = self.complete()
        record = self.station.report(complete)
        pieces, counts = self.clock_report()
        self.session.send(
            "record",
            tick=complete,
            at=self.tick,
            end=self.station.setup["end"],
            awaited=self.inbox.awaited,
            pieces=[each for each in (*record.pieces, *pieces) if each.columns[0] != UNRECORDED],
            warnings=record.warnings,
            ending=record.ending,
            every_tick=record.every_tick,
            radio=record.radio,
            emptied_at=self.station.emptied_at,
            dropped=dict(self.codec.dropped),
            **counts,
        )
