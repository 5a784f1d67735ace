"""A run's metrics, and the warnings that qualify them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import listing
from ...core.formula.source import SOURCE_UNDEFINED
from ...core.model.linear import Array
from ...core.model.modal import Model
from ...core.scenario.loading import Scenario
from ...core.scenario.wiring import links_of
from ...core.schema.links import LINK_CLASSES
from ...core.series import Score
from ...core.sums import Sums
from ...core.units import SECOND
from .radio import Totals, relay_warnings

METRICS = (
    "time",
    "initial_norm",
    "final_norm",
    "peak_norm",
    "settled",
    "settling_time",
    "J",
    "estimate_error",
    "estimates_settled",
    "rms_error",
    "disagreement",
    "control_effort",
    "peak_input",
    "kappa_reached",
    "left_certified_region",
    "messages",
    "messages_lost",
    "bytes",
    *(f"messages_{kind}" for kind in LINK_CLASSES),
)
"""The metrics that `outcome` gives."""

_CALM_SHARE = 0.1  # of the run, at its end, that must lie in the band for it to have settled
_UNRESOLVED = 1e-3  # of the peak norm, in the top quarter of the modes


class Ending(NamedTuple):
    """The last recorded tick of a run, with the totals of its links up to there."""

    tick: int
    x: Array
    xhat: Array
    traffic: Mapping[str, Any]  # in the order of `links_of`


def outcome(
    scenario: Scenario,
    model: Model,
    status: str,
    score: Score,
    sums: Sums | None,
    ending: Ending,
    warnings: Iterable[tuple[int, str]],
    stride: int,
    radio: Totals | None,
) -> dict[str, Any]:
    """`status`, `reason`, the METRICS and `warnings`, for a summary or a sweep's row."""
    said, model = [text for tick, text in warnings if tick <= score.tick], model.actual
    undefined = [text for text in said if text.startswith(SOURCE_UNDEFINED)]
    said = [text for text in said if text not in undefined]
    reason = None
    if status == "diverged":
        reason = (
            _left_domain(scenario, score, *undefined)
            if undefined
            else _why_diverged(scenario, model, score, ending.x)
        )
    if ending.tick < score.tick:
        said.append(
            f"With a stride of {stride}, the recording, the traffic and estimate_error "
            f"end at tick {ending.tick}, before the run did."
        )
    distances = np.hypot.reduce(ending.xhat - ending.x[model.slow], axis=-1, initial=0.0)
    worst = float(np.fmax.reduce(distances))  # of the running nodes
    found = _plant_metrics(scenario, model, score, status) | {"status": status}
    found |= network_metrics(scenario, found, worst, sums, ending.traffic)
    said += _resolution_warnings(scenario, score, status) + relay_warnings(scenario, radio)
    return {
        "status": status,
        "reason": reason,
        **{key: found[key] for key in METRICS},
        "warnings": said,
    }


def settling_time(score: Score, scenario: Scenario) -> float | None:
    """When ‖U‖ entered the band `run.settle_within` for good; None if it has not."""
    entered = score.outside + 1
    if entered > (1 - _CALM_SHARE) * score.tick:
        return None
    return entered * scenario.run.period / SECOND


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _plant_metrics(scenario: Scenario, model: Model, score: Score, status: str) -> dict[str, Any]:
    completed = status == "completed"
    settling = settling_time(score, scenario) if completed else None
    defined = completed and score.disturbance > 0
    return {
        "time": score.tick * scenario.run.period / SECOND,
        "initial_norm": float(model.norm(model.x0)),
        "final_norm": _number(score.norm),
        "peak_norm": _number(score.peak),
        "settled": settling is not None,
        "settling_time": settling,
        "J": _number(math.sqrt(score.cost / score.disturbance)) if defined else None,
        "kappa_reached": _number(score.kappa) if model.basis else None,
        "left_certified_region": not score.kappa <= scenario.design.kappa if model.basis else None,
    }


def network_metrics(
    scenario: Scenario,
    known: Mapping[str, Any],
    worst: float,
    sums: Sums | None,
    traffic: Mapping[str, Any],
) -> dict[str, Any]:
    """The metrics of the estimates, the input and the traffic.

    `known` has `status` and `initial_norm`. `worst` is the largest error of a running node at the
    end, or NaN. `sums` is None if they are not known.
    """
    close = None
    if known["status"] == "completed" and known["initial_norm"]:
        if sums and math.isnan(sums.error):  # a running node had no estimate
            close = False
        elif not math.isnan(worst):
            close = worst <= scenario.run.settle_within * known["initial_norm"]
    sums = sums or Sums(*[math.nan] * len(Sums._fields))
    sent = dict.fromkeys(LINK_CLASSES, 0)
    for link, count in zip(links_of(scenario), traffic["sent"].tolist(), strict=True):
        sent[link.kind] += int(count)
    return {
        "estimate_error": _number(worst),
        "estimates_settled": close,
        "rms_error": _number(math.sqrt(sums.error / (sums.samples or math.nan))),
        "disagreement": _number(math.sqrt(sums.spread / (sums.samples or math.nan))),
        "control_effort": _number(sums.effort * scenario.run.h),
        "peak_input": _number(sums.peak),
        "messages": sum(sent.values()),
        "messages_lost": int(np.sum(traffic["lost"])),
        "bytes": int(np.sum(traffic["bytes"])),
        **{f"messages_{kind}": count for kind, count in sent.items()},
    }


def _resolution_warnings(scenario: Scenario, score: Score, status: str) -> list[str]:
    if status == "diverged" or not score.tail > _UNRESOLVED * score.peak:
        return []
    return [
        f"plant.modes = {scenario.plant.true.modes} is too low for this solution: the top quarter "
        f"of the modes reached {score.tail / score.peak:.2%} of its peak norm. Raise it and "
        "compare."
    ]


def _left_domain(scenario: Scenario, score: Score, where: str) -> str:
    return (
        f"{where}, which the field reached just before t = {score.tick * scenario.run.h:g} s. "
        "Keep U within the domain of the formula, or extend the formula, for example with max()."
    )


def _why_diverged(scenario: Scenario, model: Model, score: Score, x: Array) -> str:
    """What happened, and its likeliest cause. `x` is the last recorded state."""
    when, labels = score.tick * scenario.run.period / SECOND, model.labels
    what = f"{model.symbol} passed {scenario.run.diverged_at:g} at t = {when:g} s"
    if np.isfinite(x).all() and np.abs(x).max() > 0.8 * max(score.norm, math.hypot(*x)):
        largest = labels[np.abs(x).argmax()]
        what += ", most of it in " + (f"the mode {largest!r}" if model.basis else largest)
    unseen = [
        f"{label!r} ({'unstable' if rate > 0 else 'undamped'})"
        for index, (label, rate) in enumerate(zip(labels, model.eigenvalues.real, strict=True))
        if rate >= 0 and index not in model.slow
    ]
    if unseen and model.basis:
        example = " The bundled scenario `periodic` does." if model.basis.kind == "periodic" else ""
        return (
            f"{what}. The {model.basis.kind} basis has {listing(unseen, 5)}, which the actuators "
            f"excite and nothing stabilises: the nodes estimate only "
            f"{listing(map(repr, model.slow_labels), 5)}. A design must count them among "
            f"plant.slow_modes.{example}"
        )
    return (
        f"{what}. With these gains and links, the plant does not return to zero from this initial "
        "state; `dconet analyze` gives the stability margins."
    )
