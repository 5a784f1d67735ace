"""A sweep as a short table with a line for each point, for the terminal and for a notebook."""

from ...core.html_table import html_table
from .intervals import estimate_text
from .merits import ATTENUATION, ERROR, FINAL, LIFETIME, MARGIN, PEER_MESSAGES, RHO, SETTLING
from .sweep_answer import answer_of, traffic_differs
from .sweep_grid import Grid, Point

_STABLE = {1.0: "stable", 0.0: "unstable", None: "–"}
_SHOWN = [merit.column for merit in (ATTENUATION, SETTLING, FINAL, ERROR, LIFETIME, RHO, MARGIN)]
_IN_A_NOTEBOOK = 12  # points


def _cells(grid: Grid, point: Point, columns: list[str]) -> dict[str, str]:
    first, last = (int(row) for row in grid.distinct("row", [point])[[0, -1]])
    return {
        "row": f"{first}-{last}" if last > first else str(first),
        **{a.key: a.label(a.values[p]) for a, p in zip(grid.axes, point, strict=True)},
        "runs": grid.tally([point], ", "),
        "predicted": _STABLE[grid.shared("predicted_stable", [point])],
        **{
            merit.label: estimate_text(grid.estimate(merit, point), " ")
            for merit in grid.merits
            if merit.column in columns
        },
    }


def short_table(grid: Grid, most: int) -> list[list[str]]:
    """The heading and the first points, in the order of the rows, with the numbers of the page.

    It leaves out empty columns, and a predicted margin that all the points share.
    """
    points = sorted(grid.points, key=lambda point: grid.column("row", [point])[0])
    columns = [*_SHOWN, *grid.sweep.metrics]
    if traffic_differs(grid):
        columns.append(PEER_MESSAGES.column)
    lines = [_cells(grid, point, columns) for point in points[:most]]
    shown = [name for name in lines[0] if any(line[name] != "–" for line in lines)] if lines else []
    if shared_margin(grid) is not None and MARGIN.label in shown:
        shown.remove(MARGIN.label)
    return [shown, *([line[name] for name in shown] for line in lines)]


def shared_margin(grid: Grid) -> float | None:
    """The predicted delay margin, if every run that was made has the same one."""
    ran = grid.column("bounded", grid.points) >= 0
    margins = grid.column(MARGIN.column, grid.points)[ran]
    return float(margins[0]) if margins.size and (margins == margins[0]).all() else None


def about_means(grid: Grid) -> list[str]:
    if grid.sweep.seeds == 1:
        return []
    logs = any(merit.geometric for merit in grid.merits if merit.column in _SHOWN)
    kind = " (geometric for ‖U‖)" if logs else ""
    return [f"Values are means over the seeds{kind}; the report has their confidence intervals."]


def about_radio(grid: Grid) -> list[str]:
    if not grid.distinct("radio_frames", grid.points).size:
        return []
    return [
        "With a radio, the predictions are an approximation from its mean delay and loss. "
        "The battery life is that of the first node to run out, and counts only its radio."
    ]


def sweep_html(grid: Grid) -> str:
    header, *rows = short_table(grid, _IN_A_NOTEBOOK)
    more = len(grid.points) - len(rows)
    foot = [f"{more:,} more points are not shown; to_dataframe() has every run."] * (more > 0)
    foot += ["This sweep is not finished."] * (not grid.sweep.whole)
    lead = f"{grid.sweep.name}: {answer_of(grid).text}"
    return html_table(lead, rows, header, [*foot, *about_means(grid), *about_radio(grid)])
