"""A sweep's folder, format 2: `sweep.json` says what was asked, `results.csv` what came of it.

sweep.json holds `format_version`, `dconet_version` and the fields of `SweepResult`.

results.csv is UTF-8, with a heading and then one line a run. Lines are appended as runs end,
and sorted when the sweep stops; a last line without its line end is ignored. Its columns are
`row` (from 1), each varied key, COLUMNS, and the user's own metrics. The last key changes fastest
from row to row, and the seed faster still. Durations are in seconds, probabilities are fractions,
floats have all their digits, and an empty cell is "no value". In text, `↵` stands for a line
break, and `'` is put before anything that a spreadsheet would take for a formula.

Format 1 has fewer columns. The others are read from it as "no value".
"""

import csv
import os
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from ...core.errors import InputError
from ...core.readers.text import read_json, to_json, write_text
from ...core.units import SECOND, format_duration, format_position
from .sweep_columns import COLUMNS, FLAGS, IN_EVERY_FORMAT, TEXTS, WHOLE, cell_reader, to_cell

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from ..plotting import PlotOptions

FORMAT_VERSION = 2
SWEEP, TABLE = "sweep.json", "results.csv"

Row = dict[str, Any]
"""A run, by column. `warnings` is a list of sentences, and an empty cell is None."""


@dataclass(frozen=True)
class Axis:
    """A varied key, and its values in the order given, as the rows hold them."""

    key: str
    kind: Literal["duration", "probability", "number", "text"]
    values: list[Any]

    def label(self, value: Any) -> str:
        """A value as a person would write it."""
        if self.kind == "duration":
            return format_duration(round(value * SECOND))
        if self.kind == "probability":
            return f"{100 * value:.10g}%"
        return format_position(value, 10) if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Graph:
    """Node ids, edges as [sender, listener], and the nodes that the controller hears."""

    nodes: list[int]
    edges: list[list[int]]
    heard: list[int]


@dataclass(frozen=True)
class Edge:
    """What a search found, in the units of the rows. None is "not within the range"."""

    settles: float | None  # the nearest value to the edge at which every seed settled
    fails: float | None  # the nearest at which one did not
    predicted: float | None  # the nearest to its edge at which the linear loop is stable


@dataclass(frozen=True)
class SweepResult:
    """A sweep or an edge search, finished or not."""

    folder: Path
    name: str
    search: bool  # an edge search: its one axis has the values tried so far, rising
    axes: list[Axis]
    seeds: int  # runs at each point
    runs: int  # rows in the whole sweep; for a search, those asked for so far
    graphs: list[Graph]
    margin_class: str  # "all", or the class of links whose delay is varied
    margin_key: str | None  # the varied key, if any, on whose axis `delay_margin` lies
    edge: Edge | None  # None until a search has ended
    inputs: dict[str, Any]  # what is needed to resume the sweep or repeat a row
    metrics: list[str] = field(default_factory=list)  # the columns of the user's own functions

    @property
    def columns(self) -> list[str]:
        return ["row", *(axis.key for axis in self.axes), *COLUMNS, *self.metrics]

    @property
    def whole(self) -> bool:
        """Whether every row is there."""
        ended = self.edge is not None or not self.search
        return ended and sum(1 for _ in self.rows()) == self.runs

    def rows(self) -> Iterator[Row]:
        """The rows that are saved, read one at a time."""
        return (row for row, _ in self.lines())

    def to_dataframe(self) -> "pandas.DataFrame":
        """The rows, indexed by `row`. A number that has no value is NaN."""
        import pandas

        frame = pandas.DataFrame(self.rows(), columns=self.columns).set_index("row")
        kinds = {name: "boolean" if name in FLAGS else float for name in (*COLUMNS, *self.metrics)}
        whole = [name for name in WHOLE if name in frame and frame[name].notna().all()]
        return frame.astype({k: v for k, v in kinds.items() if k not in (*TEXTS, *whole)})

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        by: str | None = None,
        **options: "Unpack[PlotOptions]",
    ) -> "Figure":
        """A column against a varied key; see `dconet.report.plot_sweep`."""
        from ..plotting import plot_sweep

        return plot_sweep(self, x, y, by, **options)

    def _repr_html_(self) -> str:
        from .sweep_grid import Grid
        from .sweep_table import sweep_html

        return sweep_html(Grid(self))

    def lines(self) -> Iterator[tuple[Row, bytes]]:
        """Each saved row with its line in the file, which follows the heading."""
        path, readers = self.folder / TABLE, {name: self._reader(name) for name in self.columns}
        if not path.exists():
            return
        heading, blank = self.columns, dict.fromkeys(self.columns)
        needed = {*heading[: 1 + len(self.axes)], *IN_EVERY_FORMAT, *self.metrics}
        with path.open("rb") as file:
            for number, line in enumerate(file, start=1):
                if not line.endswith(b"\n"):
                    return
                try:
                    cells = next(csv.reader([line.decode("utf-8-sig")]))
                    if number > 1:
                        pairs = zip(heading, cells, strict=True)
                        yield blank | {name: readers[name](cell) for name, cell in pairs}, line
                    elif not needed <= set(heading := cells) <= blank.keys():
                        raise ValueError
                except (ValueError, KeyError, csv.Error):
                    raise InputError(
                        f"{path}, line {number}: not as dconet wrote it; put the original back, "
                        "or run the sweep again with --force"
                    ) from None

    def _reader(self, column: str) -> Callable[[str], Any]:
        axis = next((axis for axis in self.axes if axis.key == column), None)
        if axis:
            return {to_cell(value): value for value in axis.values}.__getitem__
        return cell_reader(column)

    def save(self) -> None:
        """Write sweep.json."""
        fields = {key: value for key, value in asdict(self).items() if key != "folder"}
        head = {"format_version": FORMAT_VERSION, "dconet_version": version("dconet")}
        write_text(self.folder / SWEEP, to_json(head | fields))


def is_sweep(folder: str | os.PathLike[str]) -> bool:
    return Path(folder, SWEEP).is_file()


def open_sweep(folder: str | os.PathLike[str]) -> SweepResult:
    """The folder of a sweep or an edge search, whether or not it has ended."""
    path = Path(folder, SWEEP)
    if not is_sweep(folder):
        raise InputError(f"{folder}: not the folder of a sweep, which holds {SWEEP}")
    data = read_json(path)
    if data.pop("format_version", None) not in (1, FORMAT_VERSION):
        raise InputError(f"{path}: not format 1 or {FORMAT_VERSION}; upgrade dconet to read it")
    try:
        del data["dconet_version"]
        data["axes"] = [Axis(**axis) for axis in data["axes"]]
        data["graphs"] = [Graph(**graph) for graph in data["graphs"]]
        data["edge"] = data["edge"] and Edge(**data["edge"])
        return SweepResult(Path(folder).absolute(), **data)
    except (KeyError, TypeError):
        raise InputError(f"{path}: not as dconet wrote it; put the original back") from None
