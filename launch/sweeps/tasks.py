"""What a worker does. A task is JSON text, and needs no file."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from typing import Any

from threadpoolctl import threadpool_limits

from ...core.errors import DconetError
from ...core.loop import Loop, close_loop
from ...core.model.gains import load_gains
from ...core.scenario.loading import build_scenario
from ...synthesis.analysis.prediction import delay_margin, least_rho, margin_inputs, predict_stable
from ...synthesis.design.auto import loop_for
from ...synthesis.design.warnings import design_warnings
from ...synthesis.errors import DesignError
from ..engines.class_loading import load_planned
from .planning.points import Points
from .rows import Outcome, run_rows

Task = dict[str, Any]
"""`dconet` (its version), `name`, `points` as text, and what its function names."""

_REMEMBERED = 256
_memory: dict[bytes, Any] = {}


def perform(function: Callable[[Task], Any], text: str) -> Any:
    task = json.loads(text)
    if task["dconet"] != version("dconet"):
        raise DconetError(f"it has dconet {version('dconet')}, and this is {task['dconet']}")
    with threadpool_limits(1):
        return function(task)


def failure(reason: str, status: str = "failed") -> Outcome:
    return {"status": status, "reason": reason}


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, DconetError) else repr(error)


def loop_at(data: dict[str, Any], name: str, design: dict[str, Any] | None) -> Loop:
    """The loop of a point's scenario, with the gains designed for it, if any were."""
    scenario = build_scenario(data | {"name": name}, name, {})
    if design is None:
        return close_loop(scenario)
    loop = close_loop(scenario, load_gains(design))
    return replace(loop, warnings=design_warnings(loop))


def make_design(task: Task) -> Outcome:
    """`gains` for the one point, or the status and reason that its rows get."""
    data = Points.from_text(task["points"]).scenario(0)
    try:
        return {"gains": loop_for(build_scenario(data, task["name"], {})).gains.to_dict()}
    except DesignError as error:
        return failure(str(error).removeprefix(f"{task['name']}: "), "infeasible")
    except Exception as error:
        return failure(f"The design failed: {_reason(error)}")


def make_rows(task: Task) -> list[Outcome]:
    """At each point, a run for each of its `repeats`, which are added to run.seed."""
    points, rows = Points.from_text(task["points"]), []
    for point, repeats in enumerate(task["repeats"]):
        loop = loop_at(points.scenario(point), task["name"], task["design"])
        predicted = _predictions(loop, task["margin_class"])
        seeds = [loop.scenario.run.seed + repeat for repeat in repeats]
        for outcome in _outcomes(loop, seeds, task):
            warnings = outcome.get("warnings", []) + predicted["warnings"]
            rows.append(predicted | outcome | {"warnings": warnings})
    return rows


def _outcomes(loop: Loop, seeds: list[int], task: Task) -> list[Outcome]:
    """An error fails only the rows that raise it when they run alone."""
    try:
        load_planned(loop.scenario, task["modules"], task["engine"])
        return run_rows(loop, seeds, task["engine"], task["metrics"])
    except Exception as error:
        if len(seeds) == 1:
            return [failure(_reason(error))]
    return [_outcomes(loop, [seed], task)[0] for seed in seeds]


def _remembered(key: str, compute: Callable[[], Any]) -> Any:
    digest = hashlib.sha256(key.encode()).digest()
    try:
        return _memory[digest]
    except KeyError:
        if len(_memory) >= _REMEMBERED:
            _memory.clear()
        value = _memory[digest] = compute()
        return value


def _predictions(loop: Loop, which: str) -> Outcome:
    """ρ does not depend on the links, nor a margin on loss or on the delay that it is about."""
    scenario = loop.scenario
    unused: Any = {"links": True, "events": True, "plant": {"initial"}, "run": {"seed", "duration"}}
    system = scenario.model_dump_json(exclude=unused) + json.dumps(loop.gains.to_dict())
    wanted: dict[str, Callable[[], Any]] = {
        "predicted_stable": lambda: predict_stable(loop),
        "rho": lambda: _remembered(system, lambda: least_rho(loop)),
        "delay_margin": lambda: _remembered(
            system + margin_inputs(loop, which), lambda: delay_margin(loop, which)
        ),
    }
    found: Outcome = {"warnings": []}
    for column, compute in wanted.items():
        try:
            found[column] = compute()
        except Exception as error:  # the run is worth having all the same
            found["warnings"].append(f"{column} could not be worked out: {_reason(error)}")
    return found
