"""The disturbances w and v: sums of damped sinusoids, steps, pulses and seeded noise."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.linear import Array, as_array
from ..core.streams import Stream
from ..core.units import SECOND

_BLOCK = 256


class Signals:
    """Several channels, each a name and a list of terms. With `seeds`, one set for each run.

    Sinusoids are continuous in time. The other terms are constant within a tick: noise is
    drawn anew at each, and a step or pulse that acts on the plant (`averaged`) takes its mean
    over the tick, so that an edge between two ticks still gives the exact impulse.
    """

    def __init__(
        self,
        channels: Sequence[tuple[str, Sequence[dict[str, Any]]]],
        period: int,
        seed: int,
        seeds: Sequence[int] | None,
        averaged: bool,
    ) -> None:
        terms = [
            (column, f"{name}/{place}", term)
            for column, (name, own) in enumerate(channels)
            for place, term in enumerate(own)
        ]
        waves = [(c, t) for c, _, t in terms if t["kind"] in ("sine", "cosine")]
        self.any, self.has_waves = bool(terms), bool(waves)
        self._omega = as_array([2 * math.pi * t["frequency"] for _, t in waves])
        self._decay = as_array([t["decay"] for _, t in waves])
        self._phase = as_array(
            [t["phase"] + (t["kind"] == "cosine") * math.pi / 2 for _, t in waves]
        )
        self._mix = np.zeros((len(channels), len(waves)))
        for place, (column, term) in enumerate(waves):
            self._mix[column, place] = term["amplitude"]
        self._flat = [
            (column, term, [Stream(each, name) for each in seeds or [seed]])
            for column, name, term in terms
            if term["kind"] not in ("sine", "cosine")
        ]
        self._shape = (_BLOCK, len(seeds or [seed]), len(channels))
        self._period, self._averaged, self._batched = period, averaged, seeds is not None
        self._first = -_BLOCK

    @property
    def fastest(self) -> float:
        """The highest rate of change of a sinusoid, in 1/s."""
        return float(np.hypot(self._omega, self._decay).max(initial=0))

    def waves(self, t: float | Array) -> Array:
        """The sinusoids at a time, or at each of a column of times."""
        each = np.sin(self._omega * t + self._phase) * np.exp(-self._decay * t)
        mixed: Array = np.matvec(self._mix, each)
        return mixed

    def at(self, tick: int) -> tuple[Array, Array]:
        """The whole signal at a tick, and the part of it that is constant within the tick."""
        if not 0 <= tick - self._first < _BLOCK:
            self._fill(tick - tick % _BLOCK)
        return self._whole[tick - self._first], self._held[tick - self._first]

    def _fill(self, first: int) -> None:
        now = np.arange(first, first + _BLOCK) * self._period
        held = np.zeros(self._shape)
        for column, term, streams in self._flat:
            level = self._begun(now, term["start"])
            if term["kind"] == "pulse":
                level = level - self._begun(now, term["start"] + term["width"])
            level = term["amplitude"] * level[:, None]
            if term["kind"] == "noise":
                level = level * np.stack([each.normal(first, _BLOCK) for each in streams], axis=1)
            held[:, :, column] += level
        whole = held + self.waves(now[:, None] / SECOND)[:, None]
        self._first = first
        self._whole, self._held = (whole, held) if self._batched else (whole[:, 0], held[:, 0])

    def _begun(self, now: Any, edge: int) -> Array:
        share = np.clip((now - edge) / self._period + 1, 0, 1) if self._averaged else now >= edge
        return as_array(share)
