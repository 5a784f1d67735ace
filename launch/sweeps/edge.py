"""Search one key for where the loop stops settling: the call beneath `dconet edge`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from ...core.errors import DconetError, InputError
from ...core.scenario.loading import ScenarioSource
from ...core.units import format_duration, parse_duration
from ...report.recording.sweep_folder import Edge, SweepResult
from ...synthesis.analysis.prediction import predict_stable
from ..engines.recorder import log
from .planning.axes import axis_of, key_parts
from .planning.experiment import Experiment, SweepOptions, load_experiment
from .planning.variation import Variation, scenario_with
from .runner import SweepRunner, runner_for
from .tasks import loop_at

# Runs that differ in their links advance together, so seven cuts cost little more than one.
# The number is fixed, so that the values tried do not depend on the cluster.
_PIECES = 8

Verdicts = dict[int, bool]
"""For each point tried, whether the loop was good there."""


def find_edge(
    scenario: ScenarioSource,
    changes: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Any] | None = None,
    seeds: int | None = None,
    **options: Unpack[SweepOptions],
) -> SweepResult:
    """Narrow down, to one step, the first change between settling and not settling.

    `vary` gives one key its values, such as "0ms:200ms:1ms"; a range without a step gets 50 to
    500 steps, or fewer where a delay needs them to be whole ticks. The loop settles at a value
    if it does with every seed. The answer is the `edge` of the result, and the other arguments
    are those of `sweep`.
    """
    experiment = load_experiment(scenario, vary or {}, changes or {}, {}, seeds, search=True)
    experiment = in_whole_ticks(experiment)
    axis = axis_of(experiment.variations[0].key, experiment.variations[0].values)
    ordered = axis.values in (sorted(axis.values), sorted(axis.values, reverse=True))
    if axis.kind == "text" or len(axis.values) < 2 or not ordered:
        raise InputError(f"{axis.key}: a search needs a range of numbers, such as 0ms:200ms")
    with runner_for(experiment, options, search=True) as runner:
        verdicts = narrow(len(axis.values), _PIECES, lambda points: _settles(runner, points))
        if sum(verdicts[a] != verdicts[b] for a, b in _neighbours(verdicts)) > 1:
            log.warning("warning: there is more than one edge, and this is the first; sweep it.")
        before = verdicts[0] if _first_change(verdicts) else None
        points = *bracket(verdicts), _predicted(runner, before)
        runner.writer.update(edge=Edge(*(p if p is None else axis.values[p] for p in points)))
    return runner.writer.result


def in_whole_ticks(experiment: Experiment) -> Experiment:
    """Delays within one tick give the same run, so a step of our own choosing is whole ticks."""
    (given,) = experiment.variations
    if not given.stepless or key_parts(given.key)[-1] != "delay" or len(given.values) < 2:
        return experiment
    axis = axis_of(given.key, given.values)
    scenario, _ = (
        scenario_with(experiment.scenario, [experiment.changes, given.changes[end]])
        for end in (0, -1)
    )
    if axis.kind != "duration":
        return experiment
    first, second, last = (parse_duration(given.values[place]) for place in (0, 1, -1))
    period, (low, high) = scenario.run.period, sorted((first, last))
    step = period * max(1, -(-abs(second - first) // period))
    delays = sorted({low, *range(low - low % step + step, high, step), high}, reverse=last < first)
    values = list(map(format_duration, delays))
    variation = Variation(given.key, values, [{given.key: value} for value in values])
    return replace(experiment, variations=[variation])


def _neighbours(verdicts: Verdicts) -> list[tuple[int, int]]:
    return list(pairwise(sorted(verdicts)))


def _first_change(verdicts: Verdicts, before: bool | None = None) -> tuple[int, int] | None:
    """If `before` is given, only a change away from that verdict counts."""
    changes = ((a, b) for a, b in _neighbours(verdicts) if verdicts[a] != verdicts[b])
    return next(((a, b) for a, b in changes if before in (None, verdicts[a])), None)


def narrow(
    count: int, pieces: int, judge: Callable[[Sequence[int]], Verdicts], before: bool | None = None
) -> Verdicts:
    """Cut the stretch that holds the first change into pieces, until it is one step long."""
    verdicts: Verdicts = {}
    stretch: tuple[int, int] | None = (0, count - 1)
    while stretch:
        first, last = stretch
        cuts = {first + (last - first) * piece // pieces for piece in range(pieces + 1)}
        if not (new := sorted(cuts - verdicts.keys())):
            break
        verdicts |= judge(new)
        stretch = _first_change(verdicts, before)
    return verdicts


def bracket(verdicts: Verdicts, before: bool | None = None) -> tuple[int | None, int | None]:
    """The good and the bad point at the first change. With no change, one is None."""
    if change := _first_change(verdicts, before):
        return change if verdicts[change[0]] else (change[1], change[0])
    return (max(verdicts), None) if verdicts[0] else (None, 0)


def _settles(runner: SweepRunner, points: Sequence[int]) -> Verdicts:
    plan, writer = runner.plan, runner.writer
    axis, values = writer.result.axes[0], [plan.axes[0].values[point] for point in points]
    log.info("Trying %s", ", ".join(map(axis.label, values)))
    tried = sorted({*axis.values, *values})
    writer.update(axes=[replace(axis, values=tried)], runs=len(tried) * plan.seeds)
    runner.complete(points)
    verdicts = dict.fromkeys(points, True)
    for row in writer.result.rows():
        if (point := plan.point_of(row["row"])) in verdicts:
            if row["status"] == "failed":
                where = f"{axis.key} = {axis.label(row[axis.key])}"
                raise DconetError(
                    f"the run at {where} failed, so no edge is known: {row['reason']}"
                )
            verdicts[point] &= bool(row["settled"])
    return verdicts


class _UnpredictableError(Exception):
    pass


def _predicted(runner: SweepRunner, before: bool | None) -> int | None:
    """The same search on the linear prediction, if one set of gains serves the whole range.

    `before` is the runs' verdict ahead of their boundary, so that both boundaries face one way.
    """
    plan, first = runner.plan, runner.plan.design_of[0]
    design = None if first is None else runner.writer.design(first)
    if len(set(plan.design_of)) > 1 or (first is not None and design is None):
        return None

    def stable(point: int) -> bool:
        verdict = predict_stable(loop_at(plan.points.scenario(point), plan.name, design))
        if verdict is None:
            raise _UnpredictableError
        return verdict

    try:
        with threadpool_limits(1):
            found = narrow(
                len(plan.points), _PIECES, lambda points: {p: stable(p) for p in points}, before
            )
    except _UnpredictableError:
        return None
    good, bad = bracket(found, before)
    return None if bad is None else good
