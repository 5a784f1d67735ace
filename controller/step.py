"""The controller's part of a tick: it takes estimates, and gives u at once."""

import math
from typing import NamedTuple

from ..core.compiled.algebra import add_product, copy, fill, is_sendable
from ..core.compiled.arrays import Matrices, Matrix, Table, Vector
from ..core.compiled.compiler import compiled
from ..core.compiled.history import Ring, place_of
from ..network.links.inlets import Inlets


class Switch:
    tick: int
    working: bool


class Status:
    next_switch: int
    withheld_at: int  # the first tick at which u was not sendable, or -1
    working: bool


class ControllerArrays(NamedTuple):
    gains: Matrices  # K_i, by inlet
    inlets: Inlets
    switches: Table[Switch]  # in the order of time
    status: Table[Status]
    u: Vector
    ring: Ring
    history: Matrix


@compiled
def add_feedback(gain: Matrix, estimate: Vector, u: Vector) -> None:
    """One term of (13): u += K_i x̂_i."""
    add_product(gain, estimate, gain.shape[1], u)


@compiled
def control(controller: ControllerArrays, tick: int) -> bool:
    """Set u = Σ K_i x̂_i over the estimates that are present, or NaN during an outage.

    Returns whether the controller is working. A user's law may then replace u.
    """
    status, switches, u = controller.status[0], controller.switches, controller.u
    while status.next_switch < len(switches) and switches[status.next_switch].tick <= tick:
        status.working = switches[status.next_switch].working
        status.next_switch += 1
    fill(u, 0.0 if status.working else math.nan)
    for i in range(len(controller.gains)):
        if controller.inlets.ends[i].present:
            add_feedback(controller.gains[i], controller.inlets.values[i], u)
    return status.working


@compiled
def command(controller: ControllerArrays, tick: int) -> bool:
    """Record u. Returns whether it is to be sent."""
    status, u = controller.status[0], controller.u
    copy(u, controller.history[place_of(controller.ring, tick)], len(u))
    sendable = is_sendable(u)
    if status.working and not sendable and status.withheld_at < 0:
        status.withheld_at = tick
    return sendable
