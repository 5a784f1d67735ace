"""The plant's part of a tick: it gives y, takes u, and integrates to the next tick."""

import math
from typing import NamedTuple

from ..core.compiled.algebra import add_columns, copy, fill, is_sendable, squared_norm
from ..core.compiled.arrays import Matrix, Table, Vector
from ..core.compiled.compiler import compiled, inlined
from ..core.compiled.history import Ring, place_of
from ..core.units import SECOND
from .actuators import Actuators, actuate
from .integrator import Integrator, integrate, is_midway
from .score import Scorer, score, score_point
from .sensors import Sensors, read_sensors
from .signals import Signal, add_levels, add_waves


class Status:
    """The tick at which each of these first happened, or -1."""

    diverged_at: int
    withheld_at: int
    fell_short_at: int


class History(NamedTuple):
    x: Matrix
    y: Matrix
    u_applied: Matrix
    w: Matrix
    score: Matrix


class PlantArrays(NamedTuple):
    last: int
    limit: float  # of ‖U‖², past which the plant has diverged
    b_u: Matrix  # column by column
    u: Vector  # its inlet's value
    actuators: Actuators
    norm_factor: Matrix  # column by column; see Basis.norm_factor
    weighted: Vector  # its product with x
    w: Signal
    sensors: Sensors
    solver: Integrator
    scorer: Scorer
    status: Table[Status]
    ring: Ring
    history: History


@inlined
def _squared_norm(plant: PlantArrays) -> float:
    """‖U‖². For a basis that is not orthonormal, `measure` has set `weighted` at this tick."""
    return squared_norm(plant.weighted if len(plant.weighted) else plant.solver.x)


@compiled
def measure(plant: PlantArrays, tick: int) -> bool:
    """Set `sensors.y`. Returns whether it is to be sent."""
    status = plant.status[0]
    read_sensors(plant.sensors, plant.solver.x, tick)
    if len(plant.weighted):
        fill(plant.weighted, 0.0)
        add_columns(plant.norm_factor, plant.solver.x, plant.weighted)
    if not _squared_norm(plant) <= plant.limit or plant.solver.position[0].left_domain:
        status.diverged_at = tick
        return False
    sendable = is_sendable(plant.sensors.y)
    if not sendable and status.withheld_at < 0:
        status.withheld_at = tick
    return sendable


@compiled
def advance(plant: PlantArrays, tick: int) -> int:
    """`integrate`, scoring each of its steps, and noting when it first misses its tolerance."""
    solver, scorer, at, tried = plant.solver, plant.scorer, plant.solver.position[0], 0
    while True:
        done = at.step if is_midway(solver) else 0
        tried += integrate(solver, tick)
        if at.step > done:
            copy(scorer.levels, scorer.w, len(scorer.w))
            add_waves(solver.waves, (tick * solver.steps + at.step) * solver.h, scorer.w)
            weight = 1.0 if is_midway(solver) else 0.5
            score_point(scorer, solver.x, scorer.w, weight / solver.steps)
        if tried >= solver.most_at_once or not is_midway(solver):
            break
    if at.fell_short and plant.status[0].fell_short_at < 0:
        plant.status[0].fell_short_at = tick
    return tried


@compiled
def step_plant(plant: PlantArrays, tick: int) -> int:
    """Record this tick, and integrate (7) over it with u held:

        x' = A x + f(x) + B_u u + B_w w

    Returns the number of steps tried, which is 0 at the run's last tick. See `integrate`.
    """
    solver, history, row = plant.solver, plant.history, place_of(plant.ring, tick)
    x, y, u, w = solver.x, plant.sensors.y, plant.actuators.applied, history.w[row]
    actuate(plant.actuators, plant.u, tick)
    fill(w, 0.0)
    add_levels(plant.w, tick, w)
    copy(w, plant.scorer.levels, len(w))
    fill(solver.b, 0.0)
    add_columns(plant.b_u, u, solver.b)
    if len(plant.w.levels):
        add_columns(solver.b_w, w, solver.b)
    add_waves(plant.w.waves, tick * plant.w.period / SECOND, w)
    copy(x, history.x[row], len(x))
    copy(y, history.y[row], len(y))
    copy(u, history.u_applied[row], len(u))
    score(plant.scorer, tick, math.sqrt(_squared_norm(plant)), x, y, u, history.score[row])
    if tick == plant.last or plant.status[0].diverged_at >= 0:
        return 0
    score_point(plant.scorer, x, w, 0.5 / solver.steps)
    return advance(plant, tick)
