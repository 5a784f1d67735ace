"""The traces that a link can replay: `delay_trace`, `loss_trace` and `k7`."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, field_validator, model_validator

from ..floats import Floats
from ..python_values import id_text
from ..units import LONGEST, SECOND, parse_duration, parse_number, parse_probability
from .fields import Duration, Section, Whole

_UNREACHED = 4e9  # seconds: later than any run ends, and few enough nanoseconds for 64 bits


def _seconds(value: Any) -> float:
    has_unit = isinstance(value, str) and value.strip()[-1:].isalpha()
    return parse_duration(value) / SECOND if has_unit else parse_number(value)


def _samples(value: Any, parse: Callable[[Any], float], most: float) -> Floats:
    if not isinstance(value, Iterable) or isinstance(value, str | bytes | Mapping):
        raise ValueError("expected a list, [...]")
    if isinstance(value, Floats):
        column = value
    else:
        items = list(value)
        column = Floats(items if set(map(type, items)) <= {float} else list(map(parse, items)))
    array = np.asarray(column)
    for place in np.flatnonzero(~(np.isfinite(array) & (array >= 0) & (array <= most)))[:1]:
        allowed = "zero or more" if math.isinf(most) else f"from 0 to {most:g}"
        raise ValueError(f"entry {place + 1} is {array[place]:g}; give a number {allowed}")
    return column


def _times(value: Any) -> Floats:
    times = np.asarray(samples := _samples(value, _seconds, math.inf))
    if len(times) and (times[0] != 0 or (np.diff(times) < 0).any()):
        raise ValueError("time must start at 0, and never fall")
    return Floats(np.minimum(times, _UNREACHED)) if times.max(initial=0) > _UNREACHED else samples


_AS_LIST = PlainSerializer(Floats.tolist, return_type=Any)
Times = Annotated[Floats, PlainValidator(_times), _AS_LIST]
Delays = Annotated[
    Floats, PlainValidator(lambda value: _samples(value, _seconds, LONGEST / SECOND)), _AS_LIST
]
Losses = Annotated[
    Floats, PlainValidator(lambda value: _samples(value, parse_probability, 1)), _AS_LIST
]


class Trace(Section):
    """Loading reads `file` into the lists. Times are in seconds."""

    file: str | None = None
    link: str | None = None
    time: Times = Field(default_factory=Floats)

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {} if value == "none" else {"file": value}
        return value

    def _check(self, *lengths: int) -> Self:
        if len(set(lengths)) > 1:
            raise ValueError("its lists differ in length; give one entry of each for every row")
        if self.file is None and (
            keys := [k for k in ("link", "missing") if getattr(self, k, None)]
        ):
            raise ValueError(f"{keys[0]} says how to read a file; give file too, or remove it")
        return self


class DelayTrace(Trace):
    """Measured delays in seconds, and optionally each row's probability of loss."""

    delay: Delays = Field(default_factory=Floats)
    loss: Losses = Field(default_factory=Floats)
    start: Duration = 0
    missing: Literal["refuse", "lost"] | None = None

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        return self._check(len(self.delay), *(len(each) for each in (self.time, self.loss) if each))


class LossTrace(Trace):
    """A loss rate that changes in steps: loss[i] holds from time[i]."""

    loss: Losses = Field(default_factory=Floats)

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        return self._check(len(self.time), len(self.loss))


class K7(Section):
    """A connectivity trace. Loading turns it into a `loss_trace` for each link."""

    file: str
    radios: dict[str, Whole] = Field(default_factory=dict)
    channel: Whole | None = None
    start: Duration = 0

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"file": value}

    @field_validator("radios", mode="before")
    @classmethod
    def _names_as_text(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        radios = {id_text(name): radio for name, radio in value.items()}
        if len(radios) < len(value):
            raise ValueError("a node is given twice; keep one")
        return radios
