"""Write run.nc from a spool, a block of rows at a time. docs/results.md lists its variables."""

import errno
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from ...core.model.devices import position_of
from ...core.model.linear import Array, as_array
from ...core.model.modal import Model
from ...core.scenario.loading import Scenario
from ...core.scenario.wiring import links_of
from ...core.series import Score
from ...core.units import SECOND
from .layout import SENT_COUNTS, Layout
from .radio import write_radio
from .spool import SpoolReader

FORMAT_VERSION = 1
RECORDING = "run.nc"
_BLOCK_BYTES = 2**22
_FEWEST_ROWS = 4  # in a block: each block reads again every entry of the spool that touches it
_ALL = slice(None)

# name: (dimensions after time, series, where in its (columns, width), unit, meaning)
_SERIES: dict[str, tuple[tuple[str, ...], str, tuple[Any, Any], str, str]] = {
    "x": (("mode",), "x", (0, _ALL), "1", "the plant's state; see mode_name"),
    "xhat": (("node", "slow"), "xhat", (_ALL, _ALL), "1", "each node's estimate of the slow modes"),
    "u": (("actuator",), "u", (0, _ALL), "1", "the controller's output"),
    "u_applied": (("actuator",), "u_applied", (0, _ALL), "1", "the input that the plant holds"),
    "y": (("sensor",), "y", (0, _ALL), "1", "the measurements, before their links"),
    "w": (("disturbance",), "w", (0, _ALL), "1", "the process disturbance"),
    "norm": ((), "score", (0, Score._fields.index("norm")), "1", "the L2 norm of U, or of x"),
    "link_delay": (("link",), "sent", (_ALL, -1), "s", "delay of the message sent at this time"),
    "link_age": (("link",), "held", (_ALL, -1), "s", "age of the value that the receiver holds"),
    "link_wall_delay": (
        ("link",),
        "wall",
        (_ALL, 0),
        "s",
        "wall-clock delay of a value just taken",
    ),
}
# link_NAME: (unit, meaning)
_TOTALS = {
    "sent": ("1", "messages sent"),
    "duplicated": ("1", "copies that the link made"),
    "lost": ("1", "messages lost"),
    "delivered": ("1", "messages delivered"),
    "bytes": ("byte", "size of the messages sent"),
    "mean_delay": ("s", "mean delay of the messages"),
    "max_delay": ("s", "longest delay of a message"),
    "mean_age": ("s", "mean age of the value that the receiver holds"),
    "max_age": ("s", "greatest age of the value that the receiver holds"),
}


@dataclass
class Written:
    """What the summary needs: the last row of each series, and the totals of each link."""

    last: dict[str, Array]
    totals: dict[str, Array]


def _reserve(path: Path, size: int) -> None:
    """Fail here, plainly, if there is no room: HDF5 copes badly with a full disk."""
    with path.open("wb") as file:
        try:
            if hasattr(os, "posix_fallocate"):
                return os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:  # any other means that this file system cannot reserve room
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
    disk = shutil.disk_usage(path)
    if disk.total and disk.free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _describe(file: Any, scenario: Scenario, model: Model, rows: int) -> None:
    links, nodes = links_of(scenario), scenario.nodes
    sensors, domain = [], scenario.plant.true.domain
    for node in nodes:
        sensors += [(node.id, position_of(sensor, domain)) for sensor in node.sensors]
        sensors += [(node.id, np.nan) for _ in node.C or ()]
    coordinates: dict[str, tuple[str, list[Any]]] = {
        "mode": ("mode", list(range(1, len(model.x0) + 1))),
        "mode_name": ("mode", list(model.labels)),
        "slow": ("slow", [index + 1 for index in model.slow]),
        "node": ("node", [node.id for node in nodes]),
        "actuator": ("actuator", list(range(1, model.B_u.shape[1] + 1))),
        "disturbance": ("disturbance", list(range(1, model.B_w.shape[1] + 1))),
        "sensor": ("sensor", list(range(1, len(sensors) + 1))),
        "sensor_node": ("sensor", [node for node, _ in sensors]),
        "sensor_position": ("sensor", [at for _, at in sensors]),
        "link": ("link", [link.name for link in links]),
        "link_class": ("link", [link.kind for link in links]),
    }
    file.dimensions = {"time": rows} | {d: len(v) for d, v in coordinates.values() if v}
    file.create_variable("time", ("time",), "f8").attrs["units"] = "s"
    for name, (dimension, values) in coordinates.items():
        if values and isinstance(values[0], str):
            data = np.array(values, dtype=object)
            file.create_variable(name, (dimension,), h5py.string_dtype(), data=data)
        elif values:
            file.create_variable(name, (dimension,), data=np.array(values))


def write_recording(
    folder: Path,
    spool: SpoolReader,
    scenario: Scenario,
    model: Model,
    layout: Layout,
    rows: int,
    status: str,
) -> Written:
    draft, text = folder / f".{RECORDING}", json.dumps(spool.scenario)
    try:
        _reserve(draft, rows * layout.row_bytes + 2 * len(text) + 2**17 + layout.row_bytes * 8)
        with h5netcdf.File(draft, "w", locking=False) as file:
            file.attrs.update(format_version=FORMAT_VERSION, status=status, scenario=text)
            file.attrs["stride"] = layout.sampling.stride
            _describe(file, scenario, model, rows)
            written = _write_series(file, spool, layout, rows, scenario.run.period)
            for name, total in written.totals.items():
                variable = file.create_variable(f"link_{name}", ("link",), data=total)
                variable.attrs.update(zip(("units", "long_name"), _TOTALS[name], strict=True))
            write_radio(file, scenario, spool.facts.get("radio"))
        draft.replace(folder / RECORDING)
    finally:
        draft.unlink(missing_ok=True)
    return written


def _write_series(file: Any, spool: SpoolReader, layout: Layout, rows: int, period: int) -> Written:
    present = {}
    for name, (dimensions, series, where, unit, meaning) in _SERIES.items():
        if all(layout.shapes.get(series, (0,))):
            variable = file.create_variable(name, ("time", *dimensions), "f8")
            variable.attrs.update(units=unit, long_name=meaning)
            present[name] = variable, series, where
    loss = file.create_variable("link_loss", ("time", "link"), "i1")
    loss.attrs.update(units="percent", long_name="of the messages sent; -1 if there were none")
    links = layout.shapes["sent"][0]
    counts = np.zeros((links, len(SENT_COUNTS) + 1))
    spreads = {"delay": _Spread(links), "age": _Spread(links)}
    step = max(_FEWEST_ROWS, _BLOCK_BYTES // layout.row_bytes)
    for start in range(0, rows, step):
        stop = min(rows, start + step)
        block = layout.gather(spool.pieces(start, stop), start, stop)
        file["time"][start:stop] = layout.sampling.tick_of(np.arange(start, stop)) * period / SECOND
        for variable, series, where in present.values():
            variable[start:stop] = block[series][(_ALL, *where)]
        loss[start:stop] = _percent_lost(block["sent"])
        counts[:, :-1] += block["sent"][..., :-1].sum(axis=0)
        counts[:, -1] += block["held"][..., 0].sum(axis=0)
        spreads["delay"].add(block, "sent")
        spreads["age"].add(block, "held")
    totals: dict[str, Any] = dict(
        zip((*SENT_COUNTS, "delivered"), counts.T.astype(int), strict=True)
    )
    for name, spread in spreads.items():
        totals |= {f"mean_{name}": spread.mean, f"max_{name}": spread.most}
    return Written({series: values[-1] for series, values in block.items()}, totals)


def _percent_lost(counts: Array) -> Any:
    """0 and 100 are exact: a share between them is never rounded to either."""
    sent, lost = counts[..., 0] + counts[..., 1], counts[..., 2]
    percent = np.where(sent > 0, 100 * (lost > 0), -1).astype(np.int8)
    some = (lost > 0) & (lost < sent)
    percent[some] = np.clip(np.rint(100 * lost[some] / sent[some]), 1, 99)
    return percent


class _Spread:
    """The mean and maximum of each link's delay or age, over every tick."""

    def __init__(self, links: int) -> None:
        self._count, self._sum, self._most = (
            np.zeros(links),
            np.zeros(links),
            np.full(links, np.nan),
        )

    def add(self, block: dict[str, Array], series: str) -> None:
        total = most = np.rint(block[series][..., -1] * SECOND)
        count = np.where(np.isnan(total), 0.0, 1.0)
        if f"{series} spread" in block:
            count, total, most = np.moveaxis(block[f"{series} spread"], -1, 0)
        self._count += count.sum(axis=0)
        self._sum += np.nansum(total, axis=0)
        self._most = np.fmax(self._most, np.fmax.reduce(most))

    @property
    def mean(self) -> Array:
        return as_array(self._sum / np.where(self._count > 0, self._count, np.nan) / SECOND)

    @property
    def most(self) -> Array:
        return as_array(self._most / SECOND)
