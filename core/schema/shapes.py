"""Functions of z in a scenario: the shape of a device, and the initial profile."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from ..formula.parser import parse_formula
from ..limits import MAX_CHANNELS, MAX_SAMPLES
from .fields import Number, OneOrMany, Position, Section
from .matrices import Vector

Numbers = Annotated[tuple[Number, ...], OneOrMany]


def formula_text(value: Any, variable: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f'give the formula as text, such as "sin({variable})"')
    parse_formula(str(value), variable)
    return str(value)


Profile = Annotated[str, BeforeValidator(lambda value: formula_text(value, "z"))]


class Samples(Section):
    """Without `z` the values are evenly spaced, from one end of the domain to the other.

    Loading reads `file` into them.
    """

    values: Annotated[tuple[Number, ...], Field(max_length=MAX_SAMPLES)] = ()
    z: tuple[Position, ...] = ()
    file: str | None = None
    column: str | None = None

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if isinstance(value, str):
            return {"file": value}
        if not isinstance(value, list | tuple) or not any(
            isinstance(v, list | tuple) for v in value
        ):
            return {"values": value}
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
            raise ValueError("give values, [0, 1, 0], or pairs of z and value, [[0, 0], [0.5, 1]]")
        return {"z": [z for z, _ in value], "values": [each for _, each in value]}

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        if self.file and not self.given("values", "z"):
            return self
        if self.given("file", "column") or len(self.values) < 2:
            raise ValueError("give either a file, or two or more values")
        if self.z and len(self.z) != len(self.values):
            raise ValueError("give one z for each of the values")
        if self.z and (any(a > b for a, b in pairwise(self.z)) or self.z[0] == self.z[-1]):
            raise ValueError("z must rise from each sample to the next; sort the samples")
        return self


class Device(Section):
    """A sensor, an actuator, or the place where a disturbance enters."""

    at: Position | None = None
    shape: Literal["point", "box", "gaussian"] = "point"
    width: Annotated[Position, Field(ge=0)] = 0.0
    gain: Number = 1.0
    formula: Profile | None = None
    samples: Samples | None = None

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"at": value}

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if len(given := self.given("at", "formula", "samples")) != 1:
            raise ValueError("give exactly one of at (a position), formula and samples")
        if self.at is None and (extra := self.given("shape", "width")):
            raise ValueError(f"{given[0]} gives the whole shape; remove {extra[0]}")
        if (self.shape == "point") != (self.width == 0):
            raise ValueError('shape "box" and "gaussian" need a width, and "point" takes none')
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> Any:
        unused = ("shape", "width") if self.at is None else ()
        return {key: value for key, value in dump(self).items() if key not in unused}


Devices = Annotated[tuple[Device, ...], OneOrMany, Field(max_length=MAX_CHANNELS)]
INITIAL_FORMS = (("sin", "cos", "mean"), ("formula",), ("samples",), ("x",))


class Initial(Section):
    """`scale` times one of: mean + Σ sin_j sin(k_j s) + Σ cos_j cos(k_j s), a profile, or x."""

    sin: Numbers = ()
    cos: Numbers = ()
    mean: Number = 0.0
    scale: Number = 1.0
    formula: Profile | None = None
    samples: Samples | None = None
    x: Vector | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if len(forms := [keys[0] for form in INITIAL_FORMS if (keys := self.given(*form))]) > 1:
            raise ValueError(
                f"{forms[0]} and {forms[1]} each give the initial state; keep one. With --set, "
                f"replace the whole table: plant.initial={{{forms[1]}=...}}"
            )
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> Any:
        unused = INITIAL_FORMS[0] if self.given("formula", "samples", "x") else ()
        return {key: value for key, value in dump(self).items() if key not in unused}
