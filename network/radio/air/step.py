"""The radio's part of a tick. It follows the tick, and decides what arrives by the next one."""

from ....core.compiled.compiler import compiled, inlined
from ....core.compiled.history import place_of
from ....core.radio.standard import MICROSECOND
from ...links.arrays import ROOM, LinkArrays
from ...links.offers import Offers
from ..medium.arrays import NONE
from ..medium.step import advance, switch_off, switch_on
from ..medium.timers import CALLER, ORDERS
from .arrays import AirArrays
from .receiving import hear_frame, release_frames
from .sending import take_turn

NO_ROOM, EMPTIED = -1, -2


@inlined
def _switch(air: AirArrays, net: LinkArrays, r: int, on: bool, tick: int, row: int) -> None:
    """A node that crashes or restarts, or a controller that goes down, forgets what it had."""
    medium, state, mote = air.medium, air.state[0], air.motes[r]
    if on:
        switch_on(medium, r)
    else:
        switch_off(medium, r)
    release_frames(air, net, row)
    for flow in range(len(air.routes)):
        if medium.flows[flow].sender == r:
            air.routes[flow].taken = tick - 1
    if state.command != NONE:
        mote.u_tick, mote.u_number = NONE, air.motes[medium.flows[state.command].sender].u_number
        if mote.command != NONE:
            air.hops[mote.command].settled = mote.u_number


@compiled
def step_air(air: AirArrays, net: LinkArrays, offers: Offers, tick: int) -> int:
    """Run the medium through a tick, and return the next tick in which it has anything to do.

    The ticks before that one may be skipped. After NO_ROOM or EMPTIED (a battery has run out), call
    it again for the same tick.
    """
    medium, state, status = air.medium, air.state[0], air.medium.status[0]
    row = place_of(net.log.ring, tick) * len(net.links)
    if status.now <= tick * net.period // MICROSECOND:
        advance(medium, tick * net.period // MICROSECOND)
    while state.next_switch < len(air.switches) and air.switches[state.next_switch].tick <= tick:
        switch = air.switches[state.next_switch]
        _switch(air, net, switch.radio, switch.on, tick, row)
        state.next_switch += 1
    while tick < state.last:
        if net.pool.free[0].count < ROOM * len(air.hops):
            return NO_ROOM
        if not state.free or 2 * state.amendments > len(air.amendments):
            return NO_ROOM
        if not advance(medium, (tick + 1) * net.period // MICROSECOND):
            break
        if status.sent != NONE:
            hear_frame(air, net, tick, row)
        if status.turn != NONE:
            take_turn(air, net, offers, tick, row)
        release_frames(air, net, row)
        if status.emptied != NONE:
            return EMPTIED
    # A frame that ends just as a tick begins belongs to the tick before.
    time = min((medium.timers[0].key - CALLER) // ORDERS, 2**52)
    following = time * MICROSECOND // net.period
    if state.next_switch < len(air.switches):
        following = min(following, air.switches[state.next_switch].tick)
    return max(tick + 1, following)
