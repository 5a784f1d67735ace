"""[run]: the clock, the length of a run, and what it records."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..limits import MAX_TICKS
from ..units import SECOND, format_duration, to_ticks
from .events import Name
from .fields import Count, Duration, OneOrMany, Positive, Probability, Section, Whole

ROUNDED_UP = "run.duration is rounded up to a whole number of periods"


class RunSection(Section):
    period: Duration = SECOND // 1000
    duration: Duration = 4 * SECOND
    seed: Whole = 0
    clock: Literal["lockstep", "realtime"] = "lockstep"
    speed: Positive = 1.0
    stride: Count | None = None
    settle_within: Annotated[Probability, Field(gt=0, lt=1)] = 0.02
    diverged_at: Annotated[Positive, Field(le=1e12)] = 1000.0
    timeout: Duration = 10 * SECOND
    start_timeout: Duration = 60 * SECOND
    external: Annotated[tuple[Name, ...], OneOrMany] = ()

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for key in ("period", "duration"):
            if not getattr(self, key):
                raise ValueError(f"{key} must be above zero")
        if self.ticks > MAX_TICKS:
            raise ValueError(
                f"duration / period is {self.ticks:,} ticks, over the limit of {MAX_TICKS:,}; "
                "shorten the run or lengthen the period"
            )
        if min(self.timeout, self.start_timeout) < SECOND:
            raise ValueError("timeout and start_timeout must be at least 1s")
        return self

    def in_whole_periods(self) -> tuple[Self, list[str]]:
        """This section with a duration that ends on a tick, and a note if that changes it."""
        if (whole := self.ticks * self.period) == self.duration:
            return self, []
        note = f"{ROUNDED_UP}, from {format_duration(self.duration)} to {format_duration(whole)}."
        return self.model_copy(update={"duration": whole}), [note]

    @property
    def ticks(self) -> int:
        """The last tick; a run has this many steps and one more sample."""
        return to_ticks(self.duration, self.period)

    @property
    def h(self) -> float:
        """The period in seconds."""
        return self.period / SECOND
