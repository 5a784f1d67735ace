"""Scenarios as tables of dotted keys, spelt as `--set` takes them."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from ...core.scenario.loading import Scenario
from ...core.units import format_position
from .document import Page

GAINS = "controller.gains."
_MOST_ROWS, _MOST_LETTERS = 400, 240


def _walk(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _walk(inner, f"{key}.{name}" if key else name)
    elif value not in ([], None):
        yield key, value


def flat_keys(scenario: Scenario) -> dict[str, Any]:
    """Every key that has a value, but for the gains' copy of what they were designed for."""
    data = scenario.to_dict()
    data["nodes"] = {str(node.pop("id")): node for node in data["nodes"]}
    data["events"] = {str(place): event for place, event in enumerate(data["events"], start=1)}
    pairs = _walk(data, "")
    hidden = f"{GAINS}designed_for", f"{GAINS}format_version", "format_version"
    return {key: value for key, value in pairs if not key.startswith(hidden)}


def _shortened(value: Any) -> Any:
    """As in a scenario file: a point device of gain 1 is its position alone, and 0.1pi is that."""
    if isinstance(value, list):
        return [_shortened(item) for item in value[:_MOST_LETTERS]]  # no more would be shown
    if isinstance(value, dict):
        plain = (value.get("shape"), value.get("gain")) == ("point", 1)
        return _shortened(value["at"]) if plain else {k: _shortened(v) for k, v in value.items()}
    typed = format_position(value) if isinstance(value, float) else ""
    return typed if "pi" in typed else value


def written(value: Any) -> str:
    if value is None:
        return "not set"
    value = _shortened(value)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}… (cut short)"


def differing(tables: Sequence[dict[str, Any]]) -> list[str]:
    keys = dict.fromkeys(key for table in tables for key in table)
    return [key for key in keys if any(t.get(key) != tables[0].get(key) for t in tables)]


def add_keys(page: Page, columns: dict[str, dict[str, Any]], keys: Sequence[str]) -> None:
    """A row for each key and a column for each scenario. The bulky groups are folded."""

    def add(chosen: list[str]) -> None:
        rows = ([key, *(written(c.get(key)) for c in columns.values())] for key in chosen)
        page.table(
            ["key", *columns], (row for row, _ in zip(rows, range(_MOST_ROWS), strict=False))
        )
        if len(chosen) > _MOST_ROWS:
            page.paragraph(f"{len(chosen) - _MOST_ROWS:,} more keys are in scenario.json.")

    groups = {"nodes.": "Nodes", "events.": "Events", GAINS: "Gains"}
    if general := [key for key in keys if not key.startswith(tuple(groups))]:
        add(general)
    for prefix, label in groups.items():
        if chosen := [key for key in keys if key.startswith(prefix)]:
            with page.folded(
                f"{label}: {len(chosen):,} keys", len(columns) == 1 or len(chosen) > 20
            ):
                add(chosen)
