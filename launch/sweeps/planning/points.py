"""The scenario at every point of a grid, with its files read in, in little space.

A scenario is a set of settings, each a key and its value. A setting is stored once, and a point
as the settings in which it differs from the first. So workers and later reruns need none of the
user's files, and editing one while a sweep runs changes nothing.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

_WHOLE = ("gains", "options", "delay_trace", "loss_trace")  # tables that are one setting


def _settings(table: dict[str, Any], trail: tuple[str, ...] = ()) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict) and value and key not in _WHOLE:
            yield from _settings(value, (*trail, key))
        else:
            yield json.dumps([[*trail, key], value])


class Points:
    def __init__(self) -> None:
        self._texts: list[str] = []
        self._ids: dict[str, int] = {}
        self._first: set[int] = set()
        self._differences: list[list[int]] = []

    def __len__(self) -> int:
        return len(self._differences)

    def add(self, scenario: dict[str, Any]) -> None:
        self._add(_settings(scenario))

    def _add(self, texts: Iterable[str]) -> None:
        ids = set()
        for text in texts:
            if text not in self._ids:
                self._ids[text] = len(self._texts)
                self._texts.append(text)
            ids.add(self._ids[text])
        self._first = self._first or ids
        self._differences.append(sorted(ids ^ self._first))

    def _at(self, point: int) -> list[str]:
        return [self._texts[i] for i in sorted(self._first ^ set(self._differences[point]))]

    def scenario(self, point: int) -> dict[str, Any]:
        """What `add` was given."""
        data: dict[str, Any] = {}
        for (*trail, key), value in map(json.loads, self._at(point)):
            table = data
            for part in trail:
                table = table.setdefault(part, {})
            table[key] = value
        return data

    def subset(self, points: Iterable[int]) -> "Points":
        chosen = Points()
        for point in points:
            chosen._add(self._at(point))
        return chosen

    def differing_keys(self, other: "Points") -> list[str]:
        """The dotted keys that differ at the first point where any does."""
        for point in range(len(self)):
            if texts := set(self._at(point)) ^ set(other._at(point)):
                return sorted({".".join(json.loads(text)[0]) for text in texts})
        return []

    def same_everywhere(self) -> bool:
        return not any(self._differences)

    def to_text(self) -> str:
        return json.dumps([self._texts, sorted(self._first), self._differences])

    @classmethod
    def from_text(cls, text: str) -> "Points":
        """Such points can be read, but not added to."""
        points = cls()
        points._texts, first, points._differences = json.loads(text)
        points._first = set(first)
        return points
