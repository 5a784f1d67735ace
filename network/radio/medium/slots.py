"""TDMA and TSCH: a radio wakes for its cells, and keeps its clock in step with its time source.

TDMA is TSCH on one channel, with the frame at the very start of its slot.
"""

from ....core.compiled.compiler import compiled
from ....core.radio.standard import ASLEEP, COLLISION, DEAF, RECEIVED
from .arrays import FOREVER, IDLE, NONE, SLOT, TURNING, MediumArrays
from .clocks import ahead_at, await_cell, synchronise, true_time
from .draws import token_of
from .energy import spend
from .queues import dequeue
from .receiver import stop_receiving
from .timers import ACT, ACTION, FRAME_START, set_timer


@compiled
def enter_cell(medium: MediumArrays, r: int) -> None:
    """Under CSMA a cell is only a flow's turn to hand over a frame."""
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    if status.now >= radio.joins_at and medium.radios[radio.source].on:
        stop_receiving(medium, radio, ASLEEP)
        synchronise(medium, r)
        return
    cell = medium.cells[radio.cell]
    if cell.turn:
        status.turn = cell.flow
    if radio.joins_at != FOREVER:
        spend(rules, radio, status.now)
        radio.listen_until = status.now + 2 * rules.round  # it goes on looking
    elif rules.slotted and radio.state == IDLE:
        number = radio.round * (rules.round // rules.slot) + cell.slot
        channel = medium.hopping[(number + cell.hop) % len(medium.hopping)]
        if cell.flow != NONE:
            stop_receiving(medium, radio, DEAF)
            radio.state, radio.frame, radio.channel = SLOT, cell.flow, channel
            set_timer(medium.timers, r, ACTION, status.now, ACT)
        elif radio.locked == NONE or radio.channel != channel:
            stop_receiving(medium, radio, COLLISION)
            radio.channel = channel
        if cell.flow == NONE:
            closes = true_time(radio, radio.round * rules.round + cell.time + 2 * rules.guard)
            radio.listen_from, radio.listen_until = status.now, closes
    await_cell(medium, r, 1, -FOREVER)


@compiled
def use_slot(medium: MediumArrays, r: int) -> None:
    """Take a frame for the slot that begins now. In the state SLOT, `frame` names the flow."""
    rules, radio = medium.rules[0], medium.radios[r]
    radio.frame = dequeue(medium.queues[medium.flows[radio.frame].queue], medium.frames)
    if radio.frame == NONE:
        radio.state = IDLE
        set_timer(medium.timers, r, ACTION, FOREVER, ACT)
        return
    frame = medium.frames[radio.frame]
    frame.tries += 1
    radio.token = token_of(rules.key, r, frame.number, frame.tries)
    radio.state, radio.deaf_until = TURNING, FOREVER
    set_timer(medium.timers, r, ACTION, medium.status[0].now + rules.tx_offset, FRAME_START)


@compiled
def keep_time(medium: MediumArrays, r: int, addressee: int) -> None:
    """After a frame or an ACK of radio r, for one radio or (NONE) for all.

    Those that take their time from r and heard it are synchronised. A radio that has missed too
    many frames in a row listens for a whole round, as it would for a beacon, and then rejoins.
    """
    rules, now, sender = medium.rules[0], medium.status[0].now, medium.radios[r]
    for p in range(sender.first_pair, sender.end_pair):
        pair = medium.pairs[p]
        radio = medium.radios[pair.receiver]
        follows = radio.source == r
        if follows and pair.fate == RECEIVED:
            synchronise(medium, pair.receiver)
        elif pair.fate == ASLEEP and (addressee < 0 or addressee == pair.receiver):
            child = radio if follows else sender
            related = follows or sender.source == pair.receiver
            apart = abs(ahead_at(radio, now) - ahead_at(sender, now)) > rules.guard
            if related and apart and child.joins_at == FOREVER:
                child.missed += 1
                if child.missed >= rules.resync_after:
                    stop_receiving(medium, child, ASLEEP)
                    child.joins_at = now + rules.round
                    child.listen_from, child.listen_until = now, now + 2 * rules.round
