"""The disturbance signals w and v."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from .fields import Duration, Frequency, NonNegative, Number, OneOrMany, Position, Section

_SIGNAL_KEYS = {
    "sine": ("frequency", "phase", "decay"),
    "cosine": ("frequency", "phase", "decay"),
    "step": ("start",),
    "pulse": ("start", "width"),
    "noise": ("start",),
}


class Term(Section):
    """One term of a disturbance signal."""

    kind: Literal["sine", "cosine", "step", "pulse", "noise"]
    amplitude: Number
    frequency: Frequency = 0.0
    phase: Position = 0.0
    decay: NonNegative = 0.0
    start: Duration = 0
    width: Duration = 0

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        for key in self.given("frequency", "phase", "decay", "start", "width"):
            if key not in _SIGNAL_KEYS[self.kind]:
                raise ValueError(f"a {self.kind} has no {key}; remove that key")
        needed = {"sine": "frequency", "pulse": "width"}.get(self.kind)
        if needed and not self.given(needed):
            raise ValueError(f"a {self.kind} needs a {needed} above zero")
        return self


Signal = Annotated[tuple[Term, ...], OneOrMany]
Signals = Annotated[tuple[Signal, ...], OneOrMany]
