"""Some nodes of a run, all or one: their arrays, and the users' observers among them."""

from collections.abc import Sequence

import numpy as np

from ..core.compiled.arrays import table
from ..core.compiled.compiler import bind
from ..core.compiled.history import Ring
from ..core.model.linear import Array
from ..core.model.node import model_in
from ..core.series import Piece
from ..core.user_object import defines
from ..network.links.inlets import Inlets
from ..network.role import Role, UserClasses, can_send, withheld
from ..network.setups import Record, Setup
from .consensus import consensus_of
from .lies import Liar
from .predictor import predictor_for
from .step import Node, NodeArrays, speaks, step_nodes
from .user_observer import UserObserver


def _policies(setup: Setup) -> set[str]:
    return {phase["stale"] for spec in setup["inputs"] for phase in spec["phases"]}


class Nodes(Role):
    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        super().__init__(setups, inlets, ring, classes)
        self._setups, self._classes, self._last = setups, classes, setups[0]["last"]
        models, policies = list(map(model_in, setups)), list(map(_policies, setups))
        consensus = consensus_of(models, inlets, any("drop" in own for own in policies))
        predicts = np.array(["predict" in own for own in policies])
        memory = np.where(predicts, predicts.cumsum() - 1, -1)
        own_class = [setup["name"] in classes for setup in setups]
        sizes = int(predicts.sum()), len(inlets.ends), self._last + 1
        self.arrays = NodeArrays(
            last=self._last,
            nodes=table(Node, len(setups), memory=memory, own_class=own_class),
            consensus=consensus,
            predictor=predictor_for(consensus.a, models[0].B, consensus.h, *sizes),
            stepping=np.arange(len(setups)),
            ring=ring,
            history=np.zeros((ring.rows, *consensus.estimates.shape)),
        )
        self.has_classes, self._running = any(own_class), self.arrays.nodes["running"]
        self._speaks = bind(speaks, self.arrays.nodes, consensus.estimates)
        self._estimates, self._withheld_at = consensus.estimates, self.arrays.nodes["withheld_at"]
        self._step = bind(step_nodes, self.arrays)
        self._observers: dict[int, UserObserver] = {}
        self._liars: dict[int, Liar] = {}
        self._lies = [setup["machine"].get("lies", []) for setup in setups]
        self._places = {setup["name"]: node for node, setup in enumerate(setups)}
        self._columns = [setup["machine"]["column"] for setup in setups]

    def inlets_of(self, node: int) -> slice:
        first, end = self.arrays.consensus.first_inlet[node : node + 2].tolist()
        return slice(first, end)

    def start(self, seed: int) -> None:
        self._warnings: list[tuple[int, str]] = []
        self._warned: set[tuple[int, int]] = set()
        for node in range(len(self._setups)):
            self.restart(node)

    def restart(self, node: int) -> None:
        """Begin a life, with a zero estimate."""
        nodes, consensus, own = self.arrays.nodes, self.arrays.consensus, self.inlets_of(node)
        nodes["running"][node], nodes["withheld_at"][node] = True, -1
        consensus.estimates[node] = 0
        self.arrays.predictor.predictions[own]["sent_at"] = -1
        if nodes["own_class"][node]:
            views = consensus.inlets.part(own.start, own.stop), consensus.estimates[node]
            setup = self._setups[node]
            user_class = self._classes[setup["name"]]
            self._observers[node] = UserObserver(setup, user_class, *views, self.mailbox)
        self._liars.pop(node, None)
        if self._lies[node]:
            self._liar(node).revise(self._lies[node])

    def crash(self, node: int) -> None:
        self._note_withheld()
        self.arrays.nodes["running"][node] = False

    def revise(self, setup: Setup) -> None:
        node = self._places[setup["name"]]
        self._lies[node] = setup["machine"].get("lies", [])
        if self._lies[node]:
            self._liar(node).revise(self._lies[node])

    def _liar(self, node: int) -> Liar:
        return self._liars.setdefault(node, Liar(self._estimates.shape[1]))

    def composers(self) -> list[int]:
        """The nodes whose messages may differ from their estimates, and so come from `message`."""
        return [
            node
            for node, setup in enumerate(self._setups)
            if self._lies[node] or defines(self._classes.get(setup["name"]), "outgoing")
        ]

    def message(self, node: int, tick: int) -> Array | None:
        """What a node sends at this tick."""
        if not self._speaks(node, tick):
            return None
        observer = self._observers.get(node)
        return self._checked(
            node, tick, observer.outgoing(tick) if observer else self._estimates[node]
        )

    def _checked(self, node: int, tick: int, message: Array | None) -> Array | None:
        """The message with the node's lie in it, unless it has overflowed."""
        if message is not None and node in self._liars:
            message = self._liars[node].falsify(tick, message)
        if message is None or can_send(message):
            return message
        if self._withheld_at[node] < 0:
            self._withheld_at[node] = tick
        return None

    def output(self, tick: int) -> bytes | None:
        if self._observers or self._liars:
            message = self.message(0, tick)
            return None if message is None else message.tobytes()
        return self._estimates.tobytes() if self._speaks(0, tick) else None

    def pass_on(self, tick: int, message: Array) -> Array | None:
        return self._checked(0, tick, message)

    def take(self, tick: int) -> None:
        self._step(tick)
        if self._observers:
            self.step_classes(tick)

    def step_classes(self, tick: int) -> None:
        """Step the users' observers, after the compiled part of a tick."""
        running = self._running.tolist()
        for node, observer in self._observers.items():
            if running[node]:
                observer.step(tick)

    def _note_withheld(self) -> None:
        ticks = self.arrays.nodes["withheld_at"]
        for node in np.flatnonzero(ticks >= 0).tolist():
            if (case := (node, int(ticks[node]))) not in self._warned:
                self._warned.add(case)
                self._warnings.append(withheld(self._setups[node]["name"], case[1]))

    def report(self, rows: range, record: Record) -> None:
        if rows:
            estimates = self.arrays.history[self.ring.places(rows)]
            record.pieces.append(Piece("xhat", rows.start, self._columns, estimates.tobytes()))
        self._note_withheld()
        record.warnings += self._warnings
        self._warnings = []
