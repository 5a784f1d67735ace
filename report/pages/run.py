"""The page of one run."""

from itertools import islice
from typing import Any

import numpy as np

from ...core.errors import listing
from ...core.model.devices import position_of
from ...core.scenario.timeline import timed_events
from ...core.schema.links import LINK_CLASSES
from ...core.schema.participants import NodeSection
from ...core.units import format_position
from ..plots import graph
from ..plots.run import maps, series
from ..plots.run.curves import Curves
from ..plots.run.overview import overview_figure
from ..plots.run.zoom import busy_until
from ..plots.style import indexed
from ..summary_text import details, headline, went_well
from .document import Page
from .radio import add_radio
from .settings import add_keys, flat_keys, written
from .trajectories import add_trajectories, shared_rows

_MOST_LINKS = 10_000
_OPEN_ROWS = 30
_COUNTS = ("sent", "delivered", "lost", "duplicated", "bytes")
_TIMES = {
    "mean_delay": "mean delay (ms)",
    "max_delay": "longest delay (ms)",
    "mean_age": "mean age (ms)",
    "max_age": "greatest age (ms)",
}


def notes_of(run: Curves) -> list[str]:
    """The run's own notes, and what a reader of its plots must know."""
    notes: list[str] = list(run.result.summary["notes"])
    if (stride := run.result.summary["stride"]) > 1:
        notes.append(
            f"The plots, and the links' delays and ages, use one tick in {stride:,}, so anything "
            "faster than that may be missed or aliased. The metrics at the top of the page "
            "use every tick."
        )
    return notes


def write_run(page: Page, run: Curves) -> None:
    summary = run.result.summary
    page.title(summary["name"], headline(summary), went_well(summary))
    page.notices("warning", summary["warnings"])
    page.notices("note", notes_of(run))
    page.facts([*details(summary), *_circumstances(summary)])
    start = run.until(busy_until(run))
    add_trajectories(page, run, start)
    if run.events:
        _add_events(page, run)
    _add_network(page, run)
    add_radio(page, run)
    _add_links(page, run)
    page.section("Scenario")
    page.paragraph("The scenario as it ran. scenario.json holds all of it, with the gains.")
    keys = flat_keys(run.scenario)
    add_keys(page, {"value": keys}, list(keys))
    if page.formats:
        page.save("overview", overview_figure(run, start))


def _circumstances(summary: dict[str, Any]) -> list[tuple[str, str]]:
    made = (
        f"dconet {summary['dconet_version']}, {summary['engine']} engine, {summary['clock']} clock"
    )
    dropped = [("dropped", written(summary["dropped"]))] if summary["dropped"] else []
    return [*dropped, ("made by", made)]


def _add_events(page: Page, run: Curves) -> None:
    page.section("Events")
    rows: list[list[str]] = []
    for (time, label), (_, event) in zip(run.events, timed_events(run.scenario), strict=True):
        rest = event.model_dump(mode="json", exclude_none=True)
        more = {key: rest[key] for key in rest if key not in ("at", "action", "link", "node")}
        more |= more.pop("settings", {})
        late = " (not reached)" if time > run.end else ""
        settings = ", ".join(f"{key} = {written(value)}" for key, value in more.items())
        rows.append([str(len(rows) + 1), f"{time:.12g}", label + late, settings])
    with page.folded(f"{len(rows):,} events, numbered as on the plots", len(rows) > _OPEN_ROWS):
        page.table(["number", "time (s)", "event", "settings"], rows)


def _sensors(run: Curves, node: NodeSection) -> list[str]:
    """Their positions, or else the states that appear in the node's C."""
    if node.C:
        return [indexed("x", j + 1) for j in np.flatnonzero(np.any(node.C, axis=0)).tolist()]
    domain = run.scenario.plant.true.domain
    return [
        f"{'around ' * (sensor.at is None)}{format_position(position_of(sensor, domain), 4)}"
        for sensor in node.sensors
    ]


def _add_network(page: Page, run: Curves) -> None:
    page.section("Network")
    caption = "The plant, the nodes and the controller. Arrows point the way that messages travel."
    page.figure("network", graph.network_figure(run.scenario), caption)
    nodes, heard = run.scenario.nodes, set(run.model.heard)
    rows = (
        [
            str(node.id) + (f" ({node.name})" if node.name else ""),
            listing(_sensors(run, node)) or "none",
            listing(j if m == 1 else f"{j} (×{m:g})" for j, m in node.neighbours.items()) or "none",
            node.id in heard,
            error,
        ]
        for node, error in zip(nodes, run.last_errors, strict=True)
    )
    with page.folded("Every node", len(nodes) > _OPEN_ROWS):
        sensors = "sensors at z" if run.model.basis else "states in its sensors"
        page.table(["node", sensors, "listens to", "heard by controller", "last error"], rows)


def _ideal(run: Curves) -> bool:
    """Whether the figures of the links would be flat zeros, with no gap."""
    timings = (run.series[f"each_{name}"].image() for name in ("delay", "age"))
    faults = any(run.totals[name].any() for name in ("lost", "duplicated"))
    return "wall_delay" not in run.series and not faults and all((t == 0).all() for t in timings)


def _add_timings(page: Page, run: Curves) -> None:
    if _ideal(run):
        page.paragraph("No message was lost, and every recorded delay and age is zero.")
        return
    caption = (
        "The delay of the messages sent, and the age of the value held, by class of link. A line "
        "is the largest value in its class, and the shading reaches down to the smallest."
    )
    page.figure("links", series.timings_figure(run), caption)
    if any(_varies(run, name) for name in ("delay", "age")):
        caption = (
            "The same for each link. Grey means that no message got through (above), or that no "
            "value was held (below)."
        )
        page.figure("each-link", maps.link_map_figure(run), caption + shared_rows(len(run.links)))


def _add_links(page: Page, run: Curves) -> None:
    page.section("Links")
    _add_timings(page, run)
    totals = run.totals
    if many := len(run.links) > _OPEN_ROWS:
        kinds, longest = np.array([link.kind for link in run.links]), ("max_delay", "max_age")
        classes = [
            [kind, members.sum(), *(totals[name][members].sum() for name in _COUNTS)]
            + [1e3 * np.fmax.reduce(totals[name][members]) for name in longest]
            for kind in LINK_CLASSES
            if (members := kinds == kind).any()
        ]
        page.table(["class", "links", *_COUNTS, *(_TIMES[name] for name in longest)], classes)
    columns = [*(totals[name] for name in _COUNTS), *(1e3 * totals[name] for name in _TIMES)]
    rows = ([link.name, link.kind, *row] for link, *row in zip(run.links, *columns, strict=True))
    with page.folded("Every link, as sender->receiver", many):
        page.table(["link", "class", *_COUNTS, *_TIMES.values()], islice(rows, _MOST_LINKS))
        if (more := len(run.links) - _MOST_LINKS) > 0:
            page.paragraph(f"{more:,} more links are in run.nc.")


def _varies(run: Curves, name: str) -> bool:
    """Whether the links differ from one another, or in time."""
    return len(np.unique(run.series[f"each_{name}"].image())) > 1
