"""The measurements y = C x + v of (4), and sensors that stick or gain a bias."""

import math
from typing import Any, NamedTuple

from ..core.compiled.algebra import add_columns, fill
from ..core.compiled.arrays import Integers, Matrix, Table, Vector, table_of
from ..core.compiled.compiler import inlined
from ..core.units import SECOND
from .signals import Signal, add_levels, add_waves

_STUCK, _BIAS, _OK = range(3)
_ACTIONS = ("sensor-stuck", "sensor-bias", "sensor-ok")


class Fault:
    tick: int
    action: int
    sensor: int
    value: float  # NaN where the event gives none


class Sensors(NamedTuple):
    c: Matrix  # column by column
    v: Signal
    faults: Table[Fault]  # in the order of time
    next_fault: Integers  # one number
    bias: Vector
    stuck: Vector  # NaN where a sensor works
    y: Vector


def fault_table(faults: list[Any]) -> Table[Fault]:
    """Each fault is (tick, action, rows of y, value)."""
    entries = [
        {"tick": tick, "action": _ACTIONS.index(action), "sensor": row}
        | {"value": math.nan if value is None else value}
        for tick, action, rows, value in faults
        for row in rows
    ]
    return table_of(Fault, entries)


@inlined
def _reading(sensors: Sensors, i: int) -> float:
    stuck: float = sensors.stuck[i]
    return sensors.y[i] + sensors.bias[i] if math.isnan(stuck) else stuck


@inlined
def _apply(sensors: Sensors, fault: Fault) -> None:
    i = fault.sensor
    if fault.action == _STUCK:
        sensors.stuck[i] = _reading(sensors, i) if math.isnan(fault.value) else fault.value
    elif fault.action == _BIAS:
        sensors.bias[i] = fault.value
    else:
        sensors.stuck[i], sensors.bias[i] = math.nan, 0.0


@inlined
def read_sensors(sensors: Sensors, x: Vector, tick: int) -> None:
    y = sensors.y
    fill(y, 0.0)
    add_columns(sensors.c, x, y)
    add_levels(sensors.v, tick, y)
    add_waves(sensors.v.waves, tick * sensors.v.period / SECOND, y)
    for place in range(sensors.next_fault[0], len(sensors.faults)):
        fault = sensors.faults[place]
        if fault.tick > tick:
            break
        if fault.tick == tick:
            _apply(sensors, fault)
        sensors.next_fault[0] = place + 1
    if sensors.next_fault[0]:
        for i in range(len(y)):
            y[i] = _reading(sensors, i)
