"""Run every point of a grid: the call beneath `dconet sweep`."""

from collections.abc import Mapping
from typing import Any, Unpack

from ...core.scenario.loading import ScenarioSource
from ...report.recording.sweep_folder import SweepResult
from .planning.experiment import SweepOptions, load_experiment


def sweep(
    scenario: ScenarioSource,
    changes: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Any] | None = None,
    cases: Mapping[str, Mapping[str, Any]] | None = None,
    seeds: int | None = None,
    **options: Unpack[SweepOptions],
) -> SweepResult:
    """Run a scenario, or an experiment file, at every combination of the varied values.

    vary: for each dotted key, a list of values or a text such as "0ms:120ms:10ms".
    cases: named sets of changes, which make one more direction of the grid, `case`.
    seeds: the runs at each point, with seeds that count up from run.seed.
    metrics: for each further column, a function of a run's recording, or "file.py:function".
    out: the folder; by default a new one under `results/`. The same sweep resumes there.
    engine: "inline" (default) or "processes".
    scheduler: the address of a Dask scheduler; by default a local cluster is started.
    workers: the size of that local cluster; by default one for each processor.
    force: discard results that `out` already holds.
    report: write report.html (default True).
    progress: called now and then with the rows done and the rows in all.

    A run that fails, or has no feasible design, is a row. Bad input raises InputError.
    """
    experiment = load_experiment(scenario, vary or {}, changes or {}, cases or {}, seeds)
    from .runner import runner_for  # a bad range is refused without waiting for Dask

    with runner_for(experiment, options) as runner:
        runner.complete(range(experiment.points))
    return runner.writer.result
