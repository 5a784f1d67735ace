"""[[nodes]], [topology], [controller], and users' own classes."""

import json
import sys
from typing import Annotated, Any, Literal, Self

import msgpack
from pydantic import Field, JsonValue, field_validator, model_validator

from ..limits import MAX_CHANNELS, MAX_NODES
from .fields import Count, OneOrMany, Positive, Section, Whole
from .matrices import Matrix
from .radio import Metres, Point
from .shapes import Devices
from .signals import Signals

Ids = Annotated[tuple[Whole, ...], OneOrMany]


class Code(Section):
    """A user's class, `file.py:Class` or `module:Class`. Loading copies the file to `source`."""

    code: str
    options: dict[str, JsonValue] = Field(default_factory=dict)
    source: str | None = None

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        return {"code": value}

    @field_validator("options")
    @classmethod
    def _can_be_stored(cls, value: dict[str, Any]) -> dict[str, Any]:
        try:
            json.dumps(value, allow_nan=False)
            msgpack.packb(value)
        except (ValueError, OverflowError):
            raise ValueError(
                "inf, nan and huge integers cannot be stored; give them as text"
            ) from None
        return value

    @field_validator("code", mode="before")
    @classmethod
    def _name_of_a_class(cls, value: Any) -> Any:
        if not isinstance(value, type):
            return value
        place, name = value.__module__, value.__name__
        if not hasattr(sys.modules.get(place), name) or value.__qualname__ != name:
            raise ValueError(
                f"the class {name} is not at the top level of a module that can be imported; "
                f"put it in a file, and write 'file.py:{name}'"
            )
        return f"{place}:{name}"

    @field_validator("code")
    @classmethod
    def _names_a_class(cls, value: str) -> str:
        place, _, name = value.rpartition(":")
        if not place or not name.isidentifier():
            raise ValueError(f"{value!r}: write 'file.py:ClassName' or 'module:ClassName'")
        return value


class NodeSection(Section):
    id: Whole
    name: str | None = None
    sensors: Devices = ()
    C: Matrix | None = None
    outputs: Annotated[tuple[Count, ...], OneOrMany, Field(max_length=MAX_CHANNELS)] = ()
    listens_to: Ids = ()
    weights: Annotated[tuple[Positive, ...], OneOrMany] = ()
    v: Signals = ()
    observer: Code | None = None
    position: Point | None = None

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        if self.weights and len(self.weights) != len(self.listens_to):
            raise ValueError("give one entry of weights for each entry of listens_to")
        if self.outputs and self.C is not None:
            raise ValueError("outputs and C each say what the node measures; keep one")
        return self

    @property
    def sensor_count(self) -> int:
        """How many numbers it measures: one for each sensor, or for each row of C."""
        return len(self.C or self.sensors)

    @property
    def neighbours(self) -> dict[int, float]:
        """m_ij for each node j that this one listens to."""
        return dict(zip(self.listens_to, self.weights or [1.0] * len(self.listens_to), strict=True))


class TopologySection(Section):
    kind: Literal["line", "ring", "star", "grid", "complete", "geometric"] | None = None
    nodes: Annotated[Count, Field(le=MAX_NODES)] | None = None
    radius: Positive | None = None
    seed: Whole = 0
    file: str | None = None
    format: (
        Literal["edges", "adjacency", "adjlist", "gml", "graphml", "gexf", "json", "pajek", "mtx"]
        | None
    ) = None
    variable: str | None = None
    values: (
        Literal["weight", "laplacian", "delivery", "loss", "delay_s", "delay_ms", "delay_us"] | None
    ) = None
    link_settings: bool | None = None
    graph: Any = None
    directed: bool | None = None
    edges: Literal["sends", "listens"] = "sends"
    positions: str | None = None
    range: Annotated[Metres, Field(gt=0)] | None = None
    side: Annotated[Metres, Field(gt=0)] | None = None
    sensors: Literal["x", "y"] | None = None

    @classmethod
    def shorthand(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return {"graph": value}
        return {"file" if "." in value else "kind": value}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = self.given("kind", "file", "graph") or self.given("positions", "range")[:1]
        if len(sources) != 1:
            raise ValueError(
                "give exactly one of kind and file (or, from Python, graph), or else a range"
            )
        if self.range and self.radius:
            raise ValueError("range and radius each say who is a neighbour; keep one")
        of_a_file = ("format", "variable", "values", "link_settings", "edges")
        unused: tuple[str, ...] = of_a_file
        if self.kind is None:
            unused = ("nodes", "radius", "seed", "side")
            unused += ("range",) if sources[0] in ("file", "graph") else of_a_file
        elif self.kind != "geometric":
            unused += ("range", "side")
        if extra := self.given(*unused):
            raise ValueError(f"{extra[0]} has no meaning for this source of graph; remove it")
        return self


class ControllerSection(Section):
    listens_to: Ids
    gains: Any = "auto"
    law: Code | None = None
    position: Point | None = None

    @field_validator("gains", mode="before")
    @classmethod
    def _name_or_table(cls, value: Any) -> Any:
        value = value.to_dict() if hasattr(value, "to_dict") else value
        if not isinstance(value, str | dict):
            raise ValueError('give a bundled name, a gains file, "auto" or "none"')
        return value
