"""One direction of a grid, and the scenario at a point of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ....core.scenario.loading import Scenario, ScenarioSource, load_scenario

CASE = "case"
Changes = dict[str, Any]


@dataclass(frozen=True)
class Variation:
    """One direction of the grid: its values as written, and the changes that each stands for."""

    key: str
    values: list[Any]
    changes: list[Changes]
    stepless: bool = False  # the range of a search, with a step that nobody chose


def scenario_with(source: ScenarioSource, layers: Iterable[Changes]) -> Scenario:
    """Later layers win, and the key `scenario` replaces the source."""
    changes = {key: value for layer in layers for key, value in layer.items()}
    source = changes.pop("scenario", source)
    # A whole table is set before the keys within it, or it would undo them.
    return load_scenario(source, dict(sorted(changes.items(), key=lambda c: c[0].count("."))))
