"""The radio's section on the page of a run."""

from ...core.errors import listing
from ..plots.run import radio as plots
from ..plots.run.curves import Curves
from ..radio_text import written_lifetime
from .document import Page

_OPEN_ROWS = 30


def add_radio(page: Page, run: Curves) -> None:
    if not (summary := run.result.summary.get("radio")) or run.scenario.radio is None:
        return
    data = plots.RadioData.of(run, run.scenario.radio)
    page.section("Radio")
    caption = (
        "The radios, and the share of its messages that each link delivered over the air. "
        "C is the controller, and A is the actuator."
    )
    if summary["hops"] > 1:
        caption += (
            " u is relayed. Its arrows show the best route, and their colour is the share of all "
            "the controller's messages that reached that radio by any route."
        )
    if not all(node.position for node in run.scenario.nodes):
        caption += " The scenario gives no positions, so the radios are drawn on a circle."
    page.figure("radio-map", plots.map_figure(data), caption)
    if "frame_start" in data.values:
        caption = (
            "The first frames of the run. A frame is marked as collided or lost if that happened "
            "at any radio that it was meant for. Dotted lines separate the rounds. "
            "Acknowledgements are not drawn."
        )
        if run.scenario.radio.mac == "tsch":
            caption += " Frames in one slot can be on different channels."
        page.figure("radio-timeline", plots.timeline_figure(data), caption)
    if any(summary["lost"].values()):
        counts = listing(f"{cause} {n:,}" for cause, n in summary["lost"].items() if n)
        caption = f"Why messages were lost on the air, by class of link. In all: {counts}."
        page.figure("radio-losses", plots.causes_figure(data), caption)
    else:
        page.paragraph("No message was lost on the air.")
    caption = "The mean current of each node's radio, by state. Processor and sensors are left out."
    page.figure("radio-energy", plots.energy_figure(data), caption)
    _add_tables(page, data)


def _add_tables(page: Page, data: plots.RadioData) -> None:
    summary = data.run.result.summary["radio"]
    times = zip(
        *(data.values[f"radio_{key}"] for key in ("frames", "sending", "listening")), strict=True
    )
    rows = [
        [
            name,
            *counts,
            own["current"] and 1e3 * own["current"],
            own["lifetime"] and written_lifetime(own["lifetime"]),
        ]
        for (name, own), counts in zip(summary["radios"].items(), times, strict=True)
    ]
    heading = ["radio", "frames", "sending (s)", "listening (s)", "current (mA)", "battery life"]
    with page.folded("Every radio", len(rows) > _OPEN_ROWS):
        page.table(heading, rows, numeric=1)
    if slots := summary["schedule"]:
        label = f"The schedule: {len(slots):,} slots of {1e3 * summary['slot']:g} ms in each round"
        with page.folded(label, len(slots) > _OPEN_ROWS):
            rows = [
                [n, listing(senders, 100) or "none"] for n, senders in enumerate(slots, start=1)
            ]
            page.table(["slot", "senders"], rows)
