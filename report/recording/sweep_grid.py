"""The rows of a sweep, gathered by point of its grid."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...core.errors import listing
from ...core.model.linear import Array
from .intervals import Estimate, mean_of, share_of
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
)


@dataclass(frozen=True)
class Merit:
    """A column of results.csv, shown times `scale`."""

    column: str
    label: str
    scale: float = 1.0
    geometric: bool = False
    of_design: bool = False  # known before a run, and the same for every seed


SETTLED = Merit("settled", "settled (%)", 100)
BOUNDED = Merit("bounded", "did not diverge (%)", 100)
ATTENUATION = Merit("J", "J")
SETTLING = Merit("settling_time", "settling time (s)")
TRAFFIC = Merit("bytes", "traffic (kB)", 1e-3)
RHO = Merit("rho", "certified ρ", of_design=True)
MARGIN = Merit("delay_margin", "predicted margin (ms)", 1e3, of_design=True)
_MERITS = (
    ATTENUATION,
    SETTLING,
    Merit("final_norm", "‖U‖ at the end", geometric=True),
    Merit("peak_norm", "‖U‖ at most"),
    Merit("estimate_error", "error at the end", geometric=True),
    TRAFFIC,
    Merit("messages_lost", "messages lost"),
    RHO,
    MARGIN,
)
_FACTS = ("settled", "bounded", "outcome", "initial_norm", "predicted_stable", "graph")
_COLUMNS = (*(merit.column for merit in _MERITS), *_FACTS, "row", "time")
_TOPOLOGY = re.compile(r"^\W*topology\b|\blistens_to\b", re.IGNORECASE)
_OF_A_RUN = [merit.column for merit in _MERITS if not merit.of_design]


def _numbers(row: Row) -> list[float]:
    """A run that ended early gives no figure of merit, and one that never ran is not judged."""
    completed = (
        "settled"
        if row["settled"]
        else "did not settle"
        if row["initial_norm"]
        else "ran from rest"
    )
    endings = {"completed": completed, "diverged": "diverged", "infeasible": "no feasible design"}
    outcome = endings.get(row["status"], "failed")
    row = row | {
        "outcome": OUTCOMES.index(outcome),
        "settled": {"settled": True, "did not settle": False, "diverged": False}.get(outcome),
        "bounded": {"completed": True, "diverged": False}.get(row["status"]),
    }
    if row["status"] != "completed":
        row |= dict.fromkeys([*_OF_A_RUN, "time"])
    if row["initial_norm"]:
        row["J"] = None  # it measures attenuation only from rest
    return [math.nan if row[name] is None else float(row[name]) for name in _COLUMNS]


def is_numeric(axis: Axis) -> bool:
    """Whether values between this axis's values mean something."""
    return axis.kind != "text" and not axis.key.endswith((".node", ".sensor", ".seed"))


class Grid:
    """`axes` are the sweep's, with numbers in rising order."""

    def __init__(self, sweep: SweepResult) -> None:
        self.sweep = sweep
        self.axes = [
            axis if axis.kind == "text" else replace(axis, values=sorted(axis.values))
            for axis in sweep.axes
        ]
        self.remarks: dict[tuple[str, str], list[int]] = defaultdict(list)
        """The rows of which each failure's reason, or each warning, was given."""
        numbers: dict[Point, array[float]] = defaultdict(lambda: array("d"))
        for row in sweep.rows():
            point = tuple(axis.values.index(row[axis.key]) for axis in self.axes)
            numbers[point].extend(_numbers(row))
            if row["status"] not in ("completed", "diverged"):
                self.remarks[row["status"], row["reason"] or ""].append(row["row"])
            for text in row["warnings"]:
                self.remarks["warning", text].append(row["row"])
        self._rows = {p: np.reshape(n, (-1, len(_COLUMNS))) for p, n in sorted(numbers.items())}
        self.points = list(self._rows)
        """Those that have a row."""
        self.success = SETTLED if self.distinct("initial_norm", self.points).any() else BOUNDED
        """Runs from rest have nothing to settle from."""
        self.merits = [
            replace(merit, geometric=merit.geometric and bool((given > 0).all()))
            for merit in (self.success, *_MERITS)
            if (given := self.distinct(merit.column, self.points)).size
            and (given.any() or merit in (self.success, SETTLING, MARGIN))
        ]

    def column(self, name: str, points: Sequence[Point]) -> Array:
        """A value for each run at these points, NaN where it has none."""
        index = _COLUMNS.index(name)
        return np.concatenate([[], *(self._rows[p][:, index] for p in points if p in self._rows)])

    def distinct(self, name: str, points: Sequence[Point]) -> Array:
        values = self.column(name, points)
        return np.unique(values[np.isfinite(values)])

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
        return listing(f"{time:.10g} s" for time in times) if times.size else ""

    def estimate(self, merit: Merit, point: Point) -> Estimate:
        values = (self.distinct if merit.of_design else self.column)(merit.column, [point])
        found = share_of(values) if merit == self.success else mean_of(values, merit.geometric)
        centre, low, high = (merit.scale * value for value in found[:3])
        return found._replace(centre=centre, low=low, high=high)

    def shared(self, name: str, points: Sequence[Point]) -> float | None:
        """The value that all the runs at these points have, of those that have one."""
        values = self.distinct(name, points)
        return float(values[0]) if len(values) == 1 else None

    def margin(self, along: int, line: Sequence[Point]) -> float | None:
        """Where on this axis the linear loop is predicted to lose stability."""
        if self.sweep.edge and self.sweep.edge.predicted is not None:
            return self.sweep.edge.predicted
        on_axis = self.axes[along].key == self.sweep.margin_key
        return self.shared(MARGIN.column, line) if on_axis else None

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
