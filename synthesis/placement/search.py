"""From a scenario to the sensor positions with the least designed ρ that a search can find."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.errors import InputError
from ...core.model.gains import Gains
from ...core.model.linear import Array
from ...core.scenario.loading import Scenario, ScenarioSource, load_scenario
from ..design.progress import DesignProgress
from ..design.requirements import (
    DIRECT_GAINS,
    DIRECT_STATES,
    SMALL_STATES,
    requirements_of,
    suits_direct,
)
from ..design.search import synthesize
from ..errors import DesignError
from .sensors import Sensors
from .shortlist import shortlist

_FIRST_STEP = 0.04  # of the domain, by which the best positions are moved to try their neighbours


@dataclass(frozen=True, eq=False)
class Layout:
    """Sensor positions by node id, their design, and the scenario with both.

    `gains` is None if there is no design, and `failure` then says why.
    """

    positions: dict[int, list[float]]
    scenario: Scenario
    gains: Gains | None
    failure: str | None = None

    @property
    def rho(self) -> float | None:
        return self.gains.certificate.rho if self.gains and self.gains.certificate else None

    @property
    def warnings(self) -> list[str]:
        return list(self.gains.about["warnings"]) if self.gains and self.gains.about else []


@dataclass(frozen=True, eq=False)
class Placement:
    """The best layout found, beside even spacing. `designs` is how many layouts were designed.

    `given` is the scenario's own layout, if it has as many sensors.
    """

    chosen: Layout
    even: Layout
    given: Layout | None
    designs: int


def _rank(layout: Layout) -> tuple[float, ...]:
    """A design that meets its requirements comes before one with a lower ρ."""
    if not (layout.gains and layout.gains.certificate):
        return (math.inf,)
    crashes = (layout.gains.about or {})["crashes"] or {"survived": ()}
    return len(layout.warnings), -len(crashes["survived"]), layout.gains.certificate.rho


class _Search:
    def __init__(self, sensors: Sensors, progress: DesignProgress) -> None:
        self._sensors, self._progress = sensors, progress
        self.tried: dict[tuple[float, ...], Layout] = {}

    @property
    def best(self) -> tuple[float, ...]:
        return min(self.tried, key=lambda positions: _rank(self.tried[positions]))

    def design(self, positions: Array) -> Layout:
        sensors = self._sensors
        if (key := tuple(positions.tolist())) not in self.tried:
            scenario = sensors.scenario_at(positions)
            by_node: dict[int, list[float]] = {}
            for owner, at in zip(sensors.owners, key, strict=True):
                by_node.setdefault(owner, []).append(at)
            try:
                gains = synthesize(scenario)
                layout = Layout(by_node, scenario.changed({"controller.gains": gains}), gains)
            except DesignError as error:
                failure = str(error).removeprefix(f"{scenario.origin}: ")
                layout = Layout(by_node, scenario, None, failure)
            self.tried[key] = layout
            result = f"rho {layout.rho:.4g}" if layout.rho else "no design"
            self._progress.say(f"  layout {len(self.tried)}: {result}")
            self._progress.advance()
        return self.tried[key]

    def design_near(self, positions: Array) -> None:
        """Rounded to a thousandth of the domain or finer, so that they can be typed as shown."""
        sensors = self._sensors
        digits = 3 - math.floor(math.log10(sensors.highest.max() - sensors.lowest.min() or 1))
        self.design(np.clip(np.round(positions, digits), sensors.lowest, sensors.highest))

    def refine(self, designs: int) -> None:
        """Move one sensor of the best layout at a time, while that helps and designs are left."""
        sensors, end = self._sensors, len(self.tried) + designs
        for share in (_FIRST_STEP, _FIRST_STEP / 2):
            for move in np.diag(share * (sensors.highest - sensors.lowest)):
                for sign in (1, -1):
                    before = None
                    while before != self.best and len(self.tried) < end:
                        before = self.best
                        self.design_near(np.array(before) + sign * move)


def place(
    scenario: ScenarioSource,
    sensors: int | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Placement:
    """Choose positions for so many sensors, by default as many as the scenario has.

    The graph stays as it is. Each layout is judged by the design that `synthesize` makes for it.
    The search is local. Raises DesignError if no layout that it tries has a design.
    """
    loaded = load_scenario(scenario)
    placed = Sensors(loaded, sensors)
    requirements = requirements_of(placed.scenario_at(placed.even()))
    if not suits_direct(requirements.model):
        raise InputError(
            f"{loaded.origin}: placing sensors takes up to {DIRECT_STATES} slow states and "
            f"{DIRECT_GAINS:,} entries of G; use fewer nodes, links or slow modes"
        )
    starts, proposals, moves = (12, 4, 8) if requirements.states <= SMALL_STATES else (3, 2, 0)
    stages = DesignProgress(loaded.design.time_limit * (3 + proposals + moves), progress)
    with closing(stages), threadpool_limits(1):
        stages.expect(2 + placed.are_own + starts + proposals + moves)
        stages.say("Designing gains for even spacing")
        search = _Search(placed, stages)
        even = search.design(placed.even())
        given = search.design(placed.given()) if placed.are_own else None
        stages.say("Searching for better positions")
        for positions in shortlist(placed, starts, stages.advance)[:proposals]:
            search.design_near(positions)
        if search.tried[search.best].gains is None:
            failure = list(search.tried.values())[-1].failure
            raise DesignError(
                f"{loaded.origin}: no positions that were tried have a design: {failure}"
            )
        search.refine(moves)
    return Placement(search.tried[search.best], even, given, len(search.tried))
