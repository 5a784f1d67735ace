"""The part of a sweep's page that ranks its graphs."""

import math
from collections.abc import Sequence

from ..plots.sweep.ranking import RANKED, graph_at, ranking_figure
from ..recording.sweep_grid import Grid, Point
from .document import Page

_MOST_DRAWN, _MOST_SLICES = 12, 100


def _ranked(grid: Grid, start: Point, across: Sequence[int]) -> dict[Point, tuple[int | None, ...]]:
    """The graphs at one setting of the other keys, best first, with their rank by each metric."""
    points = list(grid.spread(start, across))
    ranks = zip(*(grid.ranks(merit, points) for merit in RANKED), strict=True)
    pairs = zip(points, ranks, strict=True)
    return dict(sorted(pairs, key=lambda pair: [rank or math.inf for rank in pair[1]]))


def _add_table(page: Page, grid: Grid, start: Point, across: Sequence[int]) -> None:
    rows = []
    for point, ranks in _ranked(grid, start, across).items():
        graph = graph_at(grid, point)
        size = (len(graph.nodes), len(graph.edges)) if graph else (None, None)
        rows.append([grid.name(point, across), *size, grid.tally([point]), *ranks])
    header = [f"rank by {merit.name}" for merit in RANKED]
    page.wide_table(["topology", "nodes", "peer links", "runs", *header], rows, keys=1)


def add_rankings(page: Page, grid: Grid, across: Sequence[int]) -> None:
    """One picture, for the first setting of the other keys, and a table for each setting."""
    page.section("Topologies")
    starts = grid.slices(across)
    points, fixed = list(_ranked(grid, starts[0], across)), grid.label(starts[0], but=across)
    caption = (
        "The graphs in order of ρ. #1 is the best in its column: the lowest ρ, settling time, "
        "RMS estimation error and traffic, and the longest predicted delay margin on "
        f"{grid.sweep.margin_class} links. Ranks compare means, and black lines are 95% "
        "confidence intervals. An arrow j → i means that j sends to i. The controller listens to "
        "the nodes with a red ring."
    )
    caption += f" The first {_MOST_DRAWN} are drawn." * (len(points) > _MOST_DRAWN)
    caption += f" With {fixed}." * bool(fixed)
    names = [grid.name(point, across) for point in points]
    page.figure("topologies", ranking_figure(grid, points, names, _MOST_DRAWN), caption)
    with page.folded("The ranks as a table", closed=len(points) <= _MOST_DRAWN):
        for start in starts[:_MOST_SLICES]:
            if fixed:
                page.subsection(grid.label(start, but=across))
            _add_table(page, grid, start, across)
        if len(starts) > _MOST_SLICES:
            page.paragraph(f"Only the first {_MOST_SLICES} settings of the other keys are ranked.")
