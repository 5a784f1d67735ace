"""A finished sweep in a few lines, for the terminal."""

from collections import Counter
from collections.abc import Iterator

from ...core.text_table import aligned
from ...report.recording.merits import MARGIN
from ...report.recording.sweep_answer import answer_of, battery_life
from ...report.recording.sweep_folder import SweepResult
from ...report.recording.sweep_grid import Grid
from ...report.recording.sweep_table import about_means, about_radio, shared_margin, short_table

_MOST_LINES = 40
_MOST_REASONS = 5


def _edge(grid: Grid) -> Iterator[str]:
    edge, axis = grid.sweep.edge, grid.axes[0]
    assert edge is not None
    if edge.settles is None or edge.fails is None:
        verb = "settled" if edge.fails is None else "failed to settle"
        yield f"No boundary in this range of {axis.key}: the loop {verb} at every value tried."
        if edge.settles is None:
            yield "A slow loop may need longer to settle: raise run.duration, or move the range."
    else:
        settles, fails = axis.label(edge.settles), axis.label(edge.fails)
        yield f"The loop settles within the run at {axis.key} = {settles}, and not at {fails}."
    if edge.settles is not None and (
        life := battery_life(grid, (axis.values.index(edge.settles),))
    ):
        yield f"At {axis.label(edge.settles)}, the first battery is empty after {life}."
    if edge.predicted is not None:
        last = axis.label(edge.predicted)
        yield f"The last step at which the linear loop is predicted to be stable is {last}."


def closing_lines(result: SweepResult) -> Iterator[str]:
    """The table has a line for each point, in the order of the rows."""
    statuses: Counter[str] = Counter()
    reasons: dict[str, str] = {}
    for row in result.rows():
        statuses[row["status"]] += 1
        if row["status"] not in ("completed", "diverged") and len(reasons) < _MOST_REASONS:
            reasons.setdefault(row["reason"], f"Row {row['row']} {row['status']}: {row['reason']}")
    yield f"{result.name}: " + ", ".join(f"{n:,} {status}" for status, n in statuses.items())
    grid = Grid(result)
    yield from (f"  {line}" for line in aligned(short_table(grid, _MOST_LINES)))
    if (more := len(grid.points) - _MOST_LINES) > 0:
        yield f"  ... and {more:,} more points"
    yield from reasons.values()
    if not result.edge:
        yield answer_of(grid).text
    if lengths := grid.run_lengths():
        yield f"run.duration: {lengths}."
    yield from about_means(grid)
    links, linear = f"{result.margin_class} links", "(linear; no random loss, jitter or events)"
    if (margin := shared_margin(grid)) is not None:
        yield f"Predicted delay margin on {links}: {1000 * margin:g} ms {linear}."
    elif grid.distinct(MARGIN.column, grid.points).size:
        yield f"The predicted margin is the longest stable delay on {links} {linear}."
    yield from about_radio(grid)
    if result.edge:
        yield from _edge(grid)
