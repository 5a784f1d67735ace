"""What the medium's callers use: let time pass, hand over a frame, and switch a radio."""

from ....core.compiled.arrays import Vector
from ....core.compiled.compiler import compiled, inlined
from ....core.radio.standard import OFF, RECEIVED
from .arrays import (
    ACKING,
    BACKOFF,
    FOREVER,
    IDLE,
    NONE,
    SENDING,
    SLOT,
    SPACING,
    WAITING,
    MediumArrays,
)
from .clocks import await_cell
from .csma import assess_channel, contend
from .energy import charge_used, earliest_empty, spend
from .exchange import begin_sending, end_ack, end_frame, leave_air, miss_ack
from .queues import dequeue, enqueue, finish
from .receiver import stop_receiving
from .slots import enter_cell, use_slot
from .timers import ACTION, BATTERY, CALLER, CELL, FRAME_END, ORDERS, PER_RADIO, set_timer


@compiled
def hand_over(medium: MediumArrays, index: int, flow: int, payload: int) -> None:
    """Send a frame now. The caller lends row `index` of `frames` until it is in `status.done`."""
    rules, status, r = medium.rules[0], medium.status[0], medium.flows[flow].sender
    frame, radio = medium.frames[index], medium.radios[r]
    frame.flow, frame.payload, frame.number = flow, payload, radio.handed
    frame.tries = frame.transmissions = frame.receptions = 0
    frame.acknowledged, frame.fate = False, RECEIVED
    radio.handed += 1
    if not radio.on:
        frame.fate = OFF
        finish(status, medium.frames, index)
        return
    enqueue(status, medium.queues[medium.flows[flow].queue], medium.frames, index, rules.fifo)
    if radio.state == IDLE and not rules.slotted:
        contend(medium, r)


@compiled
def switch_on(medium: MediumArrays, r: int) -> None:
    """A radio whose battery is empty stays off. Its clock has run on."""
    rules, radio, now = medium.rules[0], medium.radios[r], medium.status[0].now
    if radio.on or radio.empty_at != FOREVER:
        return
    spend(rules, radio, now)
    radio.on, radio.deaf_until, radio.missed, radio.joins_at = True, now, 0, FOREVER
    await_cell(medium, r, 0, now - rules.guard if now else -FOREVER)
    set_timer(medium.timers, r, BATTERY, earliest_empty(rules, radio, now), FRAME_END)


@compiled
def switch_off(medium: MediumArrays, r: int) -> None:
    """What it was sending, receiving or holding is lost."""
    status, radio, frames = medium.status[0], medium.radios[r], medium.frames
    stop_receiving(medium, radio, OFF)
    radio.on = False
    if radio.state == SENDING or radio.state == ACKING:
        leave_air(medium, r)
    if radio.frame != NONE and radio.state != SLOT:
        frames[radio.frame].fate = OFF
        finish(status, frames, radio.frame)
    radio.state, radio.frame = IDLE, NONE
    for f in range(len(medium.flows)):
        while medium.flows[f].sender == r:
            index = dequeue(medium.queues[medium.flows[f].queue], frames)
            if index == NONE:
                break
            frames[index].fate = OFF
            finish(status, frames, index)
    for kind in range(PER_RADIO):
        set_timer(medium.timers, r, kind, FOREVER, FRAME_END)


@inlined
def _act(medium: MediumArrays, r: int) -> None:
    state = medium.radios[r].state
    if state == BACKOFF:
        assess_channel(medium, r)
    elif state == SPACING:
        contend(medium, r)
    elif state == SLOT:
        use_slot(medium, r)
    elif state == SENDING:
        end_frame(medium, r)
    elif state == WAITING:
        miss_ack(medium, r)
    elif state == ACKING:
        end_ack(medium, r)
    else:
        begin_sending(medium, r)


@inlined
def _check_battery(medium: MediumArrays, r: int) -> None:
    status, radio = medium.status[0], medium.radios[r]
    time = earliest_empty(medium.rules[0], radio, status.now)
    if time > status.now:
        set_timer(medium.timers, r, BATTERY, time, FRAME_END)
    else:
        status.emptied, radio.empty_at = r, status.now
        switch_off(medium, r)


@compiled
def advance(medium: MediumArrays, until: int) -> bool:
    """Run until there is news in `status`, and return true; or else up to the time `until`.

    Frames that end at `until` are dealt with. Cells that begin then are not.
    """
    status, first = medium.status[0], medium.timers[0]
    status.turn = status.sent = status.done = status.emptied = NONE
    while first.key < until * ORDERS + CALLER:
        status.now, r, kind = first.key // ORDERS, first.owner // PER_RADIO, first.owner % PER_RADIO
        if kind == ACTION:
            _act(medium, r)
        elif kind == CELL:
            enter_cell(medium, r)
        else:
            _check_battery(medium, r)
        if max(status.turn, status.sent, status.done, status.emptied) != NONE:
            return True
    status.now = until
    return False


@compiled
def switch_all_on(medium: MediumArrays) -> None:
    for r in range(len(medium.radios)):
        switch_on(medium, r)


@compiled
def count_charges(medium: MediumArrays, charges: Vector) -> None:
    """Bring every radio's times up to now, and give the coulombs that it has used."""
    for r in range(len(charges)):
        charges[r] = charge_used(medium.rules[0], medium.radios[r], medium.status[0].now)
