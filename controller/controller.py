"""The controller of a run: its arrays, and a user's law if it has one."""

from collections.abc import Sequence

import numpy as np

from ..core.compiled.arrays import Table, table, table_of
from ..core.compiled.compiler import bind
from ..core.compiled.history import Ring
from ..core.model.linear import Array, as_array
from ..core.series import Piece
from ..core.user_object import defines
from ..network.links.inlets import Inlets
from ..network.role import Role, UserClasses, can_send, withheld
from ..network.setups import Record, Setup
from .law import make_law, model_in
from .step import ControllerArrays, Status, Switch, command, control


def _switches(setup: Setup) -> Table[Switch]:
    return table_of(Switch, [{"tick": k, "working": up} for k, up in setup["machine"]["switches"]])


class Controller(Role):
    """During an outage it neither computes nor sends, and its u is recorded as NaN."""

    reads_first = True

    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        super().__init__(setups, inlets, ring, classes)
        [self._setup] = setups
        model = model_in(self._setup)
        n, m = model.B.shape
        self._class = classes.get(self._setup["name"])
        self.has_class = self._class is not None
        self.composes = defines(self._class, "outgoing")
        """Whether its messages may differ from u, and so come from `message`."""
        links = zip(model.K, (spec["link"] for spec in self._setup["inputs"]), strict=True)
        self._watched = list(links) if defines(self._class, "incoming") else []
        self._present = inlets.ends["present"]
        self._heard = [(i, node, inlets.values[i, :n]) for i, node in enumerate(model.K)]
        self._adopt(
            ControllerArrays(
                gains=as_array(list(model.K.values())).reshape(-1, m, n),
                inlets=inlets,
                switches=_switches(self._setup),
                status=table(Status),
                u=np.zeros(m),
                ring=ring,
                history=np.zeros((ring.rows, m)),
            )
        )

    def _adopt(self, arrays: ControllerArrays) -> None:
        self.arrays, self._working = arrays, arrays.status["working"]
        self._control, self._command = bind(control, arrays), bind(command, arrays)

    def start(self, seed: int) -> None:
        self.arrays.status[:] = table(Status, withheld_at=-1, working=True)
        self._warned = False
        if self._class:
            self._law = make_law(self._class, self._setup)
            self._law.expect_size(self._setup["machine"].get("outgoing_size", len(self.arrays.u)))
        for _, link in self._watched:
            self.mailbox.watch(link)

    def revise(self, setup: Setup) -> None:
        self.arrays.status["next_switch"] = 0
        self._adopt(self.arrays._replace(switches=_switches(setup)))

    def take(self, tick: int) -> None:
        self._control(tick)
        if self._class:
            self.step_class(tick)

    def step_class(self, tick: int) -> None:
        """Put the u of the user's law in place of the compiled one."""
        arrivals = [(node, self.mailbox.read(link)) for node, link in self._watched]
        if self._working[0]:
            for node, messages in arrivals:
                for sent_at, message in messages:
                    self._law.call("incoming", tick, node, sent_at, message)
            present = self._present.tolist()
            estimates = {node: value.copy() for i, node, value in self._heard if present[i]}
            self.arrays.u[:] = self._law.step(tick, estimates)

    def message(self, tick: int) -> Array | None:
        """Record u, and ask the user's law what to send."""
        if not self._command(tick):
            return None
        message = self._law.outgoing(tick, self.arrays.u.copy())
        if message is None or can_send(message):
            return message
        if (withheld_at := self.arrays.status["withheld_at"])[0] < 0:
            withheld_at[0] = tick
        return None

    def output(self, tick: int) -> bytes | None:
        if self.composes:
            message = self.message(tick)
            return None if message is None else message.tobytes()
        return self.arrays.u.tobytes() if self._command(tick) else None

    def pass_on(self, tick: int, message: Array) -> Array | None:
        return message if self._working[0] else None

    def report(self, rows: range, record: Record) -> None:
        if rows:
            inputs = self.arrays.history[self.ring.places(rows)]
            record.pieces.append(Piece("u", rows.start, [0], inputs.tobytes()))
        if (tick := int(self.arrays.status["withheld_at"][0])) >= 0 and not self._warned:
            self._warned = True
            record.warnings.append(withheld(self._setup["name"], tick))
