"""The page of a sweep or an edge search."""

from collections.abc import Sequence

from ...core.errors import listing
from ..plots.style import WIDTH
from ..plots.sweep.merits import chosen_lines, histograms_figure, merits_figure, varying_merits
from ..plots.sweep.one_plot import Look, sweep_figure
from ..plots.sweep.selection import Selection
from ..plots.sweep.stability import map_figure, outcomes_figure, stability_caption
from ..recording.intervals import Estimate, estimate_text, number_text
from ..recording.key_names import key_name
from ..recording.merits import BY_CLASS, MARGIN, Merit
from ..recording.sweep_answer import answer_of
from ..recording.sweep_folder import TABLE
from ..recording.sweep_grid import Grid, Point
from ..recording.sweep_table import about_radio
from .document import Page
from .topologies import add_rankings

_MOST_SLICES, _MOST_ROWS, _OPEN_ROWS, _MOST_REMARKS = 12, 2000, 15, 100
_LINEAR = "for the linear loop, without random packet loss, jitter or events"
_METHOD = (
    "Each value is the mean over the seeds of a point, with its 95% confidence interval "
    "(Student's t). Norms and errors at the end are geometric means. The share of runs that "
    "settled has Wilson's interval. A diverged run counts as not settled; a run that failed, had "
    "no design or started from rest is not counted. Only completed runs give the other metrics. "
    "Only settled runs give a settling time, and only runs from rest give J. If some runs of a "
    "point gave no value, the mean of the others is biased, so it is marked and has no interval."
)


def sweep_headline(grid: Grid) -> str:
    done = sum(grid.counts(grid.points))
    return f"{done:,} of {grid.sweep.runs:,} runs: {grid.tally(grid.points, ', ')}."


def write_sweep(page: Page, grid: Grid) -> None:
    """The answer and the plot that shows it come first."""
    answer, shown = answer_of(grid), grid.plotted_axes()
    page.title(grid.sweep.name, answer.text)
    if not grid.sweep.whole:
        page.notices("warning", ["This sweep is not finished. Repeat its command to resume it."])
    starts = grid.slices(shown) if shown else []
    if starts and answer.merit:
        _add_answer(page, grid, answer.merit, starts[0], shown)
    elif starts:
        _add_stability(page, grid, starts, 0)
    elif varying := varying_merits(grid, grid.points):
        caption = "How each metric is spread over the seeds. Constant metrics are left out."
        page.figure("seeds", histograms_figure(grid, varying), caption)
    _add_top(page, grid)
    page.notices("note", about_radio(grid))
    if grid.remarks:
        _add_remarks(page, grid)
    if graph_axes := grid.graph_axes():
        add_rankings(page, grid, graph_axes)
    if starts:
        _add_slices(page, grid, starts, stability_shown=answer.merit is None)
    if grid.points:
        _add_points(page, grid)


def _add_top(page: Page, grid: Grid) -> None:
    sweep = grid.sweep
    facts = [("result", sweep_headline(grid))] + [
        (a.key, listing(f"“{v}”" if "," in v else v for v in map(a.label, a.values)))
        for a in grid.axes
    ]
    facts.append(("seeds", f"{sweep.seeds:,} at each point"))
    if (lengths := grid.run_lengths()) and all(key != "run.duration" for key, _ in facts):
        facts.append(("run.duration", f"{lengths}; a run that needs longer counts as not settled"))
    if edge := sweep.edge:
        for label, value in (
            ("every seed settles at", edge.settles),
            ("a seed does not settle at", edge.fails),
            ("last step predicted stable", edge.predicted),
        ):
            text = "no such value was found" if value is None else grid.axes[0].label(value)
            facts.append((label, text))
    if (margin := grid.shared(MARGIN.column, grid.points)) is not None:
        text = f"{1e3 * margin:.10g} ms on {sweep.margin_class} links ({_LINEAR})"
        facts.append(("predicted delay margin", text))
    page.facts(facts)
    predicted, settled = (
        grid.column(name, grid.points) for name in ("predicted_stable", "settled")
    )
    if count := int(((predicted == 1) & (settled == 0)).sum()):
        note = (
            f"Predicted stable, but did not settle: {count:,} of the runs. The prediction is for "
            "the linear loop in the long run; a loop may decay too slowly for run.duration, or "
            "be destabilised by the nonlinearity or the disturbances."
        )
        page.notices("note", [note])


def _add_remarks(page: Page, grid: Grid) -> None:
    page.section("Failures and warnings")
    remarks = sorted(grid.remarks.items(), key=lambda item: item[0][0] == "warning")
    rows = [[kind, len(rows), listing(sorted(rows), 8), text] for (kind, text), rows in remarks]
    page.table(["kind", "runs", "rows", "message"], rows[:_MOST_REMARKS])
    _say_omitted(page, len(rows) - _MOST_REMARKS, "messages")


def _say_omitted(page: Page, count: int, what: str) -> None:
    if count > 0:
        page.notices("note", [f"Left out here: {count:,} more {what}. {TABLE} has every run."])


def _fixed(grid: Grid, start: Point) -> str:
    """The end of a caption. The other keys are held fixed, never averaged over."""
    fixed = grid.label(start, but=grid.plotted_axes())
    return f" With {fixed}." if fixed else ""


def _suffix(starts: Sequence[Point], place: int) -> str:
    return f"-{place + 1}" if len(starts) > 1 else ""


def _about_lines(grid: Grid, shown: Sequence[int]) -> str:
    text = " There is one seed, so there is no confidence interval."
    if grid.sweep.seeds > 1:
        text = " Bands and bars are 95% confidence intervals of the mean over the seeds."
    count = len(grid.axes[shown[-1]].values)
    if shown[1:] and (lines := len(chosen_lines(count))) < count:
        text += f" Only {lines} of the {count} values of {grid.axes[shown[1]].key} have a line."
    return text


def _add_answer(page: Page, grid: Grid, merit: Merit, start: Point, shown: Sequence[int]) -> None:
    axis, by = grid.axes[shown[0]], shown[1] if shown[1:] else None
    lines = [0] if by is None else chosen_lines(len(grid.axes[by].values))
    chosen = Selection(merit, start, shown[0], by, range(len(axis.values)), lines)
    caption = f"The {merit.name} against {key_name(axis.key)}.{_about_lines(grid, shown)}"
    caption += f"{_fixed(grid, start)} The command dconet plot draws this for any metric."
    page.figure("answer", sweep_figure(grid, chosen, Look((WIDTH, 2.6))), caption)


def _add_stability(
    page: Page, grid: Grid, starts: Sequence[Point], place: int, if_varied: bool = False
) -> None:
    shown, start, name = grid.plotted_axes(), starts[place], f"stability{_suffix(starts, place)}"
    points = list(grid.spread(start, shown))
    varied = any(len(grid.distinct(key, points)) > 1 for key in ("outcome", "predicted_stable"))
    if if_varied and not varied and not page.formats:
        return
    one = len(shown) == 1
    figure = outcomes_figure(grid, start, shown[0]) if one else map_figure(grid, start, shown)
    if if_varied and not varied:
        page.save(name, figure)
        return
    on_delay = grid.axes[shown[0]].key == grid.sweep.margin_key
    linear = _LINEAR if on_delay else "for the linear loop"
    page.figure(name, figure, stability_caption(figure, linear) + _fixed(grid, start))


def _add_merits(page: Page, grid: Grid, starts: Sequence[Point], place: int) -> None:
    shown, start = grid.plotted_axes(), starts[place]
    points = list(grid.spread(start, shown))
    if merits := varying_merits(grid, points):
        caption = f"The metrics against {key_name(grid.axes[shown[0]].key)}."
        caption += _about_lines(grid, shown) + _fixed(grid, start)
        figure = merits_figure(grid, merits, start, shown)
        page.figure(f"merits{_suffix(starts, place)}", figure, caption)
    constant = [
        f"{merit.label}: {number_text(merit.scale * values[0])}"
        for merit in grid.merits
        if merit not in merits and (values := grid.distinct(merit.column, points)).size
    ]
    if constant:
        page.paragraph(f"The same in every run that has a value: {'; '.join(constant)}.")


def _add_slices(page: Page, grid: Grid, starts: Sequence[Point], stability_shown: bool) -> None:
    page.section("Metrics")
    if not stability_shown:
        _add_stability(page, grid, starts, 0, if_varied=True)
    _add_merits(page, grid, starts, 0)
    for place in range(1, min(len(starts), _MOST_SLICES)):
        with page.folded(grid.label(starts[place], but=grid.plotted_axes())):
            _add_stability(page, grid, starts, place, if_varied=True)
            _add_merits(page, grid, starts, place)
    _say_omitted(page, len(starts) - _MOST_SLICES, "combinations of the other keys")


def _estimate_cell(found: Estimate) -> str:
    low, high = map(number_text, found[1:3])
    interval = f"\n[{low}, {high}]" if found.whole and found.high > found.low else ""
    return estimate_text(found, "\n") + interval


def _add_points(page: Page, grid: Grid) -> None:
    page.section("Every point")
    keys, rows = [axis.key for axis in grid.axes], []
    timed = len(grid.distinct("time", grid.points)) > 1 and "run.duration" not in keys
    merits = [m for m in grid.merits if m not in BY_CLASS or grid.varies(m, grid.points)]
    for point in grid.points[:_MOST_ROWS]:
        values = (axis.label(axis.values[p]) for axis, p in zip(grid.axes, point, strict=True))
        stable = grid.shared("predicted_stable", [point])
        rows.append(
            [*values, grid.tally([point]), None if stable is None else bool(stable)]
            + [grid.run_lengths([point]) or None] * timed
            + [_estimate_cell(grid.estimate(merit, point)) for merit in merits]
        )
    header = [*keys, "runs", "predicted stable", *["run.duration"] * timed]
    with page.folded(f"The table of {len(rows):,} points", len(rows) > _OPEN_ROWS):
        page.wide_table([*header, *(merit.label for merit in merits)], rows, len(keys))
    _say_omitted(page, len(grid.points) - _MOST_ROWS, "points")
    page.paragraph(_METHOD)
