"""A run's figures of merit, and the sentences that qualify them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import listing
from ...core.model.linear import Array
from ...core.model.modal import Model
from ...core.scenario.loading import Scenario
from ...core.series import Score
from ...core.units import SECOND

FIGURES = (
    "time",
    "initial_norm",
    "final_norm",
    "peak_norm",
    "settled",
    "settling_time",
    "J",
    "estimate_error",
    "kappa_reached",
    "left_certified_region",
    "messages",
    "messages_lost",
    "bytes",
)
"""The figures that `outcome` gives."""

_CALM_SHARE = 0.1  # of the run, at its end, that must lie in the band for it to have settled
_UNRESOLVED = 1e-3  # of the peak norm, in the top quarter of the modes


class Ending(NamedTuple):
    """The last recorded tick of a run, with the totals of its links up to there."""

    tick: int
    x: Array
    xhat: Array
    traffic: Mapping[str, Any]


def outcome(
    scenario: Scenario,
    model: Model,
    status: str,
    score: Score,
    ending: Ending,
    warnings: Iterable[tuple[int, str]],
    stride: int,
) -> dict[str, Any]:
    """`status`, `reason`, the FIGURES and `warnings`, for a summary or a sweep's row."""
    said = [text for tick, text in warnings if tick <= score.tick]
    if ending.tick < score.tick:
        said.append(
            f"With a stride of {stride}, the recording, the traffic and estimate_error "
            f"end at tick {ending.tick}, before the run did."
        )
    errors = ending.xhat - ending.x[model.slow]
    return {
        "status": status,
        "reason": _why_diverged(scenario, model, score, ending.x) if status == "diverged" else None,
        **_figures(scenario, model, score, status, errors, ending.traffic),
        "warnings": said + _resolution_warnings(scenario, score, status),
    }


def settling_time(score: Score, scenario: Scenario) -> float | None:
    """When ‖U‖ entered the band `run.settle_within` for good; None if it has not."""
    entered = score.outside + 1
    if entered > (1 - _CALM_SHARE) * score.tick:
        return None
    return entered * scenario.run.period / SECOND


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _figures(
    scenario: Scenario,
    model: Model,
    score: Score,
    status: str,
    errors: Array,
    traffic: Mapping[str, Any],
) -> dict[str, Any]:
    """`errors` is x̂_i - x_s at the end, NaN for a node that is down; `traffic` has totals."""
    completed = status == "completed"
    settling = settling_time(score, scenario) if completed else None
    defined = completed and score.disturbance > 0
    distances = np.hypot.reduce(errors, axis=-1, initial=0.0)
    return {
        "time": score.tick * scenario.run.period / SECOND,
        "initial_norm": float(np.linalg.norm(model.x0)),
        "final_norm": _number(score.norm),
        "peak_norm": _number(score.peak),
        "settled": settling is not None,
        "settling_time": settling,
        "J": _number(math.sqrt(score.cost / score.disturbance)) if defined else None,
        "estimate_error": _number(np.fmax.reduce(distances)),
        "kappa_reached": _number(score.kappa),
        "left_certified_region": not score.kappa <= scenario.design.kappa,
        "messages": int(np.sum(traffic["sent"])),
        "messages_lost": int(np.sum(traffic["lost"])),
        "bytes": int(np.sum(traffic["bytes"])),
    }


def _resolution_warnings(scenario: Scenario, score: Score, status: str) -> list[str]:
    if status == "diverged" or not score.tail > _UNRESOLVED * score.peak:
        return []
    return [
        f"plant.modes = {scenario.plant.modes} is too low for this solution: the top quarter of "
        f"the modes reached {score.tail / score.peak:.2%} of its peak norm. Raise it and compare."
    ]


def _why_diverged(scenario: Scenario, model: Model, score: Score, x: Array) -> str:
    """What happened, and its likeliest cause. `x` is the last recorded state."""
    when, labels = score.tick * scenario.run.period / SECOND, model.basis.labels
    what = f"‖U‖ passed {scenario.run.diverged_at:g} at t = {when:g} s"
    if np.isfinite(x).all() and np.abs(x).max() > 0.8 * score.norm:
        what += f", most of it in the mode {labels[np.abs(x).argmax()]!r}"
    unseen = [
        f"{label!r} ({'unstable' if rate > 0 else 'undamped'})"
        for index, (label, rate) in enumerate(zip(labels, model.eigenvalues, strict=True))
        if rate >= 0 and index not in model.slow
    ]
    if unseen:
        example = " The bundled scenario `periodic` does." if model.basis.kind == "periodic" else ""
        return (
            f"{what}. The {model.basis.kind} basis has {listing(unseen, 5)}, which the actuators "
            f"excite and nothing holds: the nodes estimate only "
            f"{listing(map(repr, model.slow_labels), 5)}. A design must count them among "
            f"plant.slow_modes.{example}"
        )
    return (
        f"{what}. The controller does not hold the plant over these links from this initial "
        "state; `dconet analyze` gives its margins."
    )
