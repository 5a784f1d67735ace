"""What a frame does at every radio in range: the lock, capture, interference, errors, and the CCA.

A frame survives with the product of (1 - BER)^bits over its stretches of constant SINR.
"""

import math

from ....core.compiled.arrays import Vector
from ....core.compiled.compiler import compiled, inlined
from ....core.radio.standard import (
    ASLEEP,
    BYTE,
    CCA,
    COLLISION,
    DEAF,
    OFF,
    RECEIVED,
    WEAK,
)
from ..propagation import GRID_STEPS, LOCK_SINR
from .arrays import FOREVER, NONE, MediumArrays, Radio, Rules
from .draws import draw
from .energy import spend

_CAPTURE_SINR = 2.0  # 3 dB
_NEARER = 1.0001  # powers that differ by less count as equal


@inlined
def _log_success(log_bit: Vector, sinr: float, duration: int) -> float:
    place = sinr * GRID_STEPS
    if place >= len(log_bit) - 1:
        return 0.0
    below = int(place)
    each = log_bit[below] + (place - below) * (log_bit[below + 1] - log_bit[below])
    return float(each * duration * (8 / BYTE))


@inlined
def _count_bits(log_bit: Vector, rules: Rules, radio: Radio, level: float, now: int) -> None:
    if now > radio.counted_until:
        sinr = radio.locked_power / (rules.noise + max(0.0, level - radio.locked_power))
        radio.log_success += _log_success(log_bit, sinr, now - radio.counted_until)
        radio.counted_until = now


@inlined
def _first_bit(
    rules: Rules, radio: Radio, channel: int, power: float, level: float, now: int
) -> int:
    """RECEIVED if the radio locks on a frame, else why not. `level` is the power of the others."""
    if power <= LOCK_SINR * rules.noise:
        return WEAK
    if not radio.on:
        return OFF
    if now < radio.deaf_until:
        return DEAF
    if radio.locked != NONE:
        nearer = radio.locked_at == now and power > _NEARER * radio.locked_power
        early = now - radio.locked_at < rules.capture_time
        stronger = early and power > _CAPTURE_SINR * (rules.noise + level)
        return RECEIVED if radio.channel == channel and (nearer or stronger) else COLLISION
    if rules.slotted and not radio.listen_from <= now <= radio.listen_until:
        return ASLEEP
    clear = power > LOCK_SINR * (rules.noise + radio.level_before)
    return RECEIVED if radio.channel == channel and clear else COLLISION


@compiled
def begin_signal(medium: MediumArrays, sender: Radio, end: int) -> None:
    rules, now, channel = medium.rules[0], medium.status[0].now, sender.channel
    for p in range(sender.first_pair, sender.end_pair):
        pair = medium.pairs[p]
        radio, level = medium.radios[pair.receiver], medium.levels[pair.receiver, channel]
        pair.power = power = medium.powers[p, channel * rules.traced]
        medium.levels[pair.receiver, channel] = level + power
        if radio.channel == channel:
            if radio.locked != NONE:
                _count_bits(medium.log_bit, rules, radio, level, now)
            if radio.fresh_at != now:
                radio.fresh_at, radio.level_before = now, level
            if level + power >= rules.cca_level:
                radio.loud_at = now
        pair.fate = _first_bit(rules, radio, channel, power, level, now)
        if pair.fate == RECEIVED:
            if radio.locked != NONE:
                medium.pairs[radio.locked].fate = COLLISION
            if rules.slotted:
                spend(rules, radio, now)
                if radio.joins_at == FOREVER:
                    radio.listen_until = now
            radio.locked, radio.locked_power, radio.log_success = p, power, 0.0
            radio.locked_at, radio.locked_until, radio.counted_until = now, end, now


@compiled
def end_signal(medium: MediumArrays, sender: Radio) -> None:
    """Decide the fates of a frame. It is cut short if its sender is off."""
    rules, now, channel = medium.rules[0], medium.status[0].now, sender.channel
    for p in range(sender.first_pair, sender.end_pair):
        pair = medium.pairs[p]
        radio, level = medium.radios[pair.receiver], medium.levels[pair.receiver, channel]
        medium.levels[pair.receiver, channel] = max(0.0, level - pair.power)
        if radio.channel != channel:
            continue
        if radio.locked == p or level >= rules.cca_level:
            radio.busy_at = now
        if radio.locked != NONE and not (rules.forgets and radio.locked_until > now):
            _count_bits(medium.log_bit, rules, radio, level, now)
        if radio.locked != p:
            continue
        if rules.slotted:
            spend(rules, radio, now)
        radio.locked, ratio = NONE, medium.ratios[p, channel] if rules.traced else 1.0
        if not sender.on:
            pair.fate = OFF
        elif ratio < 1 or radio.log_success < 0:
            luck = draw(sender.token, pair.receiver)
            if luck >= ratio * math.exp(radio.log_success):
                alone = _log_success(
                    medium.log_bit, pair.power / rules.noise, now - radio.locked_at
                )
                pair.fate = WEAK if luck >= ratio * math.exp(alone) else COLLISION


@compiled
def stop_receiving(medium: MediumArrays, radio: Radio, fate: int) -> None:
    """Close a radio's window, and give up the frame that it is locked on."""
    now = medium.status[0].now
    spend(medium.rules[0], radio, now)
    radio.listen_until = NONE
    if radio.locked != NONE:
        medium.pairs[radio.locked].fate, radio.locked = fate, NONE


@compiled
def channel_is_busy(rules: Rules, radio: Radio, level: float, now: int) -> bool:
    """The CCA that ends now. ns-3's rule misses a frame that ended within it."""
    if radio.locked != NONE or level >= rules.cca_level or radio.loud_at >= now - CCA:
        return True
    return rules.whole_cca and radio.busy_at >= now - CCA
