"""A frame on the air, and its acknowledgement and retries, under any kind of access."""

from ....core.compiled.compiler import compiled, inlined
from ....core.radio.standard import (
    ACK,
    BYTE,
    DEAF,
    LONG_SPACE,
    MAC_OVERHEAD,
    PHY_HEADER,
    RECEIVED,
    SHORT_PAYLOAD,
    SHORT_SPACE,
    TURNAROUND,
    WEAK,
)
from .arrays import (
    ACKING,
    FOREVER,
    IDLE,
    NONE,
    SENDING,
    SPACING,
    TURNING,
    TURNING_TO_ACK,
    WAITING,
    Frame,
    MediumArrays,
    Rules,
)
from .draws import draw, token_of
from .energy import spend
from .queues import finish, put_back
from .receiver import begin_signal, end_signal, stop_receiving
from .slots import keep_time
from .timers import ACT, ACTION, CALLER, FRAME_END, FRAME_START, set_timer


@inlined
def duration_of(frame: Frame) -> int:
    return (PHY_HEADER + MAC_OVERHEAD + frame.payload) * BYTE


@inlined
def _sequence(rules: Rules, r: int, frame: Frame) -> int:
    """An ACK has no address, only this number. Each radio starts counting at random."""
    return (int(256 * draw(token_of(rules.key, r, NONE, 0), 0)) + frame.number) % 256


@compiled
def _rest(medium: MediumArrays, r: int, pause: int) -> None:
    """Under CSMA the radio goes on after the pause. In slots it waits for its next cell."""
    slotted = medium.rules[0].slotted
    medium.radios[r].state = IDLE if slotted else SPACING
    set_timer(medium.timers, r, ACTION, FOREVER if slotted else medium.status[0].now + pause, ACT)


@compiled
def _succeed(medium: MediumArrays, r: int) -> None:
    radio = medium.radios[r]
    short = medium.frames[radio.frame].payload <= SHORT_PAYLOAD
    finish(medium.status[0], medium.frames, radio.frame)
    radio.frame = NONE
    _rest(medium, r, SHORT_SPACE if short else LONG_SPACE)


@compiled
def miss_ack(medium: MediumArrays, r: int) -> None:
    """Give the frame up, or keep it for another try."""
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    frame = medium.frames[radio.frame]
    if frame.transmissions > rules.retries:
        finish(status, medium.frames, radio.frame)
        radio.frame = NONE
    elif rules.slotted:
        queue = medium.queues[medium.flows[frame.flow].queue]
        put_back(status, queue, medium.frames, radio.frame, rules.fifo)
        radio.frame = NONE
    _rest(medium, r, 0)


@compiled
def begin_sending(medium: MediumArrays, r: int) -> None:
    """Put a radio's frame, or its ACK, on the air."""
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    while status.next_change < len(medium.changes):
        change = medium.changes[status.next_change]
        if change.time > status.now:
            break
        medium.powers[change.pair, change.channel] = change.power
        medium.ratios[change.pair, change.channel] = change.ratio
        status.next_change += 1
    spend(rules, radio, status.now)
    if radio.state == TURNING:
        frame = medium.frames[radio.frame]
        frame.transmissions += 1
        radio.transmissions += 1
        radio.state, end = SENDING, status.now + duration_of(frame)
    else:
        radio.acks += 1
        radio.token = token_of(rules.key, r, NONE, radio.acks)
        radio.state, end = ACKING, status.now + ACK
    if not status.on_air:
        status.on_air_since = status.now
    status.on_air += 1
    begin_signal(medium, radio, end)
    set_timer(medium.timers, r, ACTION, end, FRAME_END)


@compiled
def leave_air(medium: MediumArrays, r: int) -> None:
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    spend(rules, radio, status.now)
    end_signal(medium, radio)
    radio.deaf_until = status.now + (0 if rules.slotted else TURNAROUND)
    status.on_air -= 1
    if not status.on_air:
        status.airtime += status.now - status.on_air_since


@compiled
def end_frame(medium: MediumArrays, r: int) -> None:
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    frame, now = medium.frames[radio.frame], status.now
    flow, status.sent = medium.flows[frame.flow], radio.frame
    leave_air(medium, r)
    if flow.receiver == NONE:
        _succeed(medium, r)
    else:
        radio.state, expected = WAITING, now + rules.ack_delay
        radio.listen_from = expected - rules.ack_guard
        radio.listen_until = expected + rules.ack_guard
        set_timer(medium.timers, r, ACTION, now + rules.ack_wait, CALLER)
        frame.fate = WEAK if flow.pair == NONE else medium.pairs[flow.pair].fate
    if flow.receiver != NONE and frame.fate == RECEIVED:
        frame.receptions += 1
        receiver = medium.radios[flow.receiver]
        if receiver.state == WAITING:
            miss_ack(medium, flow.receiver)
        stop_receiving(medium, receiver, DEAF)
        receiver.state, receiver.deaf_until = TURNING_TO_ACK, FOREVER
        receiver.ack_sequence, receiver.ack_to = _sequence(rules, r, frame), r
        set_timer(medium.timers, flow.receiver, ACTION, now + rules.ack_delay, FRAME_START)
    if rules.slotted:
        keep_time(medium, r, flow.receiver)


@compiled
def end_ack(medium: MediumArrays, r: int) -> None:
    """It ends the wait of every radio that hears it: well if its number is the right one."""
    rules, radio = medium.rules[0], medium.radios[r]
    leave_air(medium, r)
    _rest(medium, r, TURNAROUND)
    for p in range(radio.first_pair, radio.end_pair):
        other = medium.pairs[p].receiver
        if medium.pairs[p].fate == RECEIVED and medium.radios[other].state == WAITING:
            frame = medium.frames[medium.radios[other].frame]
            frame.acknowledged = _sequence(rules, other, frame) == radio.ack_sequence
            if frame.acknowledged:
                _succeed(medium, other)
            else:
                miss_ack(medium, other)
    if rules.slotted:
        keep_time(medium, r, radio.ack_to)
