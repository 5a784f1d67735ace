"""The settings in force on one link, as plain data that any process can hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LinkSettings:
    """The keys of [links] with their defaults, from tick `since`. Durations are nanoseconds."""

    since: int = 0
    up: bool = True
    delay: int = 0
    jitter: int = 0
    distribution: str = "uniform"
    loss: float = 0.0
    burst: dict[str, float] | None = None
    duplicate: float = 0.0
    reorder: float = 0.0
    rate: float = 0.0
    queue: int = 1000
    overhead: int = 0
    quantum: float = 0.0
    bits: int = 64
    delay_trace: dict[str, Any] | None = None
    loss_trace: dict[str, Sequence[float]] | None = None
    every: int = 1
    threshold: float = 0.0
    relative_threshold: float = 0.0
    max_silence: int = 0
    stale: str = "hold"
    timeout: int = 100_000_000

    @property
    def is_steady(self) -> bool:
        """Whether every message meets the same fate."""
        random = self.jitter or self.loss or self.burst or self.duplicate or self.reorder
        return not (random or self.delay_trace or self.loss_trace)

    def message_bytes(self, width: int) -> int:
        """The emulated size of a message of `width` numbers."""
        return self.overhead + (width * self.bits + 7) // 8
