"""A sender's side of a link: its settings at a tick, the event trigger, and the message's size."""

import math

import numpy as np

from ...core.compiled.algebra import copy, natural
from ...core.compiled.arrays import Vector
from ...core.compiled.compiler import inlined
from ...core.units import NEVER
from .arrays import Link, LinkArrays
from .phases import Phase


@inlined
def latest_phase(net: LinkArrays, link: Link, tick: int) -> Phase:
    """The settings at a tick that is not before that of the link's last message."""
    while tick >= net.timelines.phases[link.sending].until:
        link.sending += 1
    return net.timelines.phases[natural(link.sending)]


@inlined
def phase_at(net: LinkArrays, i: int, tick: int) -> Phase:
    """The settings at any tick. The last phase of the timeline before this link's never ends."""
    latest_phase(net, net.links[i], tick)
    phases, place = net.timelines.phases, net.links[i].sending
    while place and tick < phases[place - 1].until < NEVER:
        place -= 1
    return phases[place]


@inlined
def is_triggered(net: LinkArrays, i: int, phase: Phase, tick: int, gap: int) -> bool:
    """Whether the event trigger lets `net.message`, v, go. The next chance is `gap` ticks away.

    ‖v - last sent‖ ≥ threshold + relative_threshold ‖v‖
    """
    if phase.threshold or phase.relative_threshold:
        link, moved, size = net.links[i], 0.0, 0.0
        for j in range(link.size):
            moved += (net.message[j] - net.last_sent[i, j]) ** 2
            size += net.message[j] ** 2
        bound = phase.threshold + phase.relative_threshold * math.sqrt(size)
        overdue = tick - link.triggered_at > phase.max_silence // net.period - gap
        quiet = moved == 0 or math.sqrt(moved) < bound
        if link.triggered_at >= 0 and quiet and not (phase.max_silence and overdue):
            return False
        link.triggered_at = tick
        copy(net.message, net.last_sent[i], link.size)
    return True


@inlined
def message_bytes(link: Link, phase: Phase) -> int:
    return phase.overhead + (link.size * phase.bits + 7) // 8


@inlined
def quantise(message: Vector, width: int, phase: Phase) -> None:
    """Round to multiples of `quantum`, saturating like a signed integer of `bits` bits."""
    steps = math.ldexp(1.0, phase.bits - 1)
    for j in range(width):
        message[j] = (
            min(max(np.rint(message[j] / phase.quantum), -steps), steps - 1) * phase.quantum
        )
