"""How old the value is that each receiver holds, step by step, for the search and the trials."""

import numpy as np

from ...core.model.linear import Array
from ..analysis.model.channels import Channels, Indices

_MOST_TICKS = 8_000  # after which the pattern repeats


def _loss_rates(channels: Channels, ticks: int, random: np.random.Generator) -> Array:
    """By tick and link. A trace counts with its mean."""
    traced = [
        np.mean(each.loss_trace["loss"]) if each.loss_trace else 0 for each in channels.settings
    ]
    kept = np.tile(channels.delivery * (1 - channels.irregular * np.array(traced)), (ticks, 1))
    if len(bursty := np.flatnonzero(channels.bursty)):
        bursts = [channels.settings[link].burst or {} for link in bursty]
        p, r, loss_bad, loss_good = np.transpose(
            [[each[key] for key in ("p", "r", "loss_bad", "loss_good")] for each in bursts]
        )
        bad, every = np.zeros(len(bursty), bool), channels.every[bursty]
        for tick, draws in enumerate(random.random((ticks, len(bursty)))):
            bad ^= (draws < np.where(bad, r, p)) & (tick % every == 0)
            kept[tick, bursty] *= 1 - bad * loss_bad - ~bad * loss_good
    return np.asarray(1 - kept)


def ages_of(channels: Channels, stride: int, steps: int, seed: int = 0) -> Indices:
    """Ages in steps of `stride` ticks, with a row for each step; the rows repeat in a cycle.

    Losses are one random sample. Receivers hold the last value, whatever their stale policy.
    """
    # A message that just misses the next sending waits a whole period, so round those delays up.
    rounding = np.where(channels.every > stride, 1 - 0.5 / stride, 0.6)
    ages = np.floor(channels.delays / stride + rounding).astype(np.intp)[None]
    if channels.random.any() or (channels.every > 1).any():
        rows, random = min(steps, max(_MOST_TICKS // stride, 16)), np.random.default_rng(seed)
        now = np.arange(rows * stride)[:, None]
        delivered = now % channels.every == channels.phases
        if channels.random.any():
            delivered &= random.random(delivered.shape) >= _loss_rates(channels, len(now), random)
        waits = now - np.maximum.accumulate(now * delivered)
        sent = (now[::stride] - stride * ages) % len(now)
        ages = ages + np.take_along_axis(waits, sent, axis=0) // stride
    return ages[:1] if (ages == ages[0]).all() else ages
