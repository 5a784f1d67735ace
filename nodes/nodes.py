"""Some nodes of a run, all or one: their arrays, and the users' observers among them."""

from collections.abc import Sequence

import numpy as np

from ..core.compiled.arrays import table
from ..core.compiled.compiler import bind
from ..core.compiled.history import Ring
from ..core.model.linear import Array, as_array
from ..core.model.node import NodeModel
from ..core.series import Piece
from ..core.units import SECOND
from ..core.user_code import Guarded
from ..network.links.inlets import Inlets
from ..network.role import Role, UserClasses, withheld
from ..network.setups import Record, Setup
from .consensus import consensus_of
from .predictor import predictor_for
from .step import Node, NodeArrays, speaks, step_nodes


def _model(setup: Setup) -> NodeModel:
    spec = setup["machine"]
    a, b, c, gain = (as_array(spec[key]) for key in "ABCL")
    coupling = {j: as_array(g) for j, g in zip(spec["neighbours"], spec["G"], strict=True)}
    period = setup["period"] / SECOND
    return NodeModel(spec["id"], period, a, b, c.reshape(-1, len(a)), gain, coupling)


def _policies(setup: Setup) -> set[str]:
    return {phase["stale"] for spec in setup["inputs"] for phase in spec["phases"]}


class _UserObserver:
    """A user's object, with views of the arrays that it reads and writes."""

    def __init__(self, setup: Setup, classes: UserClasses, inlets: Inlets, estimate: Array) -> None:
        name, model = setup["name"], _model(setup)
        options = setup["machine"]["options"]
        self._step = Guarded(classes[name], model, options, name, len(estimate)).step
        self._estimate, self._present = estimate, inlets.ends["present"]
        values = [
            row[: spec["width"]] for row, spec in zip(inlets.values, setup["inputs"], strict=True)
        ]
        ids = setup["machine"]["neighbours"]
        first = len(values) - len(ids)
        self._u, self._y = values[0], values[1] if first == 2 else None
        self._neighbours = [(first + k, j, values[first + k]) for k, j in enumerate(ids)]

    def step(self, tick: int) -> None:
        present = self._present.tolist()
        y = self._y.copy() if self._y is not None and present[1] else None
        neighbours = {j: value.copy() for place, j, value in self._neighbours if present[place]}
        self._estimate[:] = self._step(tick, self._estimate.copy(), self._u.copy(), y, neighbours)


class Nodes(Role):
    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        super().__init__(setups, inlets, ring, classes)
        self._setups, self._classes, self._last = setups, classes, setups[0]["last"]
        models, policies = list(map(_model, setups)), list(map(_policies, setups))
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
        self._speaks = bind(speaks, self.arrays.nodes, consensus.estimates, 0)
        self._step = bind(step_nodes, self.arrays)
        self._observers: dict[int, _UserObserver] = {}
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
            self._observers[node] = _UserObserver(self._setups[node], self._classes, *views)

    def crash(self, node: int) -> None:
        self._note_withheld()
        self.arrays.nodes["running"][node] = False

    def output(self, tick: int) -> bytes | None:
        return self.arrays.consensus.estimates.tobytes() if self._speaks(tick) else None

    def take(self, tick: int) -> None:
        self._step(tick)
        if self._observers:
            self.step_classes(tick)

    def step_classes(self, tick: int) -> None:
        """Step the users' observers, after the compiled part of a tick."""
        if tick < self._last:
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
