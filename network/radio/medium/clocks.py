"""A radio's own clock, which has an offset and drifts, and by which it keeps its cells."""

import math

from ....core.compiled.compiler import compiled, inlined
from .arrays import FOREVER, MediumArrays, Radio
from .timers import CELL, TURN, set_timer


@inlined
def ahead_at(radio: Radio, now: int) -> float:
    """How far its clock is ahead of true time."""
    return radio.ahead + radio.drift * (now - radio.set_at)


@compiled
def true_time(radio: Radio, reading: int) -> int:
    """When its clock shows this reading."""
    error = (radio.ahead + radio.drift * (reading - radio.set_at)) / (1 + radio.drift)
    return reading - math.floor(error + 0.5)


@compiled
def await_cell(medium: MediumArrays, r: int, steps: int, earliest: int) -> None:
    """Move on by 0 or 1 cells, and past any that are due before `earliest`, and set the timer."""
    radio, length, now = medium.radios[r], medium.rules[0].round, medium.status[0].now
    time = FOREVER
    while radio.first_cell < radio.end_cell:
        radio.cell += steps
        if radio.cell == radio.end_cell:
            radio.cell, radio.round = radio.first_cell, radio.round + 1
        time, steps = true_time(radio, radio.round * length + medium.cells[radio.cell].time), 1
        if time >= earliest:
            break
    set_timer(medium.timers, r, CELL, max(time, now), TURN)


@compiled
def synchronise(medium: MediumArrays, r: int) -> None:
    """Set a radio's clock to that of its time source."""
    radio, now = medium.radios[r], medium.status[0].now
    ahead = ahead_at(medium.radios[radio.source], now)
    radio.missed, radio.joins_at = 0, FOREVER
    if ahead != ahead_at(radio, now):
        radio.ahead, radio.set_at = ahead, now
        await_cell(medium, r, 0, now - medium.rules[0].guard)
