"""Who hears whom and how strongly, from positions or from a trace, and the bit errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from ...core.model.linear import Array
from ...core.radio.settings import RadioSettings
from ...core.radio.standard import BYTE, CHANNELS, FIRST_CHANNEL, airtime
from ...core.streams import bit_generator

Indices = NDArray[np.int64]
TraceRow = tuple[float, int, int, int, float]
"""Seconds, sender, receiver, channel and delivery ratio."""

LOCK_SINR = 10**-0.5  # -5 dB; a receiver does not notice a frame below this
GRID_STEPS = 1024  # of the table of bit errors, for each unit of SINR
_CLEAN_SINR = 4  # above this the BER is under 1e-16
_MOST_PAIRS = 20_000_000
_NEGLIGIBLE = 20.0  # dB below the noise floor; a weaker signal is left out
_TRACED_SNR = 4.0, 22.0  # dB, of a traced link that delivers almost nothing, and everything


def milliwatts(dbm: Any) -> Any:
    return 10 ** (dbm / 10)


@cache
def log_bit_table() -> Array:
    """log(1 - BER) for O-QPSK: BER = (1/30) Σ_{k=2..16} (-1)ᵏ C(16, k) exp(20 SINR (1/k - 1))."""
    sinr = np.arange(_CLEAN_SINR * GRID_STEPS + 1) / GRID_STEPS
    terms = [(-1) ** k * math.comb(16, k) * np.exp(20 * sinr * (1 / k - 1)) for k in range(2, 17)]
    return np.asarray(np.log1p(-np.sum(terms, axis=0) / 30))


@dataclass(frozen=True, eq=False)
class Coverage:
    """The pairs of radios within reach of each other, in the order of sender and receiver.

    `powers` and `ratios` have a row for each pair: of one number, or for a trace of one for each
    channel. `changes` are the later steps of a trace.
    """

    settings: RadioSettings
    senders: Indices
    receivers: Indices
    powers: Array
    ratios: Array | None = None
    changes: dict[str, Any] | None = None

    @cached_property
    def starts(self) -> list[int]:
        """Where the pairs of each sender begin, and last where they all end."""
        return list(np.searchsorted(self.senders, range(len(self.settings.names) + 1)).tolist())

    def pair(self, sender: int, receiver: int) -> int:
        """The place of a pair, or -1 if the two are out of reach."""
        first, end = self.starts[sender : sender + 2]
        place = first + int(self.receivers[first:end].searchsorted(receiver))
        return place if place < end and self.receivers[place] == receiver else -1

    def delivery(self, payload: int, margin: float = 0.0) -> Array:
        """For each pair, the chance of a lone frame at the start, with `margin` dB more noise."""
        if self.ratios is not None:
            return np.asarray(
                self.ratios[:, np.subtract(self.settings.hopping, FIRST_CHANNEL)].mean(1)
            )
        table, snr = log_bit_table(), self.powers[:, 0] / milliwatts(self.settings.noise + margin)
        each = np.interp(snr * GRID_STEPS, np.arange(len(table)), table)
        return np.where(snr > LOCK_SINR, np.exp(each * airtime(payload) * 8 / BYTE), 0.0)

    def audible(self, sender: int) -> list[int]:
        """The radios that can lock on a sender's frames."""
        own = slice(*self.starts[sender : sender + 2])
        heard = self.powers[own, 0] > LOCK_SINR * milliwatts(self.settings.noise)
        return list(self.receivers[own][heard | (self.ratios is not None)].tolist())


def from_positions(settings: RadioSettings, positions: Sequence[Sequence[float]]) -> Coverage:
    """Log-distance path loss. Shadowing is normal in dB, fixed in time, and equal both ways."""
    from scipy.spatial import KDTree  # slow to import

    points = np.array([(*point, 0.0)[:3] for point in positions], float)
    tree, floor = KDTree(points), settings.noise - _NEGLIGIBLE
    budget = max(settings.powers) - settings.path_loss - floor + 2 * settings.shadowing
    reach = 10 ** (max(0.0, budget) / (10 * settings.exponent))
    if len(points) ** 2 > _MOST_PAIRS < tree.count_neighbors(tree, reach):
        raise InputError(
            f"radio: over the limit of {_MOST_PAIRS:,} pairs of radios within reach of each "
            "other; give positions that are further apart, or lower radio.power"
        )
    a, b = tree.query_pairs(reach, output_type="ndarray").astype(np.int64).T
    distance = np.maximum(1.0, np.linalg.norm(points[a] - points[b], axis=1))
    loss = settings.path_loss + 10 * settings.exponent * np.log10(distance)
    if settings.shadowing:
        loss += settings.shadowing * _shadows(settings, a, b)
    senders, receivers = np.concatenate([a, b]), np.concatenate([b, a])
    level = np.take(settings.powers, senders) - np.tile(loss, 2)
    kept = np.argsort(senders * len(points) + receivers)
    kept = kept[level[kept] >= floor]
    return Coverage(settings, senders[kept], receivers[kept], milliwatts(level[kept])[:, None])


def _shadows(settings: RadioSettings, a: Indices, b: Indices) -> Array:
    """A standard normal for each pair a < b, which does not depend on who else is in reach."""
    order, shadows = np.argsort(b), np.empty(len(a))
    for own in np.split(order, np.flatnonzero(np.diff(b[order])) + 1) if len(a) else ():
        last = int(b[own[0]])
        draws = np.random.Generator(bit_generator(settings.seed, f"shadowing/{last}"))
        shadows[own] = draws.standard_normal(last)[a[own]]
    return shadows


def from_trace(settings: RadioSettings, rows: Sequence[TraceRow]) -> Coverage:
    """A lone frame arrives with the trace's ratio. For interference, a better link is stronger."""
    table = np.array(sorted(rows, key=lambda row: row[0]), float).reshape(-1, 5)
    seconds, ratio, count = table[:, 0], table[:, 4], len(settings.names)
    sender, receiver, channel = table[:, 1:4].astype(np.int64).T
    keys, pair = np.unique(sender * count + receiver, return_inverse=True)
    snr = np.interp(ratio, (0, 1), _TRACED_SNR)
    power = np.where(ratio > 0, milliwatts(settings.noise + snr), 0.0)
    powers, ratios = np.zeros((2, len(keys), CHANNELS))
    first, channel = seconds == 0, channel - FIRST_CHANNEL
    powers[pair[first], channel[first]] = power[first]
    ratios[pair[first], channel[first]] = ratio[first]
    time = np.rint(np.minimum(seconds, 1e9) * 1e6)
    steps = {"time": time, "pair": pair, "channel": channel, "power": power, "ratio": ratio}
    changes = {name: column[~first] for name, column in steps.items()}
    return Coverage(settings, keys // count, keys % count, powers, ratios, changes)
