"""What the columns or attributes of an edge mean: its weight, settings of its link, or nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...python_values import duration_text
from ...units import parse_duration, parse_number
from ..columns import describes_a_link, duration_reader, probability_reader, role_of, unit_of
from ..decimal_marks import check_decimal_marks
from ..remarks import Remarks, named

Settings = dict[str, Any]
"""Some of `delay` and `jitter`, in nanoseconds, and `loss`."""

UNNAMED = "\0"
"""The attribute for a number without a heading: an entry of a matrix, or a list's third column."""
_CHOOSE_VALUES = 'set topology.values to "weight", "delivery", "loss" or "delay_ms"'


class EdgeAttributes:
    """Reads the attributes of each edge, and in the end reports what it left unused."""

    def __init__(
        self, path: Path, values: str | None, link_settings: bool | None, remarks: Remarks
    ) -> None:
        self.kind, self.delimiter = "edge attribute", ""
        self.bare_durations = False  # whether a delay without a unit is in seconds
        self._path, self._remarks = path, remarks
        self._values, self._link_settings = values, link_settings
        self._unnamed = values or ("delivery" if link_settings else "weight")
        self._names: dict[str, None] = {}
        self._read: dict[tuple[str, str], tuple[int | str, float]] = {}

    def read(self, place: int | str, attributes: Mapping[str, Any]) -> tuple[float, Settings]:
        """The edge's weight, which is 0 if there is no edge after all, and its link's settings."""
        found: dict[str, tuple[str, float]] = {}
        for name, cell in attributes.items():
            self._names[name] = None
            role = self._role(name)
            if role == "weight" or (role and self._link_settings and str(cell) not in ("", "None")):
                if role in found:
                    raise ValueError(f"{found[role][0]!r} and {name!r} mean the same; remove one")
                found[role] = name, self._value(place, name, role, cell)
        settings = {role: value for role, (_, value) in found.items()}
        weight = settings.pop("weight", 1.0)
        if (delivery := settings.pop("delivery", None)) is not None:
            if abs(settings.setdefault("loss", round(1 - delivery, 15)) + delivery - 1) > 1e-6:
                raise ValueError("the loss and the delivery do not add up to 1; remove one")
            weight *= delivery > 0
        return weight, settings

    def _role(self, name: str) -> str | None:
        if name != UNNAMED:
            return role_of(name)
        return "weight" if self._unnamed == "laplacian" else role_of(self._unnamed)

    def _value(self, place: int | str, name: str, role: str, cell: Any) -> float:
        key = name, str(duration_text(cell)).strip()
        if key not in self._read:
            try:
                value = self._parse(self._unnamed if name == UNNAMED else name, role, key[1])
            except ValueError as error:
                guessed = name == UNNAMED and role != "weight" and not self._values
                hint = (
                    f". With link_settings these are delivery ratios, unless you {_CHOOSE_VALUES}"
                )
                raise ValueError(f"{error}{hint * guessed}") from None
            self._read[key] = place, value
        return self._read[key][1]

    def _parse(self, name: str, role: str, cell: str) -> float:
        if role in ("loss", "delivery"):
            return probability_reader(name)(cell)
        if role != "weight":
            if self.bare_durations and unit_of(name) is None:
                return parse_duration(cell)
            return duration_reader(name)(cell)
        try:
            weight = parse_number(cell, decimal_comma=True)
        except ValueError as error:
            raise ValueError(f"{error}; give a weight such as 1.5, or 0 for no edge") from None
        if weight < 0:
            raise ValueError(f"the weight {cell} is negative; give 0 for no edge, or more")
        return weight

    def finish(self) -> None:
        cells = [(n, cell) for (_, cell), (n, _) in self._read.items() if isinstance(n, int)]
        check_decimal_marks(self._path, cells, self.delimiter)
        if UNNAMED in self._names:
            self._explain_unnamed()
        elif self._values not in (None, "weight") and self._names:
            raise InputError(
                f"{self._path}: topology.values is for a matrix, or a list with a third column "
                "and no heading; remove the key"
            )
        names = [name for name in self._names if name != UNNAMED]
        of_links = [name for name in names if role_of(name) not in (None, "weight")]
        unknown = [name for name in names if not role_of(name)]
        self._remarks.ignore(self.kind, (name for name in unknown if not describes_a_link(name)))
        if similar := list(filter(describes_a_link, unknown)):
            self._remarks.warn(
                f"ignored {named(self.kind, similar)}. With topology.link_settings = true, dconet "
                "reads the names delay, jitter, loss and pdr; set anything else in [links]."
            )
        if of_links and self._link_settings:
            self._remarks.note(f"link settings are read from {named(self.kind, of_links)}.")
        elif of_links:
            say = self._remarks.warn if self._link_settings is None else self._remarks.note
            say(
                f"ignored {named(self.kind, of_links)}, so the links get no delay or loss from "
                "the graph. To use these values, set topology.link_settings = true."
            )

    def _explain_unnamed(self) -> None:
        numbers = [value for (name, _), (_, value) in self._read.items() if name == UNNAMED]
        if self._values:
            return
        if self._link_settings:
            self._remarks.note(
                "the numbers have no heading, and are read as delivery probabilities. "
                f"If they are something else, {_CHOOSE_VALUES}."
            )
        elif self._link_settings is None and max(numbers) <= 1 and {*numbers} - {0, 1}:
            self._remarks.warn(
                "the numbers have no heading, and are read as edge weights. They all lie between "
                "0 and 1: if they are delivery probabilities, set topology.link_settings = true. "
                'If they are weights, set topology.values = "weight".'
            )
        elif {*numbers} - {0, 1}:
            self._remarks.note("the numbers have no heading, and are read as edge weights.")
