"""The disturbances w and v: sums of damped sinusoids, steps, pulses and seeded noise.

Sinusoids are continuous in time. The other terms are constant within a tick: noise is drawn anew
at each, and a step or pulse that acts on the plant (`averaged`) takes its mean over the tick, so
that an edge between two ticks still gives the exact impulse.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.compiled.arrays import Table, Vector, table, table_of
from ..core.compiled.compiler import compiled, inlined
from ..core.compiled.draws import Stream, normal, stream_row
from ..core.units import NEVER

Channels = Sequence[tuple[str, Sequence[dict[str, Any]]]]
"""The name and the terms of each component of a signal."""


class Wave:
    """amplitude · sin(omega t + phase) · exp(-decay t)"""

    channel: int
    amplitude: float
    omega: float
    phase: float
    decay: float


class Level:
    """`amplitude` from `start` to `end`, in nanoseconds; for noise, times a normal draw."""

    channel: int
    amplitude: float
    start: int
    end: int
    noise: bool


class Signal(NamedTuple):
    waves: Table[Wave]
    levels: Table[Level]
    streams: Table[Stream]  # one for each level
    period: int
    averaged: bool


def _terms(channels: Channels, sinusoids: bool) -> list[dict[str, Any]]:
    return [
        term | {"channel": channel, "name": f"{name}/{place}"}
        for channel, (name, own) in enumerate(channels)
        for place, term in enumerate(own)
        if (term["kind"] in ("sine", "cosine")) == sinusoids
    ]


def signal_of(channels: Channels, period: int, averaged: bool) -> Signal:
    """`seed_noise` must be called before it is used."""
    waves, levels = _terms(channels, True), _terms(channels, False)
    for term in waves:
        term["omega"] = 2 * math.pi * term["frequency"]
        term["phase"] += (term["kind"] == "cosine") * math.pi / 2
    for term in levels:
        term["end"] = term["start"] + term["width"] if term["kind"] == "pulse" else NEVER
        term["noise"] = term["kind"] == "noise"
    streams = table(Stream, len(levels))
    return Signal(table_of(Wave, waves), table_of(Level, levels), streams, period, averaged)


def seed_noise(signal: Signal, channels: Channels, seed: int) -> None:
    for place, term in enumerate(_terms(channels, False)):
        if term["kind"] == "noise":
            signal.streams[place] = stream_row(seed, term["name"])


def fastest_rate(waves: Table[Wave]) -> float:
    """The highest rate of change of a sinusoid, in 1/s."""
    return float(np.hypot(waves["omega"], waves["decay"]).max(initial=0))


@compiled
def add_waves(waves: Table[Wave], t: float, values: Vector) -> None:
    for i in range(len(waves)):
        wave = waves[i]
        size = wave.amplitude * math.exp(-wave.decay * t)
        values[wave.channel] += size * math.sin(wave.omega * t + wave.phase)


@inlined
def _share_after(signal: Signal, tick: int, edge: int) -> float:
    """How much of a tick counts as after an edge."""
    since = tick * signal.period - edge
    if signal.averaged:
        return min(max(since / signal.period + 1, 0.0), 1.0)
    return 1.0 if since >= 0 else 0.0


@compiled
def add_levels(signal: Signal, tick: int, values: Vector) -> None:
    for i in range(len(signal.levels)):
        level = signal.levels[i]
        share = _share_after(signal, tick, level.start) - _share_after(signal, tick, level.end)
        draw = normal(signal.streams[i], tick) if level.noise else 1.0
        values[level.channel] += level.amplitude * share * draw
