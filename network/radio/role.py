"""The participant that runs the medium and the on-air links, when a run has processes.

Every other participant sends it its output at each tick. From the outputs up to tick k - 1 it works
out what arrives at tick k, and tells each receiver.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import msgpack
import numpy as np

from ...core.compiled.history import Ring
from ...core.scenario.wiring import participant
from ...core.series import Piece
from ..links.inlets import Inlets
from ..links.links import Links
from ..links.offers import shared_offers
from ..role import Role, UserClasses
from ..setups import Record, Setup
from ..station import log_ring
from .air.air import Air
from .arrivals import EMPTY_BATTERY


class Radio(Role):
    """`machine["places"]` has the receiver of each link of `air`, and its place in those inputs."""

    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        super().__init__(setups, inlets, ring, classes)
        [setup] = setups
        specs, machine = setup["air"], setup["machine"]
        slots = {spec["sender"]: slot for slot, spec in enumerate(setup["inputs"])}
        senders, width = [slots[spec["sender"]] for spec in specs], inlets.values.shape[1]
        offers = shared_offers(senders, [slot * width for slot in senders], len(slots), 0)
        offers = offers._replace(values=inlets.values.reshape(-1))
        self._links = Links(specs, setup, offers, log_ring(setup))
        self._air = Air(machine["radio"], self._links, specs, setup["last"])
        self._setup, self._sent_at, self._places = setup, inlets.ends["sent_at"], machine["places"]
        self._inlets: dict[str, slice] = {}
        for receiver, group in groupby(range(len(specs)), key=lambda i: self._places[i][0]):
            own = list(group)
            self._inlets[receiver] = slice(own[0], own[-1] + 1)

    def start(self, seed: int) -> None:
        self._air.start(seed)
        for spec in self._setup["air"]:
            self._links.mailbox.watch(spec["link"])
        self._born: dict[str, int | None] = dict.fromkeys(self._inlets, 0)
        self._emptied: set[str] = set()
        self._tick = 0
        self._schedule(self._setup)

    def _schedule(self, setup: Setup) -> None:
        self._lives = {output["receiver"]: output["lives"] for output in setup["outputs"]}
        self._changes = {tick for own in self._lives.values() for span in own for tick in span}
        self._change_lives(self._tick)

    def revise(self, setup: Setup) -> None:
        self._links.revise(setup["air"])
        self._air.revise(setup["machine"]["radio"], self._tick)
        self._schedule(setup)

    def _change_lives(self, tick: int) -> None:
        for name, links in self._inlets.items():
            lives = () if name in self._emptied else self._lives[name]
            born = next((first for first, end in lives if first <= tick < end), None)
            if born != self._born[name]:
                if self._born[name] is not None:
                    self._links.close(links, tick)
                if born is not None:
                    self._links.open(links, tick)
                self._born[name] = born

    def output(self, tick: int) -> bytes:
        """A map from receivers to their messages, for `RadioOutbox`."""
        self._links.take(tick)
        numbers: dict[str, list[float]] = defaultdict(list)
        for link, arrivals in self._links.mailbox.read_all().items():
            receiver, place = self._places[link]
            for sent_at, message in arrivals:
                numbers[receiver] += [place, sent_at, *message.tolist()]
        numbers |= {name: [EMPTY_BATTERY] for name in self._emptied}
        messages = {name: np.array(own, "<f8").tobytes() for name, own in numbers.items()}
        return bytes(msgpack.packb(messages))

    def take(self, tick: int) -> None:
        self._tick = tick + 1
        if tick >= self._air.next_tick:
            self._links.offers.ticks[:] = self._sent_at
            for name in self._air.step(tick):
                self._emptied.add(participant(name))
                self._changes.add(tick + 1)
        if tick + 1 in self._changes and tick < self._setup["last"]:
            self._change_lives(tick + 1)

    def traffic(self, rows: range) -> list[Piece]:
        """The receivers record what they hold."""
        sent = [piece for piece in self._links.log.drain(rows) if piece.series.startswith("sent")]
        return sent + self._air.pieces()

    def report(self, rows: range, record: Record) -> None:
        record.warnings += self._air.warnings()
        if rows:
            record.radio = self._air.totals(self._tick)
