"""[plant]: the equation, its devices and disturbances, and how the true plant differs from it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_serializer, model_validator

from ..formula.source import source_of
from ..limits import MAX_MODES
from .fields import Count, Number, OneOrMany, Position, Positive, Section, folded
from .matrices import Columns, Matrix
from .radio import Point
from .shapes import INITIAL_FORMS, Device, Devices, Initial, Numbers, formula_text
from .signals import Signal, Signals, Term

_GENERAL_KEYS = ("operator", "convection", "polynomial")
_PDE_KEYS = (
    *("theta", *_GENERAL_KEYS, "advection", "source", "domain", "basis", "ends"),
    *("modes", "slow_modes", "actuators", "disturbances"),
)
_MATRIX_KEYS = ("A", "B", "B_w", "system")
_NOT_IN_ACTUAL = {
    "actual": "the true plant has no actual of its own",
    "slow_modes": "slow_modes belongs to the model that the nodes use; move it to [plant]",
    "position": "position belongs to the radio; move it to [plant]",
    "system": "give the true plant's matrices one by one, as A, B and B_w",
}


def _source(value: Any) -> str:
    source_of(text := formula_text(value, "U"))
    return text


class PlantSection(Section):
    """`actual` is written as the keys that differ, and held as the whole true plant."""

    equation: Literal["kse", "general", "state-space"] = "kse"
    theta: Positive | None = None
    operator: Annotated[Numbers, Field(max_length=5)] = ()
    advection: Number = 0.0
    convection: Number = 0.0
    polynomial: Annotated[Numbers, Field(max_length=6)] = ()
    source: Annotated[str, BeforeValidator(_source)] | None = None
    domain: tuple[Position, Position] = (-math.pi, math.pi)
    basis: Literal["odd", "periodic", "dirichlet", "neumann", "robin"] = "odd"
    ends: tuple[tuple[Number, Number], tuple[Number, Number]] | None = None
    modes: Annotated[Count, Field(le=MAX_MODES)] = 32
    slow_modes: int | tuple[str, ...] = 2
    A: Matrix | None = None
    B: Columns | None = None
    B_w: Columns | None = None
    system: Any = None
    initial: Initial = Initial()
    actuators: Devices = ()
    saturation: Annotated[tuple[Positive, ...], OneOrMany] | None = None
    disturbances: Devices = ()
    w: Signals = ()
    v: Signal = ()
    position: Point | None = None  # of the actuator's radio
    actual: "PlantSection | None" = None

    @property
    def true(self) -> "PlantSection":
        """The plant that runs."""
        return self.actual or self

    @property
    def is_state_space(self) -> bool:
        return self.equation == "state-space"

    @property
    def actuator_count(self) -> int:
        return len(self.B[0] if self.B else self.actuators)

    @property
    def disturbance_count(self) -> int:
        return len(self.B_w[0] if self.B_w else self.disturbances)

    @field_validator("slow_modes", mode="before")
    @classmethod
    def _count_or_labels(cls, value: Any) -> Any:
        labels = isinstance(value, list | tuple) and all(isinstance(v, str) for v in value)
        if not (value and (labels or (str(value).isdecimal() and int(value)))):
            raise ValueError(f'{value!r}: give a count, or names such as ["sin 1", "sin 2"]')
        return value

    @model_validator(mode="after")
    def _keys_fit_equation(self) -> Self:
        profile = self.initial.given("sin", "cos", "mean", "formula", "samples")
        if self.is_state_space:
            if extra := self.given(*_PDE_KEYS) + [f"initial.{key}" for key in profile]:
                raise ValueError(
                    f"{extra[0]} belongs to a PDE; a state-space plant has A, B, B_w and initial.x"
                )
            return self
        if extra := self.given(*_MATRIX_KEYS) + ["initial.x"] * (self.initial.x is not None):
            raise ValueError(f'{extra[0]} needs equation = "state-space"')
        if self.domain[0] >= self.domain[1]:
            raise ValueError("domain must be [left, right], with left below right")
        if not self.actuators:
            raise ValueError("actuators is missing; give at least one, such as actuators = [0.5]")
        if self.equation == "kse":
            if self.theta is None:
                raise ValueError('equation "kse" needs theta, such as theta = 0.4')
            if extra := self.given(*_GENERAL_KEYS):
                raise ValueError(f'{extra[0]} needs equation = "general"')
            return self
        if self.theta is not None:
            raise ValueError('theta belongs to equation "kse"; remove it, and give operator')
        if len(self.operator) < 2 or self.operator[-1] * (-1) ** len(self.operator) <= 0:
            raise ValueError(
                "operator = [a0, a2, a4, ...] must damp short waves: "
                "end it with a2 > 0, a4 < 0, a6 > 0 or a8 < 0"
            )
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _with_whole_actual(cls, data: Any, validate: Any) -> Any:
        keys = [key for key in data if folded(key) == "actual"] if isinstance(data, dict) else []
        if len(keys) != 1 or not isinstance(data[keys[0]], dict):
            return validate(data)
        rest = {key: value for key, value in data.items() if key != keys[0]}
        return validate(rest | {"actual": _merged(validate(rest), data[keys[0]])})

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Any) -> Any:
        unused = _PDE_KEYS if self.is_state_space else _MATRIX_KEYS
        data = {key: value for key, value in dump(self).items() if key not in unused}
        if self.actual and "actual" in data:
            differing = (key for key, value in self.actual if value != getattr(self, key))
            data["actual"] = {
                key: data["actual"].get(key) for key in differing if key not in _NOT_IN_ACTUAL
            }
        return data


def _merged(model: PlantSection, written: dict[Any, Any]) -> dict[Any, Any]:
    """The keys of the true plant: those that are written, and the model's where they still fit."""
    changes = {folded(key): value for key, value in written.items()}
    for key in changes.keys() & _NOT_IN_ACTUAL.keys():
        raise ValueError(f"actual.{key}: {_NOT_IN_ACTUAL[key]}")
    equation = folded(changes.get("equation", model.equation))
    if (equation == "state-space") != model.is_state_space:
        raise ValueError(
            "actual.equation: the model and the true plant must both be PDEs, or neither"
        )
    dropped = {"actual", *(("theta", *_GENERAL_KEYS) if equation != model.equation else ())}
    if folded(changes.get("basis", "robin")) != "robin":
        dropped.add("ends")
    kept = {key: value for key, value in model if folded(key) not in {*changes, *dropped}}
    initial = model.initial
    if isinstance(changes.get("initial"), dict):  # a new form replaces the model's
        named = set(map(folded, changes["initial"]))
        if used := [key for form in INITIAL_FORMS if named & set(form) for key in form]:
            initial = Initial(**{key: getattr(initial, key) for key in (*used, "scale")})
    theirs = {folded(key): value for key, value in model} | {"initial": initial}
    return kept | {k: _patched(f"actual.{k}", theirs.get(folded(k)), v) for k, v in written.items()}


def _patched(key: str, value: Any, change: Any) -> Any:
    """A table changes only the keys that it names; in a list those are positions, from 1."""
    if not isinstance(change, dict):
        return change
    if isinstance(value, Initial | Device | Term):
        own = {name: each for name, each in value if name not in map(folded, change)}
        return own | {
            name: _patched(f"{key}.{name}", dict(value).get(folded(name)), each)
            for name, each in change.items()
        }
    if not (change and all(str(place).isdecimal() for place in change)):
        return change
    items = list(value) if isinstance(value, tuple) else []
    for place, each in change.items():
        if not 0 < int(place) <= len(items):
            raise ValueError(
                f"{key}: [plant] has no entry {place} written there; set it as a whole"
            )
        items[int(place) - 1] = _patched(f"{key}.{place}", items[int(place) - 1], each)
    return items
