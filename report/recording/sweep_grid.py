"""The rows of a sweep, gathered by point of its grid."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ...core.errors import listing
from ...core.model.linear import Array
from .intervals import Estimate, mean_of, share_of
from .merits import BOUNDED, MARGIN, ON_THE_PAGE, SETTLED, SETTLING, Merit, merit_of
from .sweep_columns import COLUMNS, TEXTS
from .sweep_folder import Axis, Row, SweepResult

Point = tuple[int, ...]
"""A place in the values of each axis."""

OUTCOMES = (
    "settled",
    "did not settle",
    "diverged",
    "failed",
    "no feasible design",
    "ran from rest",
    "settled with wrong estimates",
)

_TOPOLOGY = re.compile(r"^\W*topology\b|\blistens_to\b", re.IGNORECASE)
_EVEN_IF_ZERO = (SETTLING.column, MARGIN.column)
_OF_ANY_RUN = ("row", "seed", "graph", "initial_norm")


def _outcome(row: Row) -> str:
    if row["status"] != "completed":
        endings = {"diverged": "diverged", "infeasible": "no feasible design"}
        return endings.get(row["status"], "failed")
    if not row["settled"]:
        return "did not settle" if row["initial_norm"] else "ran from rest"
    return "settled with wrong estimates" if row["estimates_settled"] is False else "settled"


def _judged(row: Row, of_a_run: Sequence[str], any_j: bool) -> Row:
    """A run that ended early gives no metric, and one that never ran is not judged."""
    outcome = _outcome(row)
    bounded = {"completed": True, "diverged": False}.get(row["status"])
    settled = None if bounded is None or outcome == "ran from rest" else bool(row["settled"])
    if not bounded:
        row = row | dict.fromkeys(of_a_run)
    if row["initial_norm"] and not any_j:
        row = row | {"J": None}  # it measures attenuation only from rest
    return row | {"outcome": OUTCOMES.index(outcome), "settled": settled, "bounded": bounded}


def is_numeric(axis: Axis) -> bool:
    """Whether values between this axis's values mean something."""
    return axis.kind != "text" and not axis.key.endswith((".node", ".sensor", ".seed"))


class Grid:
    """`axes` are the sweep's, with numbers in rising order.

    Only runs from rest have a J, unless `any_j` is set.
    """

    def __init__(self, sweep: SweepResult, any_j: bool = False) -> None:
        self.sweep = sweep
        self.axes = [
            axis if axis.kind == "text" else replace(axis, values=sorted(axis.values))
            for axis in sweep.axes
        ]
        self.remarks: dict[tuple[str, str], list[int]] = defaultdict(list)
        """The rows of which each failure's reason, or each warning, was given."""
        self.columns = [name for name in (*COLUMNS, *sweep.metrics) if name not in TEXTS]
        """Those of the table that hold numbers or flags."""
        self._names = names = [*self.columns, "row", "bounded", "outcome"]
        of_a_run = [n for n in self.columns if n not in _OF_ANY_RUN and not merit_of(n).of_design]
        numbers: dict[Point, array[float]] = defaultdict(lambda: array("d"))
        for row in sweep.rows():
            point = tuple(axis.values.index(row[axis.key]) for axis in self.axes)
            judged = _judged(row, of_a_run, any_j)
            numbers[point].extend(math.nan if judged[n] is None else judged[n] for n in names)
            if row["status"] not in ("completed", "diverged"):
                self.remarks[row["status"], row["reason"] or ""].append(row["row"])
            for text in row["warnings"]:
                self.remarks["warning", text].append(row["row"])
        self._rows = {p: np.reshape(n, (-1, len(names))) for p, n in sorted(numbers.items())}
        self.points = list(self._rows)
        """Those that have a row."""
        self.success = SETTLED if self.distinct("initial_norm", self.points).any() else BOUNDED
        """Runs from rest have nothing to settle from."""
        self.merits = [
            self.merit(name)
            for name in (self.success.column, *sweep.metrics, *(m.column for m in ON_THE_PAGE))
            if (given := self.distinct(name, self.points)).size
            and (given.any() or merit_of(name) not in ON_THE_PAGE or name in _EVEN_IF_ZERO)
        ]
        """Those that the page shows."""

    def merit(self, column: str) -> Merit:
        """A mean can be geometric only if every value is above zero."""
        merit = merit_of(column)
        positive = bool((self.distinct(column, self.points) > 0).all())
        return replace(merit, geometric=merit.geometric and positive)

    def column(self, name: str, points: Sequence[Point]) -> Array:
        """A value for each run at these points, NaN where it has none."""
        index = self._names.index(name)
        return np.concatenate([[], *(self._rows[p][:, index] for p in points if p in self._rows)])

    def distinct(self, name: str, points: Sequence[Point]) -> Array:
        values = self.column(name, points)
        return np.unique(values[np.isfinite(values)])

    def varies(self, merit: Merit, points: Sequence[Point]) -> bool:
        """Whether the runs at these points differ in it by more than rounding."""
        values = self.distinct(merit.column, points)
        return values.size > 1 and not math.isclose(values[0], values[-1], rel_tol=1e-9)

    def counts(self, points: Sequence[Point]) -> list[int]:
        """How many runs had each of OUTCOMES."""
        outcomes = self.column("outcome", points).astype(int)
        return [int(count) for count in np.bincount(outcomes, minlength=len(OUTCOMES))]

    def tally(self, points: Sequence[Point], between: str = "\n") -> str:
        pairs = zip(self.counts(points), OUTCOMES, strict=True)
        words = (f"{n:,} {'had ' * name.startswith('no ')}{name}" for n, name in pairs if n)
        return between.join(words) or "none has run"

    def run_lengths(self, points: Sequence[Point] | None = None) -> str:
        """Each run.duration among the runs that completed."""
        times = self.distinct("time", self.points if points is None else points)
        if times.size > 4:
            return f"{times.min():.10g} s to {times.max():.10g} s"
        return listing(f"{time:.10g} s" for time in times) if times.size else ""

    def estimate(self, merit: Merit, point: Point) -> Estimate:
        values = (self.distinct if merit.of_design else self.column)(merit.column, [point])
        found = share_of(values) if merit.share else mean_of(values, merit.geometric)
        centre, low, high = (merit.scale * value for value in found[:3])
        return found._replace(centre=centre, low=low, high=high)

    def shared(self, name: str, points: Sequence[Point]) -> float | None:
        """The value that all the runs at these points have, of those that have one."""
        values = self.distinct(name, points)
        return float(values[0]) if len(values) == 1 else None

    def margin(self, along: int, line: Sequence[Point]) -> float | None:
        """Where on this axis the linear loop is predicted to lose stability."""
        on_axis = self.axes[along].key == self.sweep.margin_key
        if on_axis and (margin := self.shared(MARGIN.column, line)) is not None:
            if not margin and self.shared("predicted_stable", line[:1]) == 0:
                return None  # it is unstable even without delay
            return margin  # to the tick, whatever the steps of the sweep are
        return self.sweep.edge.predicted if self.sweep.edge else None

    def spread(self, point: Point, axes: Sequence[int]) -> Iterator[Point]:
        """The points that differ from this one on these axes alone."""
        ranges = [
            range(len(a.values)) if i in axes else [point[i]] for i, a in enumerate(self.axes)
        ]
        return product(*ranges)

    def slices(self, across: Sequence[int]) -> list[Point]:
        """The first point of each slice that spans these axes and has a row."""
        return sorted(
            {tuple(0 if i in across else p for i, p in enumerate(q)) for q in self.points}
        )

    def label(self, point: Point, but: Sequence[int] = ()) -> str:
        pairs = enumerate(zip(self.axes, point, strict=True))
        return ", ".join(f"{a.key} = {a.label(a.values[p])}" for i, (a, p) in pairs if i not in but)

    def name(self, point: Point, axes: Sequence[int]) -> str:
        """Its values on these axes."""
        return ", ".join(self.axes[i].label(self.axes[i].values[point[i]]) for i in axes)

    def plotted_axes(self) -> list[int]:
        """The one or two that figures show: the delay, or else the finest number, goes across."""

        def fitness(index: int) -> tuple[bool, bool, int]:
            axis = self.axes[index]
            return axis.key == self.sweep.margin_key, is_numeric(axis), len(axis.values)

        varied = [i for i, axis in enumerate(self.axes) if len(axis.values) > 1]
        return sorted(varied or range(len(self.axes))[:1], key=fitness, reverse=True)[:2]

    def graph_axes(self) -> list[int]:
        """The topology's keys along which the graph changes. Cases may differ in much else."""
        return [
            index
            for index in range(len(self.axes) if len(self.sweep.graphs) > 1 else 0)
            if _TOPOLOGY.search(self.axes[index].key)
            and any(
                len(self.distinct("graph", list(self.spread(start, [index])))) > 1
                for start in self.slices([index])
            )
        ]

    def ranks(self, merit: Merit, points: Sequence[Point]) -> list[int | None]:
        """1 is best, and ties share a rank. A point where a run gave no value has none."""
        found = [self.estimate(merit, point) for point in points]
        sign = -1 if merit == MARGIN else 1
        scores = [sign * float(f"{each.centre:.5g}") if each.whole else math.inf for each in found]
        return [1 + sum(s < own for s in scores) if own < math.inf else None for own in scores]
