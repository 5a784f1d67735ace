"""The page of a sweep or an edge search."""

import math
from collections.abc import Iterator, Sequence

from ...core.errors import listing
from ..plots.merits import chosen_lines, histograms_figure, merits_figure
from ..plots.ranking import RANKED, graph_at, ranking_figure
from ..plots.stability import map_figure, outcomes_figure, stability_caption
from ..recording.intervals import Estimate, estimate_text, figure_text
from ..recording.sweep_folder import TABLE
from ..recording.sweep_grid import MARGIN, Grid, Point, is_numeric
from .document import Page

_MOST_SLICES, _MOST_GRAPHS, _MOST_ROWS, _MOST_REMARKS = 12, 12, 2000, 100
_LINEAR = "for the linear loop, without loss, jitter or events"
_METHOD = (
    "A value is the mean over a point's seeds, with Student's t 95% confidence interval; norms "
    "and errors at the end are geometric means, with that interval on their logarithms. The share "
    "that settled has Wilson's 95% interval: a diverged run counts as not settled, and one that "
    "failed, had no design or had nothing to settle from is not counted. "
    "Only completed runs give the other figures, only "
    "settled ones a settling time, and only those from rest a J. Where some of a point's runs "
    "gave no value, the mean of the rest is biased: it has no interval, and is marked."
)


def sweep_headline(grid: Grid) -> str:
    done = sum(grid.counts(grid.points))
    return f"{done:,} of {grid.sweep.runs:,} runs: {grid.tally(grid.points, ', ')}."


def write_sweep(page: Page, grid: Grid) -> None:
    _add_top(page, grid)
    if grid.remarks:
        _add_remarks(page, grid)
    if not grid.points:
        return
    if graph_axes := grid.graph_axes():
        _add_rankings(page, grid, graph_axes)
    if shown := grid.plotted_axes():
        sections = _add_stability, _add_merits  # a range has an edge; named cases are compared
        for add in sections if is_numeric(grid.axes[shown[0]]) else reversed(sections):
            add(page, grid, shown)
    elif varying := [m for m in grid.merits[1:] if len(grid.distinct(m.column, grid.points)) > 1]:
        page.section("Over the seeds")
        caption = "How the figures of merit are spread over the runs that gave them."
        page.figure("seeds", histograms_figure(grid, varying), caption)
    _add_points(page, grid)


def _add_top(page: Page, grid: Grid) -> None:
    sweep = grid.sweep
    page.title(sweep.name, sweep_headline(grid))
    if not sweep.whole:
        page.notices("warning", ["This is not finished. The command that began it resumes it."])
    facts = [
        (a.key, listing(f"“{v}”" if "," in v else v for v in map(a.label, a.values)))
        for a in grid.axes
    ]
    facts.append(("seeds", f"{sweep.seeds:,} at each point"))
    if (lengths := grid.run_lengths()) and all(key != "run.duration" for key, _ in facts):
        facts.append(("run.duration", f"{lengths}; a run that needs longer did not settle"))
    if edge := sweep.edge:
        for label, value in (
            ("every seed settles at", edge.settles),
            ("one does not at", edge.fails),
            ("predicted stable as far as", edge.predicted),
        ):
            text = "no such value was found" if value is None else grid.axes[0].label(value)
            facts.append((label, text))
    if (margin := grid.shared(MARGIN.column, grid.points)) is not None:
        text = f"{1e3 * margin:.10g} ms on {sweep.margin_class} links ({_LINEAR})"
        facts.append(("predicted margin", text))
    page.facts(facts)
    predicted, settled = (
        grid.column(name, grid.points) for name in ("predicted_stable", "settled")
    )
    if count := int(((predicted == 1) & (settled == 0)).sum()):
        note = (
            f"Predicted stable, but did not settle: {count:,} of the runs. The prediction is for "
            "the linear loop in the long run; a loop may decay too slowly for run.duration, or "
            "be overcome by the nonlinearity or the disturbances."
        )
        page.notices("note", [note])


def _add_remarks(page: Page, grid: Grid) -> None:
    page.section("Failures and warnings")
    remarks = sorted(grid.remarks.items(), key=lambda item: item[0][0] == "warning")
    rows = [[kind, len(rows), listing(sorted(rows), 8), text] for (kind, text), rows in remarks]
    page.table(["kind", "runs", "rows", "what was said"], rows[:_MOST_REMARKS])
    _say_omitted(page, len(rows) - _MOST_REMARKS, "messages")


def _say_omitted(page: Page, count: int, what: str) -> None:
    if count > 0:
        page.notices("note", [f"Left out here: {count:,} more {what}. {TABLE} has every run."])


def _slices(page: Page, grid: Grid, across: Sequence[int]) -> Iterator[tuple[Point, str, str]]:
    """The other keys are held fixed, never averaged over: a start, a name's end, a caption's."""
    starts = grid.slices(across)
    _say_omitted(page, len(starts) - _MOST_SLICES, "combinations of the other keys")
    for number, start in enumerate(starts[:_MOST_SLICES], start=1):
        fixed = grid.label(start, but=across)
        if fixed:
            page.subsection(fixed)
        yield start, f"-{number}" if len(starts) > 1 else "", f" With {fixed}." if fixed else ""


def _add_stability(page: Page, grid: Grid, shown: Sequence[int]) -> None:
    page.section("Stability")
    on_delay = grid.axes[shown[0]].key == grid.sweep.margin_key
    linear = _LINEAR if on_delay and not grid.sweep.search else "for the linear loop"
    for start, suffix, fixed in _slices(page, grid, shown):
        one = len(shown) == 1
        figure = outcomes_figure(grid, start, shown[0]) if one else map_figure(grid, start, shown)
        page.figure(f"stability{suffix}", figure, stability_caption(figure, linear) + fixed)


def _add_merits(page: Page, grid: Grid, shown: Sequence[int]) -> None:
    if not grid.merits:
        return
    page.section("Figures of merit")
    caption = f"Each figure of merit against {grid.axes[shown[0]].key}. " + (
        "Bands and bars are 95% confidence intervals over the seeds, as set out under the table."
        if grid.sweep.seeds > 1
        else "One seed gives no confidence band."
    )
    count = len(grid.axes[shown[-1]].values)
    if shown[1:] and (lines := len(chosen_lines(count))) < count:
        caption += f" Only {lines} of the {count} values of {grid.axes[shown[1]].key} have a line."
    for start, suffix, fixed in _slices(page, grid, shown):
        page.figure(f"merits{suffix}", merits_figure(grid, start, shown), caption + fixed)


def _add_rankings(page: Page, grid: Grid, across: Sequence[int]) -> None:
    page.section("Topologies")
    caption = (
        "The topologies in order of ρ. #1 is the best of its column: the least ρ, settling time "
        f"and traffic, and the longest predicted margin on {grid.sweep.margin_class} links. "
        "Ranks compare means, and lines are 95% confidence intervals. An arrow j → i means that "
        "j sends to i; the controller hears the ringed nodes."
    )
    for start, suffix, fixed in _slices(page, grid, across):
        points = list(grid.spread(start, across))
        ranks = dict(
            zip(points, zip(*(grid.ranks(m, points) for m in RANKED), strict=True), strict=True)
        )
        points.sort(key=lambda point: [rank or math.inf for rank in ranks[point]])
        names = [
            ", ".join(grid.axes[i].label(grid.axes[i].values[point[i]]) for i in across)
            for point in points
        ]
        figure = ranking_figure(grid, points, names, _MOST_GRAPHS)
        cut = f" The first {_MOST_GRAPHS} are drawn." if len(points) > _MOST_GRAPHS else ""
        page.figure(f"topologies{suffix}", figure, caption + cut + fixed)
        rows = []
        for point, name in zip(points, names, strict=True):
            graph = graph_at(grid, point)
            size = (len(graph.nodes), len(graph.edges)) if graph else (None, None)
            rows.append([name, *size, grid.tally([point]), *ranks[point]])
        header = [f"rank by {merit.label.partition(' (')[0]}" for merit in RANKED]
        page.wide_table(["topology", "nodes", "peer links", "runs", *header], rows, keys=1)


def _estimate_cell(found: Estimate) -> str:
    low, high = map(figure_text, found[1:3])
    interval = f"\n[{low}, {high}]" if found.whole and found.high > found.low else ""
    return estimate_text(found, "\n") + interval


def _add_points(page: Page, grid: Grid) -> None:
    page.section("Every point")
    keys, rows = [axis.key for axis in grid.axes], []
    timed = len(grid.distinct("time", grid.points)) > 1 and "run.duration" not in keys
    for point in grid.points[:_MOST_ROWS]:
        values = (axis.label(axis.values[p]) for axis, p in zip(grid.axes, point, strict=True))
        stable = grid.shared("predicted_stable", [point])
        rows.append(
            [*values, grid.tally([point]), None if stable is None else bool(stable)]
            + [grid.run_lengths([point]) or None] * timed
            + [_estimate_cell(grid.estimate(merit, point)) for merit in grid.merits]
        )
    header = [*keys, "runs", "predicted stable", *["run.duration"] * timed]
    page.wide_table([*header, *(merit.label for merit in grid.merits)], rows, len(keys))
    _say_omitted(page, len(grid.points) - _MOST_ROWS, "points")
    page.paragraph(_METHOD)
