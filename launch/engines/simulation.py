"""All the participants and links of a run in one process, and the calls to the compiled tick."""

from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from ...controller.controller import Controller
from ...core.compiled.arrays import table
from ...core.compiled.compiler import bind
from ...core.compiled.history import Ring
from ...core.loop import Loop
from ...core.model.linear import Array
from ...core.radio.description import describe_radio
from ...core.scenario.wiring import CONTROLLER
from ...core.series import Sampling
from ...core.sums import Sums
from ...core.user_code import load_class
from ...network.links.links import Links
from ...network.links.offers import shared_offers
from ...network.setups import Record, Setup
from ...nodes.nodes import Nodes
from ...plant.plant import Plant
from .node_lives import NodeLives
from .setups import participant_setups, user_code
from .summing import Summer
from .tick import NetworkArrays, Sender, run_halves
from .user_classes import message_sizes

if TYPE_CHECKING:
    from ...network.radio.air.air import Air

_WORK_AT_ONCE = 2**18  # links × slow modes² × ticks, after which Python can see a Ctrl-C


class Simulation:
    """It can go `ticks_held` ticks past its last report, and can be started again with any seed."""

    def __init__(self, loop: Loop, stride: int, ticks_held: int) -> None:
        self.sampling = Sampling(loop.scenario.run.ticks, stride)
        self._ring = ring = Ring.holding(ticks_held, self.sampling)
        self._sizes = message_sizes(loop)
        setups = participant_setups(loop, stride, sizes=self._sizes)
        classes = {
            name: load_class(code.code, code.source)
            for name, code in user_code(loop.scenario).items()
        }
        specs = [spec for setup in setups for spec in setup["inputs"]]
        n = len(loop.model.slow)
        widths = [len(setups[0]["machine"]["C"])]
        widths += [setup["machine"]["outgoing_size"] for setup in setups[1:]]
        *starts, size = accumulate(widths, initial=0)
        offers = shared_offers(*_origins(setups, starts), len(setups), size)
        self.links = Links(specs, setups[0], offers, ring)
        inlets, uplink = self.links.inlets, len(specs) - len(setups[-1]["inputs"])
        self.plant = Plant(setups[:1], inlets.part(0, 1), ring, classes)
        self.nodes = Nodes(setups[1:-1], inlets.part(1, uplink), ring, classes)
        self.controller = Controller(setups[-1:], inlets.part(uplink, len(specs)), ring, classes)
        self.nodes.mailbox = self.controller.mailbox = self.links.mailbox
        self._senders, self._starts = table(Sender, len(setups), start=starts), starts
        commands = np.array([spec["sender"] == CONTROLLER for spec in specs])
        self._summer = Summer.of(len(loop.scenario.nodes), n)
        self._recorded_order = np.argsort([spec["column"] for spec in specs])
        self._network = partial(
            NetworkArrays,
            offers=offers,
            summer=self._summer,
            senders=self._senders,
            sensing=np.flatnonzero(~commands),
            commanding=np.flatnonzero(commands),
            first_uplink=uplink,
        )
        self._air: Air | None = None
        if loop.scenario.radio:
            from ...network.radio.air import air  # it is compiled only for those who use it

            description = describe_radio(loop.scenario, self._sizes)
            self._air = air.Air(description, self.links, specs, self.sampling.last)
        self._most_at_once = min(1024, 1 + _WORK_AT_ONCE // (len(specs) * n * n))
        self._bind()
        self._find_composers()
        self._lives = NodeLives(loop.scenario, self.nodes, self.links)

    def _find_composers(self) -> None:
        self._composers, in_python = self.nodes.composers(), self._senders["in_python"]
        in_python[1:-1][self._composers], in_python[-1] = True, self.controller.composes

    def _bind(self) -> None:
        self._bound = links = self.links.arrays
        roles = self.plant.arrays, self.nodes.arrays, self.controller.arrays
        self._run = bind(run_halves, self._network(*roles, links))

    def start(self, seed: int) -> None:
        self.tick = self._reported = 0
        self._summer.sums[:] = 0
        self.links.reset(seed)
        for role in (self.plant, self.nodes, self.controller):
            role.start(seed)
        if self._air:
            self._air.start(seed)
        self._lives.start()

    def revise(self, loop: Loop) -> None:
        """Adopt a timeline that has gained events, none of them in the past."""
        setups = participant_setups(loop, self.sampling.stride, sizes=self._sizes)
        self.links.revise([spec for setup in setups for spec in setup["inputs"]])
        self.plant.revise(setups[0])
        for setup in setups[1:-1]:
            self.nodes.revise(setup)
        self.controller.revise(setups[-1])
        if self._air:
            self._air.revise(describe_radio(loop.scenario, self._sizes), self.tick)
        self._find_composers()
        self._bind()
        self._lives.revise(loop.scenario, self.tick)

    def run(self, until: int) -> None:
        """Run some of the ticks before `until`: at least one, and for well under a second."""
        coming = (tick for tick in self._lives.changes if tick > self.tick)
        stop = min(until, self.tick + self._most_at_once, *coming)
        if self._air:
            stop = min(stop, self._air.next_tick + 1)
        if self._composers or self.nodes.has_classes or self.controller.has_class:
            self._run_with_classes()
        else:
            self._make_room()
            self.tick = self._run(2 * self.tick, 2 * stop) // 2
        self.plant.finish(self.tick - 1)
        if self._air and self.tick > self._air.next_tick:
            self._lives.change(self.tick, self._air.step(self.tick - 1))
        else:
            self._lives.change(self.tick)

    def _make_room(self) -> None:
        self.links.make_room()
        if self._bound is not self.links.arrays:
            self._bind()

    def _run_with_classes(self) -> None:
        """One tick, because a user's class can take any time."""
        tick, halves = self.tick, 1 if self.controller.has_class else 2
        for node in self._composers:
            self._offer(1 + node, self.nodes.message(node, tick))
        while self._run(2 * tick, 2 * tick + halves) == 2 * tick:
            self._make_room()
        if self.controller.has_class:
            self.controller.step_class(tick)
            if self.controller.composes:
                self._offer(-1, self.controller.message(tick))
            self._run(2 * tick + 1, 2 * tick + 2)
        self.nodes.step_classes(tick)
        self.tick += 1

    def _offer(self, sender: int, message: Array | None) -> None:
        if message is not None:
            offers, start = self.links.offers, self._starts[sender]
            offers.ticks[sender], offers.values[start : start + len(message)] = self.tick, message

    def report(self) -> Record:
        """The rows that have become whole, and the warnings that are new."""
        rows = range(self._reported, self.sampling.rows_before(self.tick))
        self._reported = rows.stop
        record = Record(self.links.log.drain(rows))
        for role in (self.plant, self.nodes, self.controller):
            role.report(rows, record)
        if self._air:
            record.amendments = self._air.pieces()
            record.warnings += self._air.warnings()
        return record

    def radio_totals(self) -> dict[str, Any] | None:
        return self._air.totals(self.tick) if self._air else None

    @property
    def sums(self) -> Sums:
        """Over the ticks that have been run."""
        return self._summer.up_to(self.tick - 1)

    def traffic(self) -> dict[str, Array]:
        """The totals of each link that have not been reported, in the order of the recording."""
        return {key: each[self._recorded_order] for key, each in self.links.log.totals().items()}

    def warnings(self) -> list[tuple[int, str]]:
        """Those that are new, for a caller that wants no recording."""
        record = Record()
        for role in (self.plant, self.nodes, self.controller):
            role.report(range(0), record)
        return record.warnings + (self._air.warnings() if self._air else [])


def _origins(setups: list[Setup], starts: list[int]) -> tuple[list[int], list[int]]:
    """For each link, in the order of its receiver: its sender, and where its value begins."""
    origins = {
        (setup["name"], output["receiver"]): (slot, start + output["offset"])
        for slot, (setup, start) in enumerate(zip(setups, starts, strict=True))
        for output in setup["outputs"]
    }
    found = [origins[spec["sender"], each["name"]] for each in setups for spec in each["inputs"]]
    return [slot for slot, _ in found], [start for _, start in found]
