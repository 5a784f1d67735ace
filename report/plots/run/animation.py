"""A run as a GIF: the field with the nodes' estimates, beside the network."""

import io
from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from PIL import Image

from ..style import COLOURS, GREY, INK, PALE, place
from .curves import MOST_LINES, Curves
from .frames import Frames, read_frames
from .scene import LINK_STATES, Scene, link_states, scene_of

_MOST_FRAMES, _FRAME_MS, _LAST_MS = 100, 80, 1500
_MOST_GROWTH = 10  # of a run that diverges; past that it leaves the picture
_SIZE, _DPI = (6.0, 2.8), 160

Painter = Callable[[int], list[Artist]]
"""Sets the parts that move to a frame, and returns them."""


def _field(axes: Axes, run: Curves, frames: Frames, scene: Scene) -> Painter:
    count, z, states = len(frames.nodes), frames.z, 1 + np.arange(frames.true.shape[1])
    alpha = 1 if count <= MOST_LINES else 0.3
    curves = LineCollection([], colors=scene.colours, alpha=alpha)
    true = LineCollection([], colors=INK, linewidths=1.8)
    axes.add_collection(curves)
    axes.add_collection(true)
    sizes = np.nan_to_num(np.abs(frames.true)).max(axis=1)
    blew_up = run.result.summary["status"] == "diverged" and sizes[0] > 0
    reach = 1.15 * (min(sizes.max(), _MOST_GROWTH * sizes[0] if blew_up else np.inf) or 1.0)
    axes.set_ylim(-reach, reach)
    if z is None:
        at = (states + (0.5 * (np.arange(count) + 0.5) / count - 0.25)[:, None]).ravel()
        colours = np.repeat(scene.colours, len(states))
        dots = axes.scatter(at, 0 * at, s=14, c=colours, alpha=alpha, linewidths=0)
        axes.set(xlim=(0.5, len(states) + 0.5), xlabel="state j", ylabel="xⱼ")
        axes.locator_params(axis="x", integer=True)
    else:
        axes.set(xlim=(z[0], z[-1]), xlabel="position z", ylabel="U")
    keys = [Line2D([], [], color=INK, lw=1.8), Line2D([], [], color=scene.colours[0])]
    names = ["true", "estimates"]
    axes.legend(keys, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, columnspacing=1)
    clock = axes.text(0, 1.04, "", transform=axes.transAxes, size=9)

    def paint(frame: int) -> list[Artist]:
        own, values = frames.estimates[frame] @ frames.shapes, frames.true[frame]
        clock.set_text(f"t = {frames.time[frame]:.3f} s")
        if z is None:
            dots.set_offsets(np.column_stack([at, own.ravel()]))
            true.set_segments([[(j - 0.35, x), (j + 0.35, x)] for j, x in enumerate(values, 1)])
            return [true, dots, clock]
        curves.set_segments([np.column_stack([z, each]) for each in own])
        true.set_segments([np.column_stack([z, values])])
        return [curves, true, clock]

    return paint


def _network(axes: Axes, run: Curves, frames: Frames, scene: Scene) -> Painter:
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    count, along = len(frames.nodes), np.diff(scene.ends, axis=1)
    right = along[..., ::-1] * (1, -1) / np.maximum(np.hypot(*along.T).T[..., None], 1e-9)
    widths = np.where(scene.faint, 0.6, 1.4)
    links = LineCollection(list(scene.ends + scene.radius / 4 * right), linewidths=widths)
    axes.add_collection(links)
    start, end, level = scene.plant
    still: list[Artist] = [
        axes.add_patch(Rectangle((start, level - 0.04), end - start, 0.07, color=PALE)),
        axes.text(0.5, level - 0.005, "plant", ha="center", va="center"),
        axes.text(*scene.controller, "controller", ha="center", va="center", backgroundcolor=PALE),
    ]
    nodes = axes.scatter(
        scene.nodes[:, 0], scene.nodes[:, 1], s=max(2.0, (360 * scene.radius) ** 2), linewidths=0.7
    )
    hollow = axes.scatter([], [], s=20, facecolors="white", edgecolors=INK, linewidths=0.7)
    numbers = [
        axes.text(x, y, str(run.scenario.nodes[i].id), ha="center", va="center_baseline", size=6.5)
        for i, (x, y) in zip(frames.nodes, scene.nodes, strict=True)
        if count <= 2 * MOST_LINES
    ]
    keys = [Line2D([], [], color=colour, label=name) for name, colour in LINK_STATES.items()]
    tight = {"handlelength": 0.9, "columnspacing": 0.7, "handletextpad": 0.3, "fontsize": 6.5}
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, **tight)
    fills = [PALE] * count if scene.crowded else scene.colours
    palette = to_rgba_array(list(LINK_STATES.values()))
    alpha = np.where(scene.faint, np.clip(3 / count, 0.01, 0.45), 1.0)

    def paint(frame: int) -> list[Artist]:
        colours, down = (
            palette[link_states(frames.loss[frame])],
            np.isnan(frames.estimates[frame, :, 0]),
        )
        colours[:, 3] = alpha
        links.set(color=colours)
        nodes.set(facecolor=np.where(down, "white", fills))
        nodes.set(edgecolor=np.where(down, INK, fills))
        for number, is_down in zip(numbers, down, strict=False):
            number.set_color(INK if is_down else "white")
        hollow.set_offsets(scene.nodes[down])
        return [nodes, links, *still, hollow] if scene.crowded else [links, *still, nodes, *numbers]

    return paint


def _palette() -> Image.Image:
    """Each colour fading into white. It serves every frame, so that no colour flickers."""
    full = to_rgba_array(list(dict.fromkeys([INK, *COLOURS, *list(LINK_STATES.values())[:3]])))
    faded = 1 - np.linspace(0.08, 1, 16)[:, None, None] * (1 - full[:, :3])
    plain = to_rgba_array(["white", PALE, GREY, LINK_STATES["silent"]])[:, :3]
    image = Image.new("P", (1, 1))
    image.putpalette(np.rint(255 * np.vstack([plain, *faded])).astype(np.uint8).tobytes())
    return image


def animation(run: Curves) -> bytes:
    """Only the parts that move are drawn again for each frame."""
    frames, figure = read_frames(run, _MOST_FRAMES), Figure(_SIZE, dpi=_DPI)
    scene, canvas = scene_of(run, frames), FigureCanvasAgg(figure)
    painters = (
        _field(place(figure, 0.7, 0.45, 2.6, 2.05), run, frames, scene),
        _network(place(figure, 3.4, 0.25, 2.5, 2.5), run, frames, scene),
    )
    palette = _palette()
    for paint in painters:
        for artist in paint(0):
            artist.set_animated(True)
    canvas.draw()  # type: ignore[no-untyped-call]
    background, images = canvas.copy_from_bbox(figure.bbox), []  # type: ignore[no-untyped-call]
    for frame in range(len(frames.time)):
        canvas.restore_region(background)  # type: ignore[no-untyped-call]
        for artist in (artist for paint in painters for artist in paint(frame)):
            figure.draw_artist(artist)
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])  # type: ignore[no-untyped-call]
        images.append(pixels.quantize(palette=palette, dither=Image.Dither.NONE))
    buffer, durations = io.BytesIO(), [_FRAME_MS] * (len(images) - 1) + [_LAST_MS]
    first, *others = images
    first.save(
        buffer,
        "GIF",
        append_images=others,
        duration=durations if others else _LAST_MS,
        loop=0,
        save_all=True,
    )
    return buffer.getvalue()
