"""How a varied key is written in the table: as seconds, fractions, numbers or text."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, get_args, get_type_hints

from ....core import units
from ....core.errors import InputError
from ....core.scenario.loading import Scenario
from ....core.schema.fields import Duration, Probability, Section
from ....core.schema.links import LinkSection
from ....report.recording.sweep_folder import Axis


def key_parts(key: str) -> tuple[str, ...]:
    """A dotted key in one spelling."""
    return tuple("".join(part.lower().split()).strip("\"'") for part in key.split("."))


def _within(hint: Any) -> Iterator[Any]:
    yield hint
    for inner in get_args(hint):
        yield from _within(inner)


def _hint(key: str) -> Any:
    """The schema's type for a dotted key, if it has one."""
    hint: Any = Scenario
    for part in key_parts(key):
        if "->" in part:
            hint = LinkSection
        elif not part.isdecimal():
            tables = [t for t in _within(hint) if isinstance(t, type) and Section in t.__mro__]
            hint = get_type_hints(tables[0], include_extras=True).get(part) if tables else None
    return hint


def _is(hint: Any, field: Any) -> bool:
    return any(part is field.__metadata__[0] for part in _within(hint))


def _seconds(value: Any) -> float:
    return units.parse_duration(value) / units.SECOND


def _plain_number(value: Any) -> float:
    return value if type(value) is int else units.parse_position(value)


def _label(value: Any, place: int) -> str:
    if isinstance(value, str | os.PathLike):
        return str(value)
    try:
        return json.dumps(value, ensure_ascii=False)
    except TypeError:  # a graph, or gains
        return str(getattr(value, "name", "") or f"{type(value).__name__} {place}")


def axis_of(key: str, values: Sequence[Any]) -> Axis:
    """The axis of values that the scenario has accepted."""
    hint = _hint(key)
    readers: list[tuple[Any, Callable[[Any], float]]]
    if _is(hint, Duration):
        readers = [("duration", _seconds)]
    elif _is(hint, Probability):
        readers = [("probability", units.parse_probability)]
    else:
        readers = [("number", r) for r in (_plain_number, units.parse_rate, units.parse_frequency)]
    for kind, read in readers:
        with suppress(ValueError):
            return distinct(Axis(key, kind, [read(value) for value in values]))
    return distinct(Axis(key, "text", [_label(v, place) for place, v in enumerate(values, 1)]))


def distinct(axis: Axis) -> Axis:
    seen = set()
    for value in axis.values:
        if value in seen:
            raise InputError(f"{axis.key}: {axis.label(value)} is given twice; keep one")
        seen.add(value)
    return axis
