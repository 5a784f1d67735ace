"""How old the value that a link holds can be, under loss, jitter, reordering and traces."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ....core.model.linear import Array
from ....core.units import SECOND, to_ticks
from ....network.links.lookahead import PARETO_DEVIATION, PARETO_MEAN
from ...errors import TooLongError
from ..model.channels import Channels, Indices

_OLDEST = 20_000  # ticks
_NEVER = 1e-14  # a probability


class Ages(NamedTuple):
    """Bounds on the probability that the held value is more than m ticks old, for m = 0, 1, …

    They hold at every tick, whatever happened to the messages that were sent before those m ticks.
    """

    low: Array
    high: Array


def gilbert_elliott(channels: Channels, link: int) -> tuple[Array, Array]:
    """A link's transitions between good and bad, and the probability of delivery in each."""
    burst, q = channels.settings[link].burst, channels.delivery[link]
    if not (burst and channels.bursty[link]):
        return np.ones((1, 1)), np.array([q])
    transitions = np.array([[1 - burst["p"], burst["p"]], [burst["r"], 1 - burst["r"]]])
    return transitions, q * (1 - np.array([burst["loss_good"], burst["loss_bad"]]))


def _arrived(channels: Channels, link: int, ages: Indices, worst: bool) -> Array:
    """The probability that a message has arrived at these ages, but for loss and bursts."""
    own, period = channels.settings[link], channels.period
    if not channels.irregular[link]:
        return np.asarray(ages >= channels.delays[link], float)
    extreme, sending = np.max if worst else np.min, int(channels.transmission[link])
    added = int(channels.delays[link]) - to_ticks(own.delay + sending, period)
    delay = own.delay + added * period
    delay += round(extreme(own.delay_trace["delay"]) * SECOND) if own.delay_trace else 0

    def share(waited: int) -> Array:
        spare = ages * float(period) - waited - delay
        shape = spare / (own.jitter or 1)
        if not own.jitter:
            below = 1.0 * (spare >= 0)
        elif own.distribution == "uniform":
            below = np.clip((shape + 1) / 2, 0, 1)
        elif own.distribution == "normal":
            below = ndtr(shape)
        else:
            below = 1 - np.maximum(shape * PARETO_DEVIATION + PARETO_MEAN, 1) ** -3
        return np.asarray((ages * period >= waited) * (own.reorder + (1 - own.reorder) * below))

    copied = own.duplicate if own.queue > 1 or not own.rate else 0
    either = 1 - (1 - share(sending)) * (1 - copied * share(2 * sending))
    for trace in (own.loss_trace, own.delay_trace):
        if trace and trace.get("loss") is not None and len(trace["loss"]):
            either *= 1 - extreme(trace["loss"])
    return either


def _older(channels: Channels, link: int, worst: bool, oldest: int) -> Array:
    """The value is over m ticks old if no message of the last m + 1 ticks has arrived."""
    every, (transitions, delivery) = int(channels.every[link]), gilbert_elliott(channels, link)
    if every > _OLDEST:
        return np.ones(oldest)
    ages = np.arange(every * math.ceil(oldest / every)).reshape(-1, every)  # by message and phase
    missed = 1 - _arrived(channels, link, ages, worst)[..., None] * delivery
    rows = np.zeros((len(ages) + 1, every, len(delivery)))  # by the state before the message
    rows[0] = 1
    if len(delivery) == 1:
        rows[1:] = np.cumprod(np.maximum(missed, 0), axis=0)
    else:
        for count, own in enumerate(missed):
            rows[count + 1] = (own * rows[count]) @ transitions.T
            if rows[count + 1].max() < _NEVER:
                break
    extreme = np.maximum if worst else np.minimum
    by_phase = extreme.reduce(rows, axis=2)
    # At the age m = j N + i, the phases up to i have had j + 1 messages, and the others j.
    older: Array = extreme.accumulate(by_phase[1:], axis=1)
    later = extreme.accumulate(by_phase[:-1, :0:-1], axis=1)[:, ::-1]
    older[:, :-1] = extreme(older[:, :-1], later)
    return older.ravel()[:oldest]


def likeness(channels: Channels, link: int) -> object:
    """Links that are equal in this have the same ages."""
    arrays = channels.delays, channels.delivery, channels.every, channels.transmission
    return id(channels.settings[link]), *(each[link] for each in arrays)


def ages_of(channels: Channels, link: int) -> Ages:
    """Up to the age that is practically never passed."""
    for oldest in (_OLDEST // 64, _OLDEST // 8, _OLDEST):
        if (high := _older(channels, link, True, oldest))[-1] < _NEVER:
            count = int((high >= _NEVER).sum()) + 1
            return Ages(_older(channels, link, False, count), high[:count])
    raise TooLongError(f"{channels.links[link].name} can be silent for over {_OLDEST:,} ticks")


def timeout_chance(channels: Channels, link: int) -> float:
    """A bound on the probability that a link's value is past its timeout."""
    return float(_older(channels, link, True, min(int(channels.timeouts[link]) + 1, _OLDEST))[-1])


def silence_rate(channels: Channels, link: int) -> float:
    """The logarithm of the probability, for each tick, that a long run of losses goes on."""
    if channels.silent[link]:
        return 0.0
    transitions, delivery = gilbert_elliott(channels, link)
    staying = np.abs(np.linalg.eigvals(transitions * (1 - delivery))).max()
    return math.log(staying) / int(channels.every[link]) if staying else -math.inf
