"""The life of a message: the sending rule, the quantiser, loss, the queue, the delay, and its use.

A link deals with its sender's ticks in order, each under the settings of that tick. It may do so
late, by as much as its least delay, without any change to what the receiver sees.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.compiled.algebra import copy, natural
from ...core.compiled.arrays import Integers, Matrix, Table, Vector
from ...core.compiled.compiler import compiled, inlined
from ...core.compiled.draws import Stream
from ...core.compiled.history import place_of
from ...core.units import NEVER, SECOND
from .impairments import delay_of, is_bad, is_duplicated, is_lost
from .inlets import Inlets
from .offers import Offers
from .phases import DROP, PREDICT, Phase, Timelines
from .pool import NONE, WHEEL, Pool, allocate, release
from .traffic import Entry, Log, note_age, note_delay

ROOM = 4
"""Places in the pool that one offer can need: a message and its copy, queued and on the way."""


class Link:
    first: int  # the tick at which its receiver started; NEVER while that is down
    size: int  # the numbers in a message, of which its inlet holds the first
    sending: int  # the phase of its last message
    reading: int  # the phase of its last use
    streams: int  # where its streams begin
    underway: int  # messages that have not arrived
    queued: int
    queue_head: int
    queue_tail: int
    triggered_at: int  # the tick of `last_sent`, or -1
    bad: bool  # the Gilbert-Elliott state
    watched: bool  # whether the mailbox gets each message that arrives


class LinkArrays(NamedTuple):
    period: int
    last: int
    links: Table[Link]
    timelines: Timelines
    streams: Table[Stream]
    last_sent: Matrix  # for the event trigger
    message: Vector  # the one that is being sent
    held: Matrix  # the newest value that has arrived
    inlets: Inlets
    pool: Pool
    log: Log


@inlined
def _passes_rule(net: LinkArrays, i: int, phase: Phase, tick: int, width: int) -> bool:
    """Whether `every` and the event trigger let the message v go. The trigger is

    ‖v - last sent‖ ≥ threshold + relative_threshold ‖v‖
    """
    if phase.every > 1 and tick % phase.every:
        return False
    if phase.threshold or phase.relative_threshold:
        link, moved, size = net.links[i], 0.0, 0.0
        for j in range(width):
            moved += (net.message[j] - net.last_sent[i, j]) ** 2
            size += net.message[j] ** 2
        bound = phase.threshold + phase.relative_threshold * math.sqrt(size)
        # It is overdue if the next chance, `every` ticks from now, would come too late.
        overdue = tick - link.triggered_at > phase.max_silence // net.period - phase.every
        quiet = moved == 0 or math.sqrt(moved) < bound
        if link.triggered_at >= 0 and quiet and not (phase.max_silence and overdue):
            return False
        link.triggered_at = tick
        copy(net.message, net.last_sent[i], width)
    return True


@inlined
def _quantise(message: Vector, width: int, phase: Phase) -> None:
    """Round to multiples of `quantum`, saturating like a signed integer of `bits` bits."""
    steps = math.ldexp(1.0, phase.bits - 1)
    for j in range(width):
        message[j] = (
            min(max(np.rint(message[j] / phase.quantum), -steps), steps - 1) * phase.quantum
        )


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
def _arrive(net: LinkArrays, i: int, sent_at: int, value: Vector, row: int) -> None:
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
        _arrive(net, i, tick, net.message, row)
        return
    net.links[i].underway += 1
    if due <= net.last:
        pool, spoke = net.pool, due % WHEEL
        pool.wheel[spoke] = index = allocate(pool, i, tick, due, pool.wheel[spoke])
        copy(net.message, pool.contents[index], net.links[i].size)


@inlined
def _transmit(
    net: LinkArrays, i: int, tick: int, late: int, now: int, row: int, entry: Entry
) -> float:
    """Send `net.message`. Returns its whole delay, or NaN if it is held back or lost."""
    link, timelines, width = net.links[i], net.timelines, net.links[i].size
    while tick >= timelines.phases[link.sending].until:
        link.sending += 1
    phase, streams = timelines.phases[natural(link.sending)], net.streams[natural(link.streams) :]
    link.bad &= phase.bursts
    if not _passes_rule(net, i, phase, tick, width):
        return math.nan
    if phase.quantum:
        _quantise(net.message, width, phase)
    size = phase.overhead + (width * phase.bits + 7) // 8
    entry.sent += 1
    entry.bytes += size
    if phase.bursts:
        link.bad = is_bad(phase, streams, tick, link.bad)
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
        release(pool, index)  # first, so that `_arrive` has a place: it gets this very one
        if message.sent_at >= link.first:
            link.underway -= 1
            _arrive(net, natural(message.link), message.sent_at, pool.contents[index], row)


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
