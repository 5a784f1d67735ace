"""The input that the plant gets from the u that it holds: actuators saturate, stick or die."""

import math
from typing import Any, NamedTuple

from ..core.compiled.arrays import Integers, Table, Vector, table_of
from ..core.compiled.compiler import inlined


class ActuatorFault:
    tick: int
    actuator: int
    ends: bool  # the actuator works again
    value: float  # at which it sticks, 0 if it is dead, or NaN to stick where it is


class Actuators(NamedTuple):
    limits: Vector
    faults: Table[ActuatorFault]  # in the order of time
    next_fault: Integers  # one number
    stuck: Vector  # NaN where an actuator works
    applied: Vector


def actuator_faults(faults: list[Any]) -> Table[ActuatorFault]:
    """Each fault is (tick, action, components of u, value)."""
    entries = [
        {"tick": tick, "actuator": place, "ends": action == "actuator-ok"}
        | {"value": 0.0 if action == "actuator-dead" else math.nan if value is None else value}
        for tick, action, places, value in faults
        for place in places
    ]
    return table_of(ActuatorFault, entries)


@inlined
def _applied(actuators: Actuators, u: Vector, i: int) -> float:
    wanted: float = u[i] if math.isnan(actuators.stuck[i]) else actuators.stuck[i]
    return (
        math.copysign(actuators.limits[i], wanted) if abs(wanted) > actuators.limits[i] else wanted
    )


@inlined
def actuate(actuators: Actuators, u: Vector, tick: int) -> None:
    """Set `applied`."""
    for place in range(actuators.next_fault[0], len(actuators.faults)):
        fault = actuators.faults[place]
        if fault.tick > tick:
            break
        if fault.tick == tick:
            i = fault.actuator
            value = _applied(actuators, u, i) if math.isnan(fault.value) else fault.value
            actuators.stuck[i] = math.nan if fault.ends else value
        actuators.next_fault[0] = place + 1
    for i in range(len(u)):
        actuators.applied[i] = _applied(actuators, u, i)
