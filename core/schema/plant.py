"""[plant]: the equation, its basis, its devices and its disturbances."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..limits import MAX_CHANNELS, MAX_MODES
from .fields import (
    Count,
    Duration,
    Frequency,
    NonNegative,
    Number,
    OneOrMany,
    Position,
    Positive,
    Section,
)


class Device(Section):
    """A sensor, an actuator, or the place where a disturbance enters."""

    at: Position
    shape: Literal["point", "box", "gaussian"] = "point"
    width: Annotated[Position, Field(ge=0)] = 0.0
    gain: Number = 1.0

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"at": value}

    @model_validator(mode="after")
    def _width_fits_shape(self) -> Self:
        if (self.shape == "point") != (self.width == 0):
            raise ValueError('shape "box" and "gaussian" need a width, and "point" takes none')
        return self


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
Devices = Annotated[tuple[Device, ...], OneOrMany, Field(max_length=MAX_CHANNELS)]
Numbers = Annotated[tuple[Number, ...], OneOrMany]


class Initial(Section):
    """U(z, 0) = scale · (mean + Σ sin_j sin(k_j s) + Σ cos_j cos(k_j s))."""

    sin: Numbers = ()
    cos: Numbers = ()
    mean: Number = 0.0
    scale: Number = 1.0


class PlantSection(Section):
    equation: Literal["kse", "general"] = "kse"
    theta: Positive | None = None
    operator: Annotated[Numbers, Field(max_length=5)] = ()
    convection: Number = 0.0
    polynomial: Annotated[Numbers, Field(max_length=6)] = ()
    domain: tuple[Position, Position] = (-math.pi, math.pi)
    basis: Literal["odd", "periodic", "dirichlet", "neumann"] = "odd"
    modes: Annotated[Count, Field(le=MAX_MODES)] = 32
    slow_modes: int | tuple[str, ...] = 2
    initial: Initial = Initial()
    actuators: Annotated[Devices, Field(min_length=1)]
    disturbances: Devices = ()
    w: Signals = ()
    v: Signal = ()

    @field_validator("slow_modes", mode="before")
    @classmethod
    def _count_or_labels(cls, value: Any) -> Any:
        labels = isinstance(value, list | tuple) and all(isinstance(v, str) for v in value)
        if not (value and (labels or (str(value).isdecimal() and int(value)))):
            raise ValueError(f'{value!r}: give a count, or names such as ["sin 1", "sin 2"]')
        return value

    @model_validator(mode="after")
    def _equation_is_whole(self) -> Self:
        if self.domain[0] >= self.domain[1]:
            raise ValueError("domain must be [left, right], with left below right")
        if self.equation == "kse":
            if self.theta is None:
                raise ValueError('equation "kse" needs theta, such as theta = 0.4')
            if extra := self.given("operator", "convection", "polynomial"):
                raise ValueError(f'{extra[0]} needs equation = "general"')
            return self
        if self.theta is not None:
            raise ValueError('theta belongs to equation "kse"; remove it, and give operator')
        if len(self.operator) < 2 or self.operator[-1] * (-1) ** len(self.operator) <= 0:
            raise ValueError(
                "operator = [a0, a2, a4, ...] must damp short waves: "
                "end it with a2 > 0, a4 < 0, a6 > 0 or a8 < 0"
            )
        if self.basis == "odd" and any(self.polynomial[::2]):
            raise ValueError('even powers in polynomial are not odd; use basis = "periodic"')
        return self
