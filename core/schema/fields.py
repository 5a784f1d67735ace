"""The base of every section, and the field types that carry units."""

from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    model_validator,
)

from .. import units
from ..errors import suggest


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a whole number")
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple | range) else [value]


Number = Annotated[float, BeforeValidator(lambda value: units.parse_number(value))]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Whole = Annotated[int, BeforeValidator(_whole), Field(ge=0, lt=2**63)]
Count = Annotated[Whole, Field(ge=1)]
Duration = Annotated[
    int,
    BeforeValidator(lambda value: units.parse_duration(value)),
    PlainSerializer(units.format_duration),
]
"""Written with a unit or in seconds; held in integer nanoseconds."""
Probability = Annotated[float, BeforeValidator(lambda value: units.parse_probability(value))]
Share = Annotated[float, BeforeValidator(units.parse_share)]
Position = Annotated[float, BeforeValidator(units.parse_position)]
Rate = Annotated[float, BeforeValidator(units.parse_rate)]
Frequency = Annotated[float, BeforeValidator(units.parse_frequency), Field(ge=0)]
OneOrMany = BeforeValidator(_listed)


class UnknownKeyError(ValueError):
    """Carries the key, so that the message can give its whole dotted name."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def folded(key: Any) -> str:
    """A key or a choice in one spelling."""
    return "".join(str(key).lower().split())


@cache
def _names(section: type[BaseModel]) -> dict[str, str]:
    """Each field by its folded name. A matrix keeps its capital letter."""
    return {name.lower(): name for name in section.model_fields}


def _is_choice(annotation: Any) -> bool:
    return any(get_origin(part) is Literal for part in (annotation, *get_args(annotation)))


class Section(BaseModel):
    """A frozen table whose keys and choices may be in any letter case, but must exist."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        """The table that a bare value stands for, where a section has such a short form."""
        return value

    @classmethod
    def takes_extra(cls, key: str) -> bool:
        return False

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict | cls):
            data = cls.shorthand(data)
        if not isinstance(data, dict):
            return data
        known = {}
        for written, value in data.items():
            key = _names(cls).get(key := folded(written), key)
            field = cls.model_fields.get(key)
            if field is None and not cls.takes_extra(key):
                raise UnknownKeyError(written, "unknown key; " + suggest(key, cls.model_fields))
            if key in known:
                raise UnknownKeyError(written, "given twice; keep one")
            choice = field and isinstance(value, str) and _is_choice(field.annotation)
            known[key] = value.strip().lower() if choice else value
        return known

    def given(self, *keys: str) -> list[str]:
        """Those of `keys` that differ from their defaults."""
        fields = type(self).model_fields
        return [key for key in keys if getattr(self, key) != fields[key].default]
