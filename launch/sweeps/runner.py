"""Carry out a plan: each design once, then the rows that the folder lacks."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from itertools import groupby
from typing import Any

from ...core.paths import shown
from ...report.recording.sweep_folder import SweepResult, is_sweep
from ..engines.recorder import Progress, log
from ..folders import check_folder
from .chunks import PointRows, divide
from .cluster.client import Cluster
from .own_metrics import anchored_metrics, pack_metrics
from .planning.experiment import Experiment, SweepOptions, whole
from .planning.plan import Plan, make_plan
from .rows import Outcome
from .tasks import failure, make_design, make_rows
from .writer import SweepWriter, open_writer

_DEADLY = "Worker after worker died at this task; it may need more memory, or its code may crash."


@contextmanager
def runner_for(
    experiment: Experiment, options: SweepOptions, search: bool = False
) -> Iterator["SweepRunner"]:
    """Nothing is written until the scheduler has answered and every point has been checked."""
    if unknown := options.keys() - SweepOptions.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {unknown.pop()!r}")
    out, force = options.get("out"), options.get("force", False)
    if out is not None and not is_sweep(out):
        check_folder(out, force)
    metrics = pack_metrics(experiment.metrics | anchored_metrics(options.get("metrics") or {}))
    with Cluster(options.get("scheduler"), whole("workers", options.get("workers"))) as cluster:
        plan = make_plan(experiment, options.get("engine", "inline"), metrics)
        with open_writer(plan, out, force, search) as writer:
            folder = writer.result.folder
            if writer.count:
                log.info(
                    "Resuming %s, which has %s rows", out or shown(folder), f"{writer.count:,}"
                )
            yield SweepRunner(plan, writer, cluster, options.get("progress"))
    _tell_warnings(writer.result)
    if options.get("report", True):
        from ...report.pages.writing import write_report

        write_report(folder)


def _tell_warnings(result: SweepResult, most: int = 5) -> None:
    told: set[str] = set()
    for row in result.rows():
        for text in (text for text in row["warnings"] if text not in told):
            if len(told) == most:
                log.warning("warning: there are more, in the column `warnings` of the table.")
                return
            log.warning("warning: first in row %d: %s", row["row"], text)
            told.add(text)


class SweepRunner:
    def __init__(
        self, plan: Plan, writer: SweepWriter, cluster: Cluster, progress: Progress | None
    ) -> None:
        self.plan, self.writer = plan, writer
        self._cluster, self._progress = cluster, progress
        self._undesignable: dict[int | None, Outcome] = {}

    def complete(self, points: Sequence[int]) -> None:
        """See that the folder has every row of these points."""
        plan = self.plan
        self._design({plan.design_of[point] for point in points if self._lacking(point)})
        groups: dict[int | None, list[PointRows]] = defaultdict(list)
        for point in points:
            rows = self._lacking(point)
            if outcome := self._undesignable.get(plan.design_of[point]):
                self._save(rows, [outcome] * len(rows))
            elif rows:
                groups[plan.design_of[point]].append((rows, plan.seconds_of[point]))
        if groups:
            self._run(divide(list(groups.values()), self._cluster.size(plan.processes)))

    def _run(self, chunks: list[list[int]]) -> None:
        """The rows of a chunk that kills its workers are tried again, one by one."""
        width = min(self._cluster.size(self.plan.processes), len(chunks))
        tasks, suspects = ((rows, self._rows_task(rows)) for rows in sorted(chunks)), []
        for rows, outcomes in self._cluster.map(make_rows, tasks, width):
            if outcomes or len(rows) == 1:
                self._save(rows, outcomes or [failure(_DEADLY)])
            else:
                suspects += rows
        if suspects:
            self._run([[row] for row in suspects])

    def _lacking(self, point: int) -> list[int]:
        return [row for row in self.plan.rows_at(point) if row not in self.writer]

    def _design(self, wanted: set[int | None]) -> None:
        untried = (point for point in wanted - self._undesignable.keys() if point is not None)
        points = sorted(point for point in untried if self.writer.design(point) is None)
        if not points:
            return
        log.info("Designing gains: %d to make", len(points))
        if len(points) > 1 and self.plan.graph_of[points[0]] == self.plan.graph_of[points[1]]:
            log.info(
                "note: Gains are designed for the settings of each point. To test one design at "
                "all points, run `dconet synth` first, and set controller.gains to its file."
            )
        tasks = ((point, self._task([point])) for point in points)
        ended = self._cluster.map(make_design, tasks, min(self._cluster.size(1), len(points)))
        for done, (point, outcome) in enumerate(ended, start=1):
            outcome = outcome or failure(_DEADLY)
            if "gains" in outcome:
                self.writer.keep_design(point, outcome["gains"])
            else:
                self._undesignable[point] = outcome
            log.info("Design %d of %d: %s", done, len(points), outcome.get("status", "made"))

    def _task(self, points: Iterable[int], **more: Any) -> str:
        common = {"dconet": version("dconet"), "name": self.plan.name}
        return json.dumps(common | more | {"points": self.plan.points.subset(points).to_text()})

    def _rows_task(self, rows: list[int]) -> str:
        plan = self.plan
        repeats = {
            point: [(row - 1) % plan.seeds for row in own]
            for point, own in groupby(rows, plan.point_of)
        }
        design = plan.design_of[plan.point_of(rows[0])]
        return self._task(
            repeats,
            repeats=list(repeats.values()),
            design=None if design is None else self.writer.design(design),
            engine=plan.engine,
            modules=plan.modules,
            metrics=plan.metrics,
            margin_class=plan.margin_class,
        )

    def _save(self, rows: list[int], outcomes: list[Outcome]) -> None:
        plan, saved = self.plan, []
        for row, outcome in zip(rows, outcomes, strict=True):
            point, repeat = divmod(row - 1, plan.seeds)
            known = {
                "row": row,
                "seed": plan.seed_of[point] + repeat,
                "graph": plan.graph_of[point],
            }
            saved.append(outcome | plan.values_at(point) | known)
        self.writer.add(saved)
        if self._progress:
            self._progress(self.writer.count, self.writer.result.runs)
