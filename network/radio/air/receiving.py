"""The end of a frame: its message reaches a link, whose own settings then apply, or is lost."""

import math

from ....core.compiled.algebra import copy
from ....core.compiled.arrays import Vector
from ....core.compiled.compiler import compiled, inlined
from ....core.radio.standard import COLLISION, DEAF, MICROSECOND, OVERTAKEN, RECEIVED, WEAK
from ...links.arrays import LinkArrays
from ...links.sending import phase_at
from ...links.step import carry
from ..medium.arrays import NONE
from ..medium.exchange import duration_of
from .arrays import AirArrays


@compiled
def _record(
    air: AirArrays, net: LinkArrays, h: int, sent_at: int, lost: float, delay: float, row: int
) -> None:
    """With a stride, a loss counts in the present row, so that a whole row is never changed."""
    state, stride = air.state[0], net.log.ring.stride
    if stride > 1 or state.last == 1:
        net.log.entries[row + air.hops[h].link].lost += lost
        lost = 0.0
    if sent_at % stride == 0 and (lost or not math.isnan(delay)):
        noted = air.amendments[state.amendments]
        noted.hop, noted.tick, noted.lost, noted.delay = h, sent_at, lost, delay
        state.amendments += 1


@compiled
def _lose(
    air: AirArrays, net: LinkArrays, h: int, sent_at: int, count: int, cause: int, row: int
) -> None:
    net.links[air.hops[h].link].underway -= count
    air.fates[h, cause] += count
    _record(air, net, h, sent_at, float(count), math.nan, row)


@compiled
def give_up(air: AirArrays, net: LinkArrays, h: int, number: int, row: int) -> None:
    """Count as lost the relayed u's up to this number that have not arrived."""
    hop = air.hops[h]
    while hop.settled < number:
        hop.settled += 1
        _lose(air, net, h, air.u_ticks[hop.settled % len(air.u_ticks)], 1, OVERTAKEN, row)


@compiled
def _deliver(
    air: AirArrays, net: LinkArrays, h: int, sent_at: int, value: Vector, tick: int, row: int
) -> None:
    i, late = air.hops[h].link, air.medium.status[0].now * MICROSECOND - sent_at * net.period
    net.links[i].underway -= 1
    air.fates[h, RECEIVED] += 1
    air.hops[h].delay_sum += late
    copy(value, net.message, net.links[i].size)
    entry = net.log.entries[row + i]
    before = entry.lost
    delay = carry(net, i, phase_at(net, i, sent_at), sent_at, late, tick, row, entry)
    lost, entry.lost = entry.lost - before, before
    _record(air, net, h, sent_at, lost, delay, row)


@inlined
def _spread_u(air: AirArrays, net: LinkArrays, frame: int, r: int, tick: int, row: int) -> None:
    """Every radio that has heard a newer u than it had keeps it, and can pass it on."""
    parcel, u, sender = air.parcels[frame], air.commands[frame], air.medium.radios[r]
    for p in range(sender.first_pair, sender.end_pair):
        pair = air.medium.pairs[p]
        mote = air.motes[pair.receiver]
        if pair.fate != RECEIVED or parcel.u_number <= mote.u_number:
            continue
        mote.u_tick, mote.u_number, h = parcel.u_tick, parcel.u_number, mote.command
        copy(u, air.newest_u[pair.receiver], len(u))
        if h != NONE and parcel.u_tick >= net.links[air.hops[h].link].first:
            give_up(air, net, h, parcel.u_number - 1, row)
            if air.hops[h].settled < parcel.u_number:
                air.hops[h].settled = parcel.u_number
            else:  # it was given up too soon
                _lose(air, net, h, parcel.u_tick, -1, OVERTAKEN, row)
            _deliver(air, net, h, parcel.u_tick, u, tick, row)


@compiled
def hear_frame(air: AirArrays, net: LinkArrays, tick: int, row: int) -> None:
    """A frame has just been on the air. One that is acknowledged may still be tried again."""
    medium, state, index = air.medium, air.state[0], air.medium.status[0].sent
    frame, sent_at = medium.frames[index], air.parcels[index].sent_at
    route, flow = air.routes[frame.flow], medium.flows[frame.flow]
    received = collided = missed = 0
    for h in range(route.first, route.end if sent_at != NONE else 0):
        hop = air.hops[h]
        fate = WEAK if hop.pair == NONE else medium.pairs[hop.pair].fate
        received += fate == RECEIVED
        overlapped = (fate == COLLISION) | (fate == DEAF)
        collided += hop.direct and overlapped
        missed += hop.direct and fate != RECEIVED and not overlapped
        if frame.flow == state.command or sent_at < net.links[hop.link].first:
            continue
        if fate == RECEIVED and frame.receptions <= 1:
            _deliver(air, net, h, sent_at, air.messages[index], tick, row)
        elif flow.receiver == NONE:
            _lose(air, net, h, sent_at, 1, fate, row)
    if air.parcels[index].u_tick != NONE:
        _spread_u(air, net, index, flow.sender, tick, row)
    if state.transmissions < len(air.timeline):
        seen, now = air.timeline[state.transmissions], medium.status[0].now
        seen.start, seen.end, seen.radio = now - duration_of(frame), now, flow.sender
        seen.channel = medium.radios[flow.sender].channel
        seen.received, seen.collided, seen.missed = received, collided, missed
        state.transmissions += 1


@compiled
def release_frames(air: AirArrays, net: LinkArrays, row: int) -> None:
    """Take back the frames that the medium has finished. Those that never got through are lost."""
    state, index = air.state[0], air.medium.status[0].done
    while index != NONE:
        frame, sent_at = air.medium.frames[index], air.parcels[index].sent_at
        if frame.fate != RECEIVED and not frame.receptions and frame.flow != state.command:
            for h in range(air.routes[frame.flow].first, air.routes[frame.flow].end):
                if sent_at >= net.links[air.hops[h].link].first:
                    _lose(air, net, h, sent_at, 1, frame.fate, row)
        air.spare[state.free], index = index, frame.next
        state.free += 1
    air.medium.status[0].done = NONE
