"""A run as the frames of a moving picture, for the page's player and for the GIF."""

import math
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ....core.model.linear import Array
from ...recording.netcdf import RECORDING
from .curves import Curves
from .zoom import busy_until

IDLE = -1
"""In place of a link's loss in percent, when it was given nothing to send."""

_MOST_NODES, _MOST_LINKS = 2000, 6000
_FEWEST_FRAMES = 12
_BYTES = 1_200_000  # of all the frames
_BLOCK_BYTES = 2**20
_LARGEST = 1e30  # within single precision


@dataclass(frozen=True)
class Frames:
    """A large network is shown by an even sample of its `nodes` and `links`, which are places.

    For a PDE, `true` is U at the points `z`, and a node's estimate of U is its row of `estimates`
    times `shapes`. A plant with no field has no `z`, and `true` is its state.
    """

    time: Array
    z: Array | None
    shapes: Array  # (slow modes, points)
    true: Array  # (frames, points)
    estimates: Array  # (frames, nodes, slow modes); NaN for a node that is down
    loss: NDArray[np.int8]  # (frames, links): since the frame before, in percent, or IDLE
    nodes: list[int]
    links: list[int]
    knows_silence: bool  # release 0.1 did not record whether a message was lost or never sent


def _sample(count: int, most: int) -> list[int]:
    return list(range(0, count, math.ceil(count / max(1, most))))


def _rows(count: int, frames: int, busy: float) -> list[int]:
    """Most frames go to the share of the run in which something happens."""
    middle = 0.8 if busy < 0.8 else busy
    shares = np.interp(np.linspace(0, 1, frames), [0, middle, 1], [0, busy, 1])
    return [int(row) for row in np.unique(np.rint(shares * (count - 1)))]


def _losses(file: Any, rows: list[int], links: list[int]) -> NDArray[np.int8]:
    """The mean over the rows of each frame, which is 0 or 100 only if it is exactly that."""
    lossy = file["link_lost"][:][links] > 0
    total, count = np.zeros((2, len(rows), len(links)))
    variable = file["link_loss" if "link_loss" in file else "link_delay"]
    step = max(1, _BLOCK_BYTES // (8 * variable.shape[1]))
    for start in range(0, rows[-1] + 1, step):
        block = variable[start : start + step][:, links]
        if "link_loss" not in file:
            block = np.where(np.isnan(block), np.where(lossy, 100, IDLE), 0)
        frames = np.searchsorted(rows, np.arange(start, start + len(block)))
        touched, starts = np.unique(frames, return_index=True)
        total[touched] += np.add.reduceat(np.maximum(block, 0), starts, dtype=float)
        count[touched] += np.add.reduceat(block >= 0, starts, dtype=float)
    mean = total / np.maximum(count, 1)
    percent = np.where(mean % 100 > 0, np.clip(np.rint(mean), 1, 99), mean)
    return np.where(count > 0, percent, IDLE).astype(np.int8)


def read_frames(run: Curves, most: int) -> Frames:
    """At most so many frames, and fewer of a large network."""
    model, slow = run.model, len(run.model.slow)
    nodes = _sample(len(run.scenario.nodes), min(_MOST_NODES, 20_000 // slow))
    links = _sample(len(run.links), _MOST_LINKS)
    z, own = None, np.eye(slow)
    if model.basis:
        z = np.linspace(model.basis.left, model.basis.right, max(97, 2 * model.basis.modes + 1))
        own = model.basis.values(z).T
    size = 4 * (own.shape[1] + len(nodes) * slow) + len(links)
    frames = max(_FEWEST_FRAMES, min(most, _BYTES // size))
    with h5py.File(run.result.folder / RECORDING, "r", locking=False) as file:
        rows = _rows(len(file["time"]), frames, busy_until(run) / run.end if run.end else 1.0)
        xhat = file["xhat"]
        whole = len(nodes) == xhat.shape[1]
        estimates = xhat[rows] if whole else np.stack([xhat[row][nodes] for row in rows])
        with np.errstate(all="ignore"):
            true = file["x"][rows] @ own
        return Frames(
            time=file["time"][rows],
            z=z,
            shapes=own[model.slow],
            true=np.clip(true, -_LARGEST, _LARGEST),
            estimates=np.clip(estimates, -_LARGEST, _LARGEST),
            loss=_losses(file, rows, links),
            nodes=nodes,
            links=links,
            knows_silence="link_loss" in file,
        )
