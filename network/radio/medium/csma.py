"""Unslotted CSMA/CA: back off at random, assess the channel, and send if it is clear."""

from ....core.compiled.compiler import compiled
from ....core.radio.standard import BACKOFF_UNIT, BUSY, CCA, TURNAROUND
from .arrays import BACKOFF, FOREVER, IDLE, NONE, TURNING, MediumArrays
from .draws import draw, token_of
from .queues import dequeue, finish
from .receiver import channel_is_busy
from .timers import ACTION, CCA_END, FRAME_START, set_timer


@compiled
def _back_off(medium: MediumArrays, r: int) -> None:
    rules, radio = medium.rules[0], medium.radios[r]
    exponent = min(rules.min_be + radio.backoffs, rules.max_be)
    units = int(draw(radio.token, -1 - radio.backoffs) * (1 << exponent))
    radio.state = BACKOFF
    set_timer(medium.timers, r, ACTION, medium.status[0].now + units * BACKOFF_UNIT + CCA, CCA_END)


@compiled
def contend(medium: MediumArrays, r: int) -> None:
    """Begin a channel access for the frame in hand, or else for the next in the queue."""
    radio = medium.radios[r]
    if radio.frame == NONE:
        radio.frame = dequeue(medium.queues[r], medium.frames)
    if radio.frame == NONE:
        radio.state = IDLE
        set_timer(medium.timers, r, ACTION, FOREVER, CCA_END)
        return
    frame = medium.frames[radio.frame]
    frame.tries += 1
    radio.token, radio.backoffs = token_of(medium.rules[0].key, r, frame.number, frame.tries), 0
    _back_off(medium, r)


@compiled
def assess_channel(medium: MediumArrays, r: int) -> None:
    """At the end of a CCA. A frame that finds the channel busy too often is not retried."""
    rules, status, radio = medium.rules[0], medium.status[0], medium.radios[r]
    if not channel_is_busy(rules, radio, medium.levels[r, radio.channel], status.now):
        radio.state, radio.deaf_until = TURNING, FOREVER
        set_timer(medium.timers, r, ACTION, status.now + TURNAROUND, FRAME_START)
    elif radio.backoffs < rules.max_backoffs:
        radio.backoffs += 1
        _back_off(medium, r)
    else:
        medium.frames[radio.frame].fate = BUSY
        finish(status, medium.frames, radio.frame)
        radio.frame = NONE
        contend(medium, r)
