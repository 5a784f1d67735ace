"""The plots of a run's radio: a map, a timeline of frames, the causes of loss, and energy."""

from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....core.errors import InputError
from ....core.model.linear import Array
from ....core.radio.description import is_on_air, positions_of, radio_names
from ....core.radio.settings import RadioSettings, settings_of
from ....core.radio.standard import LOSS_CAUSES
from ....core.scenario.wiring import CONTROLLER, PLANT
from ....core.schema.radio import RadioSection
from ...recording.netcdf import RECORDING
from ..style import COLOURS, GREY, INK, PALE, colour_bar, legend, panels, remark
from .curves import Curves

_MOST_LABELS = 60
_ROUNDS = 3
_BAD_TO_GOOD = LinearSegmentedColormap.from_list("", [COLOURS[i] for i in (8, 1, 4, 2, 0)])
_DELIVERY: dict[str, Any] = {"norm": Normalize(0, 100), "cmap": _BAD_TO_GOOD}


@dataclass(frozen=True)
class RadioData:
    """`values` are the radio's variables of run.nc."""

    run: Curves
    section: RadioSection
    settings: RadioSettings
    values: dict[str, Any]

    @classmethod
    def of(cls, run: Curves, section: RadioSection) -> "RadioData":
        path = run.result.folder / RECORDING
        with h5py.File(path, "r", locking=False) as file:
            values = {k: file[k][:] for k in file if k.startswith(("radio_", "air_", "frame_"))}
        if "air_lost" not in values:
            raise InputError(f"{path}: has no record of the radio; repeat the run")
        return cls(run, section, settings_of(section, radio_names(run.scenario, section)), values)

    @property
    def delivery(self) -> Array:
        """By link, in percent; NaN where nothing was decided on the air."""
        received = self.values["air_received"]
        decided = received + self.values["air_lost"].sum(axis=1)
        return np.asarray(100 * received / np.where(decided, decided, np.nan))


def _arrows(axes: Axes, points: Array, ends: list[tuple[int, int, float]]) -> None:
    """Each arrow keeps to its right, so that the two directions of a link can both be seen."""
    if not ends:
        remark(axes, "These links are wired.")
        return
    tail, head, delivery = (np.array(column) for column in zip(*ends, strict=True))
    along = points[head] - points[tail]
    length = np.maximum(np.hypot(*along.T), 1e-9)[:, None]
    unit, gap = along / length, np.minimum(length / 5, np.ptp(points, axis=0).max() / 30)
    start = points[tail] + gap * (unit + unit[:, ::-1] * (0.25, -0.25))
    width = 0.008 if len(ends) < 50 else 0.004 if len(ends) < 1000 else 0.0015
    options: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": width}
    axes.quiver(*start.T, *(along - 2 * gap * unit).T, delivery, **options, **_DELIVERY)


def _radios(axes: Axes, points: Array, names: list[str]) -> None:
    labelled, nodes = len(names) <= _MOST_LABELS, names.index(CONTROLLER)
    size = 130 if len(names) < 20 else 60 if labelled else 3
    across, up = points.T
    axes.scatter(
        across[:nodes], up[:nodes], size, "white", edgecolors=GREY, linewidths=0.6, zorder=3
    )
    text: dict[str, Any] = {"size": 7 if size > 60 else 5, "ha": "center", "va": "center_baseline"}
    for name, (x, y) in zip(names[: nodes * labelled], points, strict=False):
        axes.text(x, y, name, color=INK, zorder=3.5, **text)
    together = np.ptp(points[nodes:], axis=0).max() < np.ptp(points, axis=0).max() / 20
    labels = ["C, A"] if together and PLANT in names else ["C", "A"]
    box = {"boxstyle": "square,pad=0.2", "color": INK}
    for label, (x, y) in zip(labels, points[nodes:], strict=False):
        nearest = np.hypot(across[:nodes] - x, up[:nodes] - y).min()
        hides = labelled and nearest < np.ptp(points, axis=0).max() / 20
        below: dict[str, Any] = {"xytext": (0, -1.7 * text["size"] * hides), "zorder": 4}
        axes.annotate(
            label, (x, y), textcoords="offset points", color="white", bbox=box, **below, **text
        )
    axes.update_datalim(points)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)


def map_figure(data: RadioData) -> Figure:
    figure, (left, right) = panels(2, 2.7, columns=2, gaps=(0.5, 0), margins=(0.72, 0.85))
    names, parents = data.settings.names, data.values["radio_parent"]
    index = {name: place for place, name in enumerate(names)}
    points = np.array([point[:2] for point in positions_of(data.run.scenario, names)])
    ends: dict[Axes, list[tuple[int, int, float]]] = {left: [], right: []}
    for link, delivery in zip(data.run.links, data.delivery.tolist(), strict=True):
        if is_on_air(link, data.section):
            sender, receiver = (index[end] for end in link.name.split("->"))
            command = link.sender == CONTROLLER
            if command and parents[receiver] >= 0 and link.kind not in data.section.acknowledged:
                sender = parents[receiver]
            ends[right if command else left].append((sender, receiver, delivery))
    for axes, title in ((left, "estimates"), (right, "u, from the controller")):
        _arrows(axes, points, ends[axes])
        _radios(axes, points, names)
        axes.set(title=title, xlabel="x (m)")
    left.set_ylabel("y (m)")
    colour_bar(right, ScalarMappable(**_DELIVERY), "delivered (%)")
    return figure


def _name_ticks(axis: Any, names: list[str], most: int) -> None:
    places = sorted({*range(0, len(names), -(-len(names) // most))})
    axis.set_ticks(places, [names[place] for place in places])


def timeline_figure(data: RadioData) -> Figure:
    frames = {k.removeprefix("frame_"): v for k, v in data.values.items() if k.startswith("frame_")}
    names, interval = data.settings.names, data.run.result.summary["radio"]["interval"]
    first = frames["start"].min() // interval * interval
    sparse = data.run.result.summary["radio"]["airtime"] < 0.1 or len(names) > _MOST_LABELS
    end = first + max((1 if sparse else _ROUNDS) * interval, 0 if data.settings.slotted else 0.03)
    shown = frames["start"] < end
    end = min(end, 1.05 * frames["end"][shown].max() - 0.05 * first)
    figure, (axes,) = panels(1, min(4.0, max(1.2, 0.16 * len(names))), margins=(0.85, 1.45))
    collided, missed = frames["collided"] > 0, frames["missed"] > 0
    kinds = {
        "arrived": (COLOURS[0], ~collided & ~missed),
        "collided": (COLOURS[1], collided),
        "lost otherwise": (COLOURS[4], missed & ~collided),
    }
    for colour, chosen in kinds.values():
        radio, start, stop = (frames[key][chosen & shown] for key in ("radio", "start", "end"))
        thickness = min(8.0, 0.8 * 72 * axes.bbox.height / figure.dpi / len(names))
        axes.hlines(radio, 1e3 * start, 1e3 * stop, colour, linewidth=max(0.6, thickness))
    rounds = np.arange(first, end, interval)[1:]
    axes.vlines(1e3 * rounds[: 20 * (len(rounds) <= 20)], -1, len(names), GREY, ":", linewidth=0.6)
    axes.set(xlabel="time (ms)", xlim=(1e3 * first, 1e3 * end), ylim=(len(names) - 0.4, -0.6))
    axes.set_title("frames on the air, by sender")
    _name_ticks(axes.yaxis, names, 26)
    legend(axes, [Patch(color=colour, label=label) for label, (colour, _) in kinds.items()])
    return figure


def causes_figure(data: RadioData) -> Figure:
    kinds = np.array([link.kind for link in data.run.links])
    classes = list(dict.fromkeys(k.kind for k in data.run.links if is_on_air(k, data.section)))
    lost = np.array([data.values["air_lost"][kinds == kind].sum(axis=0) for kind in classes])
    received = np.array([data.values["air_received"][kinds == kind].sum() for kind in classes])
    shares = 100 * lost / np.maximum(1, received + lost.sum(axis=1))[:, None]
    figure, (axes,) = panels(1, 1.2, margins=(0.85, 1.65))
    starts = shares.cumsum(axis=1) - shares
    for cause in np.flatnonzero(lost.any(axis=0)):
        style: dict[str, Any] = {"color": COLOURS[cause], "label": LOSS_CAUSES[cause]}
        axes.barh(range(len(classes)), shares[:, cause], 0.6, starts[:, cause], **style)
    axes.set(xlabel="messages lost on the air (%)", ylim=(len(classes) - 0.4, -0.6))
    _name_ticks(axes.yaxis, classes, len(classes))
    legend(axes)
    return figure


def energy_figure(data: RadioData) -> Figure:
    settings, nodes = data.settings, len(data.run.scenario.nodes)
    figure, (axes,) = panels(1, 1.5)
    states = {
        "asleep": (settings.sleep_current, PALE),
        "listening": (settings.listen_current, COLOURS[0]),
        "sending": (settings.send_current, COLOURS[1]),
    }
    times = {state: data.values[f"radio_{state}"][:nodes] for state in states}
    on, below = np.maximum(sum(times.values()), 1e-9), np.zeros(nodes)
    for state, (current, colour) in states.items():
        above = below + 1e3 * current * times[state] / on
        if nodes <= _MOST_LABELS:
            axes.bar(range(nodes), above - below, 0.7, below, color=colour, label=state)
        else:
            axes.fill_between(
                range(nodes), below, above, step="mid", color=colour, label=state, lw=0
            )
        below = above
    axes.set(xlabel="node", ylabel="mean current (mA)", ylim=(0, 1.05 * max(below.max(), 1e-9)))
    _name_ticks(axes.xaxis, settings.names[:nodes], 25 if nodes < 100 else 10)
    legend(axes, axes.get_legend_handles_labels()[0][::-1])
    return figure
