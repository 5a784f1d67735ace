"""The life of a message: the sending rule, the quantiser, loss, the queue, the delay, and its use.

A link deals with its sender's ticks in order, each under the settings of that tick. It may do so
late, by as much as its least delay, without any change to what the receiver sees.
"""

import math

import numpy as np

from ...core.compiled.algebra import copy, natural
from ...core.compiled.arrays import Integers, Vector
from ...core.compiled.compiler import compiled, inlined
from ...core.compiled.history import place_of
from ...core.units import NEVER, SECOND
from .arrays import ROOM, LinkArrays
from .impairments import delay_of, is_bad, is_duplicated, is_lost
from .offers import Offers
from .phases import DROP, PREDICT, Phase
from .pool import NONE, WHEEL, allocate, release
from .sending import is_triggered, latest_phase, message_bytes, quantise
from .traffic import Entry, note_age, note_delay


@inlined
def _time_in_queue(net: LinkArrays, i: int, phase: Phase, tick: int, size: int) -> int:
    """Nanoseconds until a new message has been transmitted, or -1 if the queue is full."""
    link, messages, now = net.links[i], net.pool.messages, tick * net.period
    while link.queued:
        index, head = link.queue_head, messages[link.queue_head]
        if head.due > now and head.sent_at >= link.first:
            break
        link.queue_head = head.next
        link.queued -= 1
        release(net.pool, index)
    if link.queued >= phase.queue:
        return -1
    start = messages[link.queue_tail].due if link.queued else now
    on_air = int(min(np.ceil(8 * size * SECOND / phase.rate), NEVER))
    leaves = start + min(on_air, NEVER - start)
    index = allocate(net.pool, i, tick, leaves, NONE)
    if link.queued:
        messages[link.queue_tail].next = index
    else:
        link.queue_head = index
    link.queue_tail = index
    link.queued += 1
    return leaves - now


@inlined
def arrive(net: LinkArrays, i: int, sent_at: int, value: Vector, row: int) -> None:
    """The receiver holds the newest message by send tick. `row` is where the log is at."""
    inlet = net.inlets.ends[i]
    net.log.entries[row + i].delivered += 1
    if sent_at > inlet.sent_at:
        inlet.sent_at = sent_at
        copy(value, net.held[i], inlet.width)
    if net.links[i].watched:
        pool, free = net.pool, net.pool.free[0]
        free.arrived = index = allocate(pool, i, sent_at, 0, free.arrived)
        copy(value, pool.contents[index], net.links[i].size)


@inlined
def _launch(net: LinkArrays, i: int, tick: int, delay: int, now: int, row: int) -> None:
    """A message sent at tick k with delay d is usable from tick k + ⌈d/h⌉."""
    due = tick + (delay + net.period - 1) // net.period if delay else tick
    if due <= now:
        arrive(net, i, tick, net.message, row)
        return
    net.links[i].underway += 1
    if due <= net.last:
        pool, spoke = net.pool, due % WHEEL
        pool.wheel[spoke] = index = allocate(pool, i, tick, due, pool.wheel[spoke])
        copy(net.message, pool.contents[index], net.links[i].size)


@inlined
def carry(
    net: LinkArrays, i: int, phase: Phase, tick: int, late: int, now: int, row: int, entry: Entry
) -> float:
    """Take `net.message`, sent at `tick`, over a link. Returns its whole delay, or NaN if lost."""
    link, timelines = net.links[i], net.timelines
    streams, size = net.streams[natural(link.streams) :], message_bytes(link, phase)
    if phase.quantum:
        quantise(net.message, link.size, phase)
    link.bad = phase.bursts and is_bad(phase, streams, tick, link.bad)
    if is_lost(timelines, phase, streams, tick, net.period, link.bad):
        entry.lost += 1
        return math.nan
    original = math.nan
    for duplicate in range(1 + is_duplicated(phase, streams, tick)):
        entry.duplicated += duplicate
        waited = _time_in_queue(net, i, phase, tick, size) if phase.rate else 0
        if waited < 0:
            entry.lost += 1
            continue
        delay = delay_of(timelines, phase, streams, tick, net.period, duplicate) + late + waited
        _launch(net, i, tick, delay, now, row)
        if not duplicate:
            original = float(delay)
            note_delay(entry, original)
    return original


@inlined
def _transmit(
    net: LinkArrays, i: int, tick: int, late: int, now: int, row: int, entry: Entry
) -> float:
    """Send `net.message`, unless `every` or the trigger holds it back. Returns as `carry` does."""
    link = net.links[i]
    phase = latest_phase(net, link, tick)
    link.bad &= phase.bursts
    if phase.every > 1 and tick % phase.every:
        return math.nan
    if not is_triggered(net, i, phase, tick, phase.every):
        return math.nan
    entry.sent += 1
    entry.bytes += message_bytes(link, phase)
    return carry(net, i, phase, tick, late, now, row, entry)


@compiled
def send(net: LinkArrays, offers: Offers, which: Integers, now: int) -> bool:
    """Deal with all that some links have been offered, up to the tick `now`.

    Returns false if it stopped for want of room in the pool; a later call goes on from there.
    """
    count, ring, oldest = len(net.links), net.log.ring, net.log.oldest[0]
    row = natural(place_of(ring, now) * count)
    for listed in which:
        i = natural(listed)
        origin, width = offers.origins[i], net.links[i].size
        for tick in range(offers.taken[i], min(now + 1, offers.known[i])):
            if net.pool.free[0].count < ROOM:
                return False
            offers.taken[i] = tick + 1
            # In real time a message can come after its row was reported. It counts in a later one.
            own_row = row if tick == now else place_of(ring, max(tick, oldest)) * count
            entry, place, delay = (
                net.log.entries[natural(own_row) + i],
                tick & offers.mask,
                math.nan,
            )
            slot, start = natural(origin.slot + place), natural(origin.start + place * width)
            if offers.ticks[slot] == tick >= net.links[i].first:
                for j in range(width):
                    net.message[j] = offers.values[natural(start + j)]
                delay = _transmit(net, i, tick, offers.late[slot], now, row, entry)
            if tick >= oldest:
                entry.delay = delay
    return True


@inlined
def _deliver(net: LinkArrays, now: int, row: int) -> None:
    """Hand over the messages that are due. Those for a receiver that has crashed are dropped."""
    pool, spoke = net.pool, now % WHEEL
    following, pool.wheel[spoke] = pool.wheel[spoke], NONE
    while following != NONE:
        index, message = natural(following), pool.messages[natural(following)]
        following, link = message.next, net.links[natural(message.link)]
        if message.due > now:
            message.next, pool.wheel[spoke] = pool.wheel[spoke], index
            continue
        release(pool, index)  # first, so that `arrive` has a place: it gets this very one
        if message.sent_at >= link.first:
            link.underway -= 1
            arrive(net, natural(message.link), message.sent_at, pool.contents[index], row)


@compiled
def receive(net: LinkArrays, first: int, end: int, now: int) -> None:
    """Set some inlets to what their receivers use at this tick: see `stale` in docs/links.md."""
    row = natural(place_of(net.log.ring, now) * len(net.links))
    _deliver(net, now, row)
    for i in range(natural(first), end):
        link, inlet = net.links[i], net.inlets.ends[i]
        if now < link.first:
            continue
        while now >= net.timelines.phases[link.reading].until:
            link.reading += 1
        phase = net.timelines.phases[link.reading]
        if inlet.sent_at >= 0:
            note_age(net.log.entries[row + i], float((now - inlet.sent_at) * net.period))
        age = (now - max(inlet.sent_at, link.first)) * net.period
        stale = phase.stale >= DROP and age > phase.timeout
        inlet.present = not (stale and phase.stale == DROP)
        inlet.predicts = phase.stale == PREDICT
        for j in range(inlet.width):
            net.inlets.values[i, j] = 0.0 if stale else net.held[i, j]


@compiled
def send_and_receive(net: LinkArrays, offers: Offers, every_link: Integers, now: int) -> bool:
    """Both, in one call from Python."""
    if not send(net, offers, every_link, now):
        return False
    receive(net, 0, len(every_link), now)
    return True
