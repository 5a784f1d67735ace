"""[[events]]: the timeline of faults and changes."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from ..python_values import id_text
from ..units import parse_number
from .fields import Count, Duration, Section, Whole
from .links import LinkSection

# For each action: the keys it needs, and those it may have.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "link-down": (("link",), ()),
    "link-up": (("link",), ()),
    "link-set": (("link", "settings"), ()),
    "partition": (("groups",), ()),
    "heal": ((), ()),
    "crash": (("node",), ()),
    "restart": (("node",), ()),
    "controller-down": ((), ()),
    "controller-up": ((), ()),
    "sensor-stuck": (("node",), ("sensor", "value")),
    "sensor-bias": (("node", "value"), ("sensor",)),
    "sensor-ok": (("node",), ("sensor",)),
    "actuator-stuck": ((), ("actuator", "value")),
    "actuator-dead": ((), ("actuator",)),
    "actuator-ok": ((), ("actuator",)),
    "lie-bias": (("node", "value"), ()),
    "lie-freeze": (("node",), ("value",)),
    "lie-replay": (("node", "delay"), ()),
    "lie-end": (("node",), ()),
}


def _name(value: Any) -> str:
    return "".join(id_text(value).lower().split())


def _numbers(value: Any) -> float | list[float] | None:
    if isinstance(value, list | tuple):
        return list(map(parse_number, value))
    return None if value is None else parse_number(value)


Name = Annotated[str, BeforeValidator(_name)]


class Event(Section):
    at: Duration
    action: Literal[
        "link-down",
        "link-up",
        "link-set",
        "partition",
        "heal",
        "crash",
        "restart",
        "controller-down",
        "controller-up",
        "sensor-stuck",
        "sensor-bias",
        "sensor-ok",
        "actuator-stuck",
        "actuator-dead",
        "actuator-ok",
        "lie-bias",
        "lie-freeze",
        "lie-replay",
        "lie-end",
    ]
    link: Name | None = None
    settings: LinkSection | None = None
    groups: tuple[tuple[Name, ...], ...] | None = None
    node: Whole | None = None
    sensor: Count | None = None
    actuator: Count | None = None
    value: Annotated[Any, PlainValidator(_numbers)] = None
    delay: Duration | None = None

    @model_validator(mode="after")
    def _keys_fit_action(self) -> Self:
        needed, optional = _KEYS[self.action]
        given = self.given(*(key for key in Event.model_fields if key not in ("at", "action")))
        for key in needed:
            if key not in given:
                raise ValueError(f"action {self.action!r} needs the key {key}")
        for key in given:
            if key not in needed + optional:
                raise ValueError(f"action {self.action!r} takes no {key}; remove that key")
        if isinstance(self.value, list) and not self.action.startswith("lie"):
            raise ValueError(f"action {self.action!r} takes one number as its value, not a list")
        return self

    @property
    def label(self) -> str:
        """A few words for a plot."""
        target = self.link or (
            f"node {self.node}" if self.node is not None else self.actuator or ""
        )
        return f"{self.action} {target}".strip()
