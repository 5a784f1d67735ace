"""A flow's turn: its sender's newest message, and the u that it relays, become one frame."""

from ....core.compiled.algebra import copy
from ....core.compiled.compiler import compiled, inlined
from ...links.arrays import LinkArrays
from ...links.offers import Offers
from ...links.sending import is_triggered, message_bytes, phase_at
from ..medium.arrays import NONE
from ..medium.step import hand_over
from ..plan import RELAY_HEADER
from .arrays import AirArrays, Route
from .receiving import give_up


@inlined
def _is_wanted(air: AirArrays, net: LinkArrays, route: Route, tick: int) -> bool:
    """Whether the trigger of any link fires. A broadcast then reaches all of them."""
    wanted = False
    for again in range(2):
        for h in range(route.first, route.end):
            i = air.hops[h].link
            if again:
                net.links[i].triggered_at = NONE
            wanted |= is_triggered(net, i, phase_at(net, i, tick), tick, air.state[0].gap)
        if not wanted:
            break
    return wanted


@inlined
def _count_sent(air: AirArrays, net: LinkArrays, flow: int, sent_at: int, row: int) -> int:
    """Returns the bytes of the message. Nothing is counted for a receiver that is down."""
    state, route, payload = air.state[0], air.routes[flow], 0
    number = air.motes[air.medium.flows[flow].sender].u_number
    for h in range(route.first, route.end):
        i = air.hops[h].link
        size = message_bytes(net.links[i], phase_at(net, i, sent_at))
        payload = max(payload, size)
        if sent_at >= net.links[i].first:
            net.log.entries[row + i].sent += 1
            net.log.entries[row + i].bytes += size
            net.links[i].underway += 1
            if flow == state.command:
                give_up(air, net, h, number - state.patience, row)
        else:
            air.hops[h].settled = number
    return payload


@compiled
def take_turn(air: AirArrays, net: LinkArrays, offers: Offers, tick: int, row: int) -> None:
    state, flow = air.state[0], air.medium.status[0].turn
    r, route, frame = air.medium.flows[flow].sender, air.routes[flow], air.spare[state.free - 1]
    mote, parcel, payload = air.motes[r], air.parcels[frame], 0
    parcel.sent_at = parcel.u_tick = NONE
    if route.first < route.end and offers.ticks[mote.slot] > route.taken:
        route.taken = offers.ticks[mote.slot]
        copy(offers.values[mote.start :], net.message, mote.width)
        if _is_wanted(air, net, route, tick):
            parcel.sent_at = route.taken
            copy(net.message, air.messages[frame], mote.width)
            mote.u_number += flow == state.command
            payload = _count_sent(air, net, flow, parcel.sent_at, row)
    if flow == state.command and parcel.sent_at != NONE:
        parcel.u_tick, parcel.u_number, state.u_bytes = parcel.sent_at, mote.u_number, payload
        air.u_ticks[mote.u_number % len(air.u_ticks)] = parcel.sent_at
        copy(net.message, air.commands[frame], mote.width)
    owes_u = mote.is_parent and mote.u_number > mote.passed_on
    if route.relays and mote.u_tick != NONE and (parcel.sent_at != NONE or owes_u):
        parcel.u_tick = mote.u_tick
        parcel.u_number = mote.passed_on = mote.u_number
        copy(air.newest_u[r], air.commands[frame], air.commands.shape[1])
        payload += state.u_bytes + RELAY_HEADER
    if parcel.sent_at != NONE or parcel.u_tick != NONE:
        state.free -= 1
        hand_over(air.medium, frame, flow, payload)
