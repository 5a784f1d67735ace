"""The player of a run's page: its markup and its data. player.js does the drawing."""

import base64
from typing import Any

import numpy as np

from ...core.schema.links import LINK_CLASSES
from ..plots.run.curves import Curves
from ..plots.run.frames import Frames, read_frames
from ..plots.run.scene import LINK_STATES, scene_of
from ..plots.run.zoom import busy_until
from .document import Page

_MOST_FRAMES = 240


def _packed(values: Any, kind: str = "<f4") -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _caption(run: Curves, frames: Frames) -> str:
    left = "the field U(z) in black, and each node's estimate of its slow part in colour"
    if frames.z is None:
        left = "each state as a black line, and each node's estimate of it as a dot"
    text = (
        f"Left: {left}. Right: the network. The colour of a link shows what "
        "happened to the messages sent since the frame before. A hollow node is down."
    )
    if not frames.knows_silence:
        text += " This older recording shows a silent lossy link as losing its messages."
    for what, shown, count in (
        ("nodes", len(frames.nodes), len(run.scenario.nodes)),
        ("links", len(frames.links), len(run.links)),
    ):
        if shown < count:
            text += f" Only {shown:,} of the {count:,} {what} are shown and counted."
    if (busy := busy_until(run)) < run.end:
        text += f" Frames are further apart after t = {busy:g} s."
    return text


def add_player(page: Page, run: Curves) -> None:
    frames = read_frames(run, _MOST_FRAMES)
    scene = scene_of(run, frames)
    kinds = [LINK_CLASSES.index(run.links[place].kind) for place in frames.links]
    data = {
        "time": frames.time.tolist(),
        "domain": None if frames.z is None else frames.z[[0, -1]].tolist(),
        "ids": [run.scenario.nodes[place].id for place in frames.nodes],
        "rescale": run.result.summary["status"] == "diverged",
        "classes": LINK_CLASSES,
        "linkStates": list(LINK_STATES.items()),
        **{name: _packed(getattr(frames, name)) for name in ("true", "shapes", "estimates")},
        "loss": _packed(frames.loss, "i1"),
        "kinds": _packed(kinds, "i1"),
        "faint": _packed(scene.faint, "i1"),
        "nodes": _packed(scene.nodes),
        "ends": _packed(scene.ends),
        **{
            name: getattr(scene, name)
            for name in ("colours", "radius", "crowded", "plant", "controller")
        },
    }
    page.player(data, _caption(run, frames))
