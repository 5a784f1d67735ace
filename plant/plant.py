"""The plant of a run: its arrays, made from its setup."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.compiled.arrays import table
from ..core.compiled.compiler import bind
from ..core.compiled.history import Ring
from ..core.formula.source import SOURCE_UNDEFINED
from ..core.model.dynamics import Dynamics, dynamics_of
from ..core.model.linear import Array, as_array
from ..core.series import Piece, Score
from ..core.units import SECOND
from ..network.links.inlets import Inlets
from ..network.role import Role, UserClasses, withheld
from ..network.setups import Record, Setup
from .actuators import Actuators, actuator_faults
from .integrator import integrator_for
from .nonlinear_term import NonlinearTerm
from .score import Scorer, Totals
from .sensors import Sensors, fault_table
from .signals import seed_noise, signal_of
from .step import History, PlantArrays, Status, advance, measure, step_plant


def _scorer(spec: dict[str, Any], dynamics: Dynamics, c: Array, h: float) -> Scorer:
    modes, slow, disturbances = len(spec["x0"]), list(spec["slow"]), len(spec["B_w"][0])
    return Scorer(
        h=h,
        band=float(spec["settle_within"]),
        initial=float(dynamics.norm(as_array(spec["x0"]))),
        tail=max(0, modes - max(2, modes // 4)) if dynamics.basis else modes,
        slow=np.array(slow),
        q=as_array(spec["Q"]),
        r=as_array(spec["R"]),
        minus_c_s=as_array(-c[:, slow].T),
        f_s=NonlinearTerm.of(dynamics.nonlinearity(slow)),
        x_s=np.zeros(len(slow)),
        f_of_x_s=np.zeros(len(slow)),
        v_bar=np.zeros(len(c)),
        levels=np.zeros(disturbances),
        w=np.zeros(disturbances),
        slow_part=np.zeros(len(slow)),
        totals=table(Totals),
    )


def _arrays(setup: Setup, inlets: Inlets, ring: Ring) -> PlantArrays:
    spec, period = setup["machine"], setup["period"]
    b_u, b_w, c = (as_array(spec[key]) for key in ("B_u", "B_w", "C"))
    dynamics, m = dynamics_of(spec["dynamics"]), b_u.shape[1]
    limits = as_array(np.broadcast_to(spec["saturation"] or np.inf, m))
    failures = actuator_faults(spec["actuator_faults"]), np.zeros(1, np.int64)
    w, v = signal_of(spec["w"], period, True), signal_of(spec["v"], period, False)
    faults = fault_table(spec["faults"]), np.zeros(1, np.int64)
    widths = len(b_u), len(c), m, b_w.shape[1], len(Score._fields)
    return PlantArrays(
        last=setup["last"],
        limit=float(spec["diverged_at"]) ** 2,
        b_u=as_array(b_u.T),
        u=inlets.values[0, :m],
        actuators=Actuators(limits, *failures, np.zeros(m), np.zeros(m)),
        norm_factor=as_array(dynamics.norm_factor.T),
        weighted=np.zeros(len(dynamics.norm_factor)),
        w=w,
        sensors=Sensors(as_array(c.T), v, *faults, *np.zeros((3, len(c)))),
        solver=integrator_for(dynamics, period / SECOND, w.waves, b_w)._replace(pauses=True),
        scorer=_scorer(spec, dynamics, c, period / SECOND),
        status=table(Status),
        ring=ring,
        history=History(*(np.zeros((ring.rows, width)) for width in widths)),
    )


class Plant(Role):
    def __init__(
        self, setups: Sequence[Setup], inlets: Inlets, ring: Ring, classes: UserClasses
    ) -> None:
        super().__init__(setups, inlets, ring, classes)
        [self._setup] = setups
        self._adopt(_arrays(self._setup, inlets, ring))

    def _adopt(self, arrays: PlantArrays) -> None:
        self.arrays = arrays
        self._measure, self._step = bind(measure, arrays), bind(step_plant, arrays)
        self._advance = bind(advance, arrays)

    def start(self, seed: int) -> None:
        plant, spec = self.arrays, self._setup["machine"]
        plant.solver.start_from(spec["x0"])
        seed_noise(plant.w, spec["w"], seed)
        seed_noise(plant.sensors.v, spec["v"], seed)
        plant.sensors.next_fault[0], plant.sensors.bias[:], plant.sensors.stuck[:] = 0, 0, np.nan
        plant.actuators.next_fault[0], plant.actuators.stuck[:] = 0, np.nan
        plant.scorer.totals[:] = table(Totals, outside=-1)
        plant.status[0] = -1, -1, -1
        self.ended = False
        self._warned: set[tuple[int, str]] = set()

    def revise(self, setup: Setup) -> None:
        plant, spec = self.arrays, setup["machine"]
        sensors = plant.sensors._replace(faults=fault_table(spec["faults"]))
        actuators = plant.actuators._replace(faults=actuator_faults(spec["actuator_faults"]))
        sensors.next_fault[0] = actuators.next_fault[0] = 0
        self._adopt(plant._replace(sensors=sensors, actuators=actuators))

    def output(self, tick: int) -> bytes | None:
        return self.arrays.sensors.y.tobytes() if self._measure(tick) else None

    def take(self, tick: int) -> None:
        if not 0 < self._step(tick) < self.arrays.solver.most_at_once:
            self.finish(tick)

    def finish(self, tick: int) -> None:
        """Complete a tick that the integrator left midway, and see whether it was the last."""
        while self.arrays.solver.position["step"][0] < self.arrays.solver.steps:
            self._advance(tick)
        self.ended = bool(self.arrays.status["diverged_at"][0] >= 0)

    def report(self, rows: range, record: Record) -> None:
        plant, places = self.arrays, self.ring.places(rows)
        for series, values in plant.history._asdict().items() if rows else ():
            record.pieces.append(Piece(series, rows.start, [0], values[places].tobytes()))
        diverged_at, withheld_at, short_at = (
            int(plant.status[key][0]) for key in Status.__annotations__
        )
        short = "Even the finest time step missed the integrator's tolerance"
        found = [withheld("plant", withheld_at), (short_at, f"{short}, first at tick {short_at}.")]
        if plant.solver.position["left_domain"][0]:
            found.append(
                (diverged_at, f"{SOURCE_UNDEFINED} at U = {plant.solver.f.undefined[0]:.6g}")
            )
        record.warnings += [each for each in found if each[0] >= 0 and each not in self._warned]
        self._warned.update(found)
        if self.ended:
            record.ending = plant.history.score[self.ring.place(diverged_at)].tolist()
