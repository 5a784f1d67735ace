"""From an experiment to a plan: every point is checked before anything runs."""

import hashlib
from dataclasses import dataclass, field
from importlib.metadata import version
from itertools import product
from typing import Any

from ....core.errors import InputError
from ....core.loop import close_loop
from ....core.model.gains import load_gains
from ....core.scenario.loading import Scenario
from ....core.schema.links import LINK_CLASSES
from ....core.schema.run import ROUNDED_UP
from ....report.recording.sweep_folder import Axis, Graph
from ....synthesis.design.auto import design_key
from ...engines.class_loading import load_classes
from ...engines.job import check_engine
from ...engines.recorder import log
from ...engines.setups import user_code
from ..chunks import run_seconds
from ..own_metrics import Packed, digests
from .axes import axis_of, key_parts
from .experiment import Experiment
from .points import Points
from .variation import CASE, scenario_with

_MANY = 1000  # points, whose check takes long enough to say so
_RECORDING = 0.2  # seconds, roughly, to record a run for the user's own metrics


@dataclass
class Plan:
    """Row r, counted from 1, is run at point (r - 1) // seeds. The lists have an entry a point."""

    name: str
    engine: str
    seeds: int
    axes: list[Axis] = field(default_factory=list)
    points: Points = field(default_factory=Points)
    graphs: list[Graph] = field(default_factory=list)
    graph_of: list[int] = field(default_factory=list)
    seed_of: list[int] = field(default_factory=list)
    design_of: list[int | None] = field(default_factory=list)
    """For gains = "auto", the first point with the same design."""
    seconds_of: list[float] = field(default_factory=list)
    """Roughly how long one run takes."""
    margin_class: str = "all"
    margin_key: str | None = None
    modules: dict[str, str] = field(default_factory=dict)
    """A digest of each of the user's modules that its observers and laws use."""
    metrics: dict[str, Packed] = field(default_factory=dict)
    """The user's own, by column."""
    processes: int = 1
    """The most that one run takes."""

    def rows_at(self, point: int) -> range:
        return range(point * self.seeds + 1, (point + 1) * self.seeds + 1)

    def point_of(self, row: int) -> int:
        return (row - 1) // self.seeds

    def values_at(self, point: int) -> dict[str, Any]:
        values = {}
        for axis in reversed(self.axes):
            point, place = divmod(point, len(axis.values))
            values[axis.key] = axis.values[place]
        return values

    def asked(self) -> dict[str, Any]:
        """With `points`, all that must be unchanged for a sweep to resume."""
        return {
            "the version of dconet": version("dconet"),
            "what is varied": [[axis.key, axis.values] for axis in self.axes],
            "the number of seeds": self.seeds,
            "the code of an observer or law": self.modules,
            "your own metrics": digests(self.metrics),
        }


def make_plan(
    experiment: Experiment, engine: str, metrics: dict[str, Packed] | None = None
) -> Plan:
    if experiment.points >= _MANY:
        log.info("Checking %s points", f"{experiment.points:,}")
    checker, sizes = _Checker(experiment, engine), [len(v.values) for v in experiment.variations]
    for far, size in enumerate(sizes):  # a bad value is most often at the far end
        checker.scenario_at(tuple((size - 1) * (other == far) for other in range(len(sizes))))
    plan = checker.plan
    plan.metrics = metrics or {}
    plan.axes = [
        Axis(CASE, "text", each.values) if each.key == CASE else axis_of(each.key, each.values)
        for each in experiment.variations
    ]
    for axis in reversed(plan.axes):
        match key_parts(axis.key):
            case ("links", "delay"):
                plan.margin_class, plan.margin_key = "all", axis.key
            case ("links", which, "delay") if which in LINK_CLASSES:
                plan.margin_class, plan.margin_key = which, axis.key
    for places in product(*map(range, sizes)):
        checker.add(places)
    if len(plan.points) > 1 and plan.points.same_everywhere():
        log.warning("warning: the varied values all give the same scenario.")
    return plan


class _Checker:
    def __init__(self, experiment: Experiment, engine: str) -> None:
        self.plan = Plan(experiment.name or "", engine, experiment.seeds)
        self._experiment = experiment
        self._firsts: dict[bytes, int] = {}
        self._seen: set[Any] = set()

    def scenario_at(self, places: tuple[int, ...]) -> Scenario:
        pairs = zip(self._experiment.variations, places, strict=True)
        layers = [self._experiment.changes, *(each.changes[place] for each, place in pairs)]
        try:
            return scenario_with(self._experiment.scenario, layers)
        except InputError as error:
            raise self._located(error, places) from None

    def _located(self, error: InputError, places: tuple[int, ...]) -> InputError:
        pairs = zip(self._experiment.variations, places, strict=True)
        where = ", ".join(f"{each.key} = {each.values[place]!s:.80}" for each, place in pairs)
        return InputError(f"{error}\n  (at {where})" if where else str(error))

    def _first(self, key: str, number: int) -> int:
        return self._firsts.setdefault(hashlib.sha256(key.encode()).digest(), number)

    def _is_new(self, thing: Any) -> bool:
        new = thing not in self._seen
        self._seen.add(thing)
        return new

    def add(self, places: tuple[int, ...]) -> None:
        scenario = self.scenario_at(places)
        try:
            self._check_engine(scenario)
            self._add(scenario)
        except InputError as error:
            raise self._located(error, places) from None
        rounded = f"{ROUNDED_UP} where necessary; the column `time` has the length of each run."
        notes = (rounded if note.startswith(ROUNDED_UP) else note for note in scenario.notes)
        for note in filter(self._is_new, notes):
            log.info("note: %s", note)
        for warning in filter(self._is_new, scenario.input_warnings or ()):
            log.warning("warning: %s", warning)

    def _check_engine(self, scenario: Scenario) -> None:
        if scenario.run.external:
            raise InputError(f"{scenario.origin}: run.external: nobody can join a sweep; remove it")
        if scenario.run.seed + self.plan.seeds > 2**63:
            raise InputError(f"{scenario.origin}: run.seed: too large to count on from; lower it")
        codes = frozenset((code.code, code.source) for code in user_code(scenario).values())
        if not self._is_new((len(scenario.nodes), codes)):
            return
        check_engine(scenario, self.plan.engine)
        if self.plan.engine == "processes":
            self.plan.processes = max(self.plan.processes, len(scenario.nodes) + 2)
        self.plan.modules |= load_classes(scenario, other_processes=True)

    def _add(self, scenario: Scenario) -> None:
        plan, point, named = self.plan, len(self.plan.points), scenario.controller.gains
        plan.name = plan.name or scenario.name
        data, design, gains = scenario.to_dict(), "", None
        del data["name"]
        if named == "auto":
            design = design_key(scenario)
            open_loop = scenario.controller.model_copy(update={"gains": "none"})
            scenario = scenario.model_copy(update={"controller": open_loop})
        elif named != "none":
            gains = load_gains(named)
            data["controller"]["gains"] = gains.to_dict()
        loop = close_loop(scenario, gains)
        plan.points.add(data)
        plan.seed_of.append(scenario.run.seed)
        plan.design_of.append(self._first(design, point) if design else None)
        plan.seconds_of.append(run_seconds(loop, plan.engine) + _RECORDING * bool(plan.metrics))
        graph = Graph(
            [node.id for node in scenario.nodes],
            sorted([other, node.id] for node in scenario.nodes for other in node.listens_to),
            sorted(scenario.controller.listens_to),
        )
        plan.graph_of.append(self._first(repr(graph), len(plan.graphs)))
        if plan.graph_of[-1] == len(plan.graphs):
            plan.graphs.append(graph)
        if not _margin_applies(scenario, plan.margin_class):
            plan.margin_key = None


def _margin_applies(scenario: Scenario, which: str) -> bool:
    """Whether the delay of `which` reaches all its links, as the predicted margin supposes."""
    narrower = (
        table
        for name, table in scenario.links.tables().items()
        if "->" in name or which == "all" != name
    )
    return all(table.delay is None for table in narrower)
