"""What the plots of a run show, read from run.nc a block at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import h5py
import numpy as np

from ....core.errors import InputError, listing
from ....core.model.linear import Array
from ....core.model.modal import Model, build_model
from ....core.scenario.loading import Scenario
from ....core.scenario.timeline import timed_events
from ....core.scenario.wiring import Link, links_of
from ....core.units import SECOND
from ...recording.layout import SENT_COUNTS
from ...recording.metrics import METRICS
from ...recording.netcdf import RECORDING
from ...recording.run_folder import SUMMARY, Result
from .envelope import Envelope

MOST_LINES = 10
"""More nodes than this are drawn as one band."""
MAP_ROWS = 200
"""A map with more nodes or links than this gives several of them one row."""

_BLOCK_BYTES = 2**20
_SERIES = ("x", "xhat", "norm", "u", "u_applied", "w")
_TOLD = ("status", "name", "reason", "stride", "warnings", "notes", *METRICS)
_TIMINGS = ("delay", "age", "wall_delay")
_TOTALS = (*SENT_COUNTS, "delivered", "mean_delay", "max_delay", "mean_age", "max_age")


@dataclass(frozen=True)
class Curves:
    """A run, thinned. The keys of `series`, with the columns of each:

    field (z; a state-space plant has none), slow (mode), norm, error (node), worst (the largest
    error), estimate (node, or least and greatest; mode), u and u_applied (actuator), w
    (disturbance), delay, age and wall_delay (least and greatest; class of links), and each_delay
    and each_age (map row).
    """

    result: Result
    scenario: Scenario
    model: Model  # of the true plant
    links: tuple[Link, ...]
    series: dict[str, Envelope]
    totals: dict[str, Array]  # for each link
    last_errors: Array  # ‖x̂_i - x_s‖ in the last row

    @property
    def end(self) -> float:
        """The time of the last row."""
        return self.series["norm"].end

    @property
    def events(self) -> list[tuple[float, str]]:
        """When each event takes effect, reached or not, and its label."""
        period = self.scenario.run.period
        return [(k * period / SECOND, event.label) for k, event in timed_events(self.scenario)]

    def until(self, end: float) -> "Curves":
        """The start of the run, read again in finer slices. It has no series of the links."""
        if end >= self.end:
            return self
        with h5py.File(self.result.folder / RECORDING, "r", locking=False) as file:
            rows = min(len(file["time"]), 1 + math.ceil(end / float(file["time"][1]) - 1e-6))
            return replace(self, series=_thinned(file, self.model, (), rows)[0])


def map_rows(values: Array, axis: int) -> Array:
    """At most MAP_ROWS along this axis, each the largest of some neighbours."""
    count = values.shape[axis]
    return np.fmax.reduceat(values, np.arange(0, count, math.ceil(count / MAP_ROWS)), axis)


def read_curves(result: Result) -> Curves:
    if missing := [key for key in _TOLD if key not in result.summary]:
        raise InputError(
            f"{result.folder / SUMMARY}: lacks {listing(missing, 3)}; put the original back"
        )
    scenario, path = result.scenario(), result.folder / RECORDING
    model, links = build_model(scenario).actual, links_of(scenario)
    try:
        with h5py.File(path, "r", locking=False) as file:
            _check_fit(file, scenario, model, len(links))
            series, last_errors = _thinned(file, model, links, len(file["time"]))
            totals = {name: file[f"link_{name}"][:] for name in _TOTALS}
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path}: cannot be read as this run's recording ({error}); copy it again, or "
            f"repeat the run with `dconet run {result.folder}`"
        ) from None
    return Curves(result, scenario, model, links, series, totals, last_errors)


def _thinned(
    file: Any, model: Model, links: tuple[Link, ...], rows: int
) -> tuple[dict[str, Envelope], Array]:
    """The series of the first rows, and each node's error in the last of them."""
    series: dict[str, Envelope] = {}
    end = float(file["time"][rows - 1])
    with np.errstate(all="ignore"):
        for time, block in _blocks(file, model, links, rows):
            for name, values in block.items():
                if name not in series:
                    series[name] = Envelope.empty(end, values.shape[1:])
                series[name].add(time, values)
    return series, block["error"][-1]


def _check_fit(file: Any, scenario: Scenario, model: Model, links: int) -> None:
    found = *file["x"].shape[1:], *file["xhat"].shape[1:], *file["link"].shape
    if found != (len(model.x0), len(scenario.nodes), len(model.slow), links):
        raise ValueError("its modes, nodes or links are not those of the scenario beside it")


def _extremes(values: Array, starts: list[int]) -> Array:
    """The least and the greatest of each group of columns, as (rows, 2, groups, ...)."""
    return np.stack([f.reduceat(values, starts, axis=1) for f in (np.fmin, np.fmax)], axis=1)


def _blocks(
    file: Any, model: Model, links: tuple[Link, ...], rows: int
) -> Iterator[tuple[Array, dict[str, Array]]]:
    basis = model.basis
    z = np.linspace(basis.left, basis.right, max(129, 2 * basis.modes + 1)) if basis else ()
    shapes = basis.values(z).T if basis else None
    stored = {name: name for name in _SERIES} | {name: f"link_{name}" for name in _TIMINGS if links}
    variables = {name: file[key] for name, key in stored.items() if key in file}
    classes = [i for i, link in enumerate(links) if not i or link.kind != links[i - 1].kind]
    width = len(z) + sum(variable.size for variable in variables.values()) // len(file["time"])
    step = max(1, _BLOCK_BYTES // (8 * width))
    for start in range(0, rows, step):
        part = slice(start, min(rows, start + step))
        block = {name: variable[part] for name, variable in variables.items()}
        x, estimate = block.pop("x"), block.pop("xhat")
        slow = x[:, model.slow]
        error = np.hypot.reduce(estimate - slow[:, None], axis=-1, initial=0.0)
        if estimate.shape[1] > MOST_LINES:
            estimate = _extremes(estimate, [0])[:, :, 0]
        derived = {"slow": slow, "error": error, "estimate": estimate}
        if shapes is not None:
            derived["field"] = x @ shapes
        derived["worst"] = np.fmax.reduce(error, axis=1)
        derived |= {f"each_{name}": map_rows(block[name], 1) for name in _TIMINGS[:2] if links}
        derived |= {name: _extremes(block[name], classes) for name in _TIMINGS if name in block}
        yield file["time"][part], block | derived
