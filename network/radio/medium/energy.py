"""The time that a radio spends sending, listening and asleep, and the charge that this takes."""

from ....core.compiled.compiler import compiled
from .arrays import ACKING, FOREVER, NONE, SENDING, Radio, Rules


@compiled
def spend(rules: Rules, radio: Radio, now: int) -> None:
    """Count the time up to now. Call it before changing anything that it reads.

    Under CSMA a radio listens whenever it is not sending. In slots it listens only in its window,
    and until the end of a frame that began there.
    """
    since, radio.spent_until = radio.spent_until, now
    if not radio.on:
        return
    radio.time_on += now - since
    if radio.state == SENDING or radio.state == ACKING:
        radio.time_sending += now - since
    elif not rules.slotted or radio.locked != NONE:
        radio.time_listening += now - since
    else:
        radio.time_listening += max(0, min(now, radio.listen_until) - max(since, radio.listen_from))


@compiled
def charge_used(rules: Rules, radio: Radio, now: int) -> float:
    """In coulombs."""
    spend(rules, radio, now)
    asleep = radio.time_on - radio.time_sending - radio.time_listening
    awake = radio.time_sending * rules.send_current + radio.time_listening * rules.listen_current
    return (awake + asleep * rules.sleep_current) / 1e6


@compiled
def earliest_empty(rules: Rules, radio: Radio, now: int) -> int:
    """When to look at a battery again: it cannot be empty sooner. It is `now` if it is empty."""
    left = radio.capacity - charge_used(rules, radio, now)
    if left < 1e-12 * radio.capacity:
        return now
    most = max(rules.send_current, rules.listen_current, rules.sleep_current)
    return min(FOREVER, now + int(min(max(1.0, 1e6 * left / most), FOREVER)))
