"""A finished sweep in a few lines, for the terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ...report.recording.intervals import estimate_text
from ...report.recording.merits import ERROR, MARGIN, RHO, SETTLING
from ...report.recording.sweep_answer import answer_of
from ...report.recording.sweep_folder import SweepResult
from ...report.recording.sweep_grid import Grid, Point

_MOST_LINES = 40
_MOST_REASONS = 5
_STABLE = {1.0: "stable", 0.0: "unstable", None: "–"}
_SHOWN = ("J", SETTLING.column, "final_norm", ERROR.column, RHO.column, MARGIN.column)


def _cells(grid: Grid, point: Point) -> dict[str, str]:
    """A point's line, with the headings and the numbers of the page."""
    first, last = (int(row) for row in grid.distinct("row", [point])[[0, -1]])
    return {
        "row": f"{first}-{last}" if last > first else str(first),
        **{a.key: a.label(a.values[p]) for a, p in zip(grid.axes, point, strict=True)},
        "runs": grid.tally([point], ", "),
        "predicted": _STABLE[grid.shared("predicted_stable", [point])],
        **{
            merit.label: estimate_text(grid.estimate(merit, point), " ")
            for merit in grid.merits
            if merit.column in (*_SHOWN, *grid.sweep.metrics)
        },
    }


def _table(lines: list[dict[str, str]]) -> Iterable[str]:
    shown = [name for name in lines[0] if any(line[name] != "–" for line in lines)]
    widths = {name: max(len(name), *(len(line[name]) for line in lines)) for name in shown}
    for line in [{name: name for name in shown}, *lines]:
        yield "  " + "  ".join(line[name].ljust(widths[name]) for name in shown).rstrip()


def _edge(result: SweepResult) -> Iterator[str]:
    edge, axis = result.edge, result.axes[0]
    assert edge is not None
    if edge.settles is None or edge.fails is None:
        verb = "settled" if edge.fails is None else "failed to settle"
        yield f"No boundary in this range of {axis.key}: the loop {verb} at every value tried."
        if edge.settles is None:
            yield "A slow loop may need longer to settle: raise run.duration, or move the range."
    else:
        settles, fails = axis.label(edge.settles), axis.label(edge.fails)
        yield f"The loop settles within the run at {axis.key} = {settles}, and not at {fails}."
    if edge.predicted is not None:
        last = axis.label(edge.predicted)
        yield f"The last step at which the linear loop is predicted to be stable is {last}."


def closing_lines(result: SweepResult) -> Iterator[str]:
    """The table has a line for each point, in the order of the rows."""
    statuses: Counter[str] = Counter()
    margins, reasons = set(), dict[str, str]()
    for row in result.rows():
        statuses[row["status"]] += 1
        if row["status"] in ("completed", "diverged"):
            margins.add(row["delay_margin"])
        elif len(reasons) < _MOST_REASONS:
            reasons.setdefault(row["reason"], f"Row {row['row']} {row['status']}: {row['reason']}")
    yield f"{result.name}: " + ", ".join(f"{n:,} {status}" for status, n in statuses.items())
    grid = Grid(result)
    points = sorted(grid.points, key=lambda point: grid.column("row", [point])[0])
    lines = [_cells(grid, point) for point in points[:_MOST_LINES]]
    margin = margins.pop() if len(margins) == 1 else None
    yield from _table(lines if margin is None else [line | {MARGIN.label: "–"} for line in lines])
    if (more := len(points) - len(lines)) > 0:
        yield f"  ... and {more:,} more points"
    yield from reasons.values()
    if not result.edge:
        yield answer_of(grid).text
    if lengths := grid.run_lengths():
        yield f"run.duration: {lengths}."
    if result.seeds > 1:
        logs = any(merit.geometric for merit in grid.merits if merit.column in _SHOWN)
        kind = " (geometric for ‖U‖)" if logs else ""
        yield f"Values are means over the seeds{kind}; the report has their confidence intervals."
    links, linear = f"{result.margin_class} links", "(linear; no random loss, jitter or events)"
    if margin is not None:
        yield f"Predicted delay margin on {links}: {1000 * margin:g} ms {linear}."
    elif margins - {None}:
        yield f"The predicted margin is the longest stable delay on {links} {linear}."
    if result.edge:
        yield from _edge(result)
