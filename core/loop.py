"""A scenario, its model and gains that fit it: all that a run or an analysis needs."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .errors import InputError, listing
from .model.gains import Gains, load_gains
from .model.linear import Array
from .model.modal import Model, build_model, plant_dynamics, slow_labels
from .model.node import NodeModel
from .scenario.loading import Scenario
from .units import format_position

_OPTIONAL = ("advection", "source", "ends", "B_w")  # described only if they are set


@dataclass(frozen=True, eq=False)
class Loop:
    """`gains` has exactly the matrices that the graph needs; `warnings` name any misfit."""

    scenario: Scenario
    model: Model
    gains: Gains
    warnings: tuple[str, ...] = ()

    def node_model(self, node: int) -> NodeModel:
        """What one node knows."""
        model, weights = self.model, self.model.neighbours[node]
        coupling = {j: m * self.gains.G[node][j] for j, m in weights.items()}
        matrices = model.A_s, model.B_us, model.C_s(node), self.gains.L[node]
        return NodeModel(node, self.scenario.run.h, *matrices, coupling)

    def to_dict(self) -> dict[str, Any]:
        """The scenario with its gains inside: enough to repeat a run."""
        data = self.scenario.to_dict()
        data["controller"]["gains"] = self.gains.to_dict()
        return data


def describe(scenario: Scenario) -> dict[str, Any]:
    """The `designed_for` of gains made for this scenario: its plant and graph, by dotted key."""
    plant = scenario.plant
    left_out = {"modes", "initial", "w", "v", "saturation", "actual", "system", "position"}
    left_out |= set(_OPTIONAL) - set(plant.given(*_OPTIONAL))
    keys = plant.model_dump(mode="json", exclude=left_out, exclude_none=True)
    if not plant.is_state_space:
        keys |= {"theta": plant.theta, "slow_modes": slow_labels(scenario)}
    facts = {f"plant.{key}": value for key, value in keys.items()}
    for node in scenario.nodes:
        if plant.is_state_space:
            facts[f"nodes.{node.id}.C"] = [list(row) for row in node.C or ()]
        else:
            sensors = [each.model_dump(mode="json", exclude_none=True) for each in node.sensors]
            facts[f"nodes.{node.id}.sensors"] = sensors
        facts[f"nodes.{node.id}.listens_to"] = {str(j): m for j, m in node.neighbours.items()}
    return facts | {"controller.listens_to": sorted(scenario.controller.listens_to)}


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)
    return bool(a == b)


def _brief(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_brief, value))}]"
    if isinstance(value, dict) and "at" in value:
        plain = value.get("shape") == "point" and value.get("gain") == 1
        return _brief(value["at"]) if plain else f"({_brief(list(value.values()))[1:-1]})"
    if isinstance(value, dict) and "gain" in value:
        return f"({value.get('formula', 'samples')}, {_brief(value['gain'])})"
    if isinstance(value, dict):
        return _brief([j if m == 1 else f"{j} (weight {m})" for j, m in value.items()])
    if isinstance(value, float):
        return format_position(value)
    return "not set" if value is None else str(value)


def _differences(scenario: Scenario, designed_for: dict[str, Any]) -> list[str]:
    now = describe(scenario) if designed_for else {}
    if "plant.equation" in designed_for:
        designed_for = {
            f"plant.{key}": None for key in _OPTIONAL if f"plant.{key}" in now
        } | designed_for
    found = []
    for key, was in designed_for.items():
        if key not in now or not _same(was, now[key]):
            before, after = _brief(was), _brief(now[key]) if key in now else "gone"
            readable = before != after and len(before + after) < 300
            found.append(f"{key} was {before} and is {after}" if readable else f"{key} has changed")
    return found


def _on_the_same_modes(scenario: Scenario, gains: Gains) -> Scenario:
    """Gains act on the modes they were made for, even where a new basis orders them anew."""
    labels = (gains.designed_for or {}).get("plant.slow_modes")
    if not isinstance(labels, list) or not isinstance(scenario.plant.slow_modes, int):
        return scenario
    now, known = slow_labels(scenario), plant_dynamics(scenario.plant).labels
    if len(labels) != len(now) or labels == now or not all(name in known for name in labels):
        return scenario
    return scenario.changed({"plant.slow_modes": labels})


def close_loop(scenario: Scenario, gains: Gains | None = None) -> Loop:
    """Fit gains to a scenario: those given, or else those it names, which must not be "auto".

    A missing or misshapen matrix is refused. Any other difference from what the gains were
    designed for is a warning, and voids their certificate.
    """
    named = scenario.controller.gains
    if gains is None and named != "none":
        gains = load_gains(named)
    scenario = _on_the_same_modes(scenario, gains) if gains else scenario
    model = build_model(scenario)
    source = f"controller.gains ({named})" if isinstance(named, str) else "controller.gains"

    def take(key: str, matrix: Array | None, *shape: int) -> Array:
        if gains is None or 0 in shape:
            return np.zeros(shape)
        if matrix is None or matrix.shape != shape:
            size = f"{shape[0]} x {shape[1]}"
            problem = f"is missing, and this graph needs it ({size})"
            if matrix is not None:
                problem = "is {} x {}, but this scenario needs it {}".format(*matrix.shape, size)
            raise InputError(
                f"{scenario.origin}: {source}: {key} {problem}; "
                'correct it, or set controller.gains = "auto"'
            )
        return matrix

    n, given = len(model.slow), gains or Gains({}, {}, {})
    fitted = replace(
        given,
        K={i: take(f"K.{i}", given.K.get(i), model.B_u.shape[1], n) for i in model.heard},
        L={i: take(f"L.{i}", given.L.get(i), n, len(c)) for i, c in model.C.items()},
        G={
            i: {j: take(f"G.{i}.{j}", given.G.get(i, {}).get(j), n, n) for j in heard}
            for i, heard in model.neighbours.items()
        },
    )
    misfits = _differences(scenario, given.designed_for or {})
    if unused := sorted(_names(given) - _names(fitted)):
        misfits.append(f"unused here: {listing(unused, 5)}")
    if not misfits:
        return Loop(scenario, model, fitted)
    more = f"; and {len(misfits) - 5} more" if misfits[5:] else ""
    warning = f"The gains were designed for something else: {'; '.join(misfits[:5])}{more}."
    if any(misfit.startswith("plant.") and "slow_modes" not in misfit for misfit in misfits):
        warning += (
            " The observers use the changed plant as their model. To change only the true plant, "
            "and so test a model error, set the key under [plant.actual] instead."
        )
    return Loop(scenario, model, replace(fitted, certificate=None), (warning,))


def _names(gains: Gains) -> set[str]:
    coupling = {f"G.{i}.{j}" for i, row in gains.G.items() for j in row}
    return {f"K.{i}" for i in gains.K} | {f"L.{i}" for i in gains.L} | coupling
