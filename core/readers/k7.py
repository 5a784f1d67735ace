"""The reader of K7 connectivity traces: delivery ratios by pair of radios, channel and time."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..floats import Floats
from ..units import SECOND
from .columns import probability_reader
from .formats import foreign_format
from .long_table import Block, LongTable
from .remarks import Remarks
from .table import Line, comment_lines, heading
from .text import read_text, remembered
from .times import dates_in

_COLUMNS = ("datetime", "src", "dst", "channel", "pdr")
_ANY = -1  # an empty src, dst or channel
_HEADER_KEY = re.compile(r"""["'](\w+)["']+\s*:""")
_ROW = np.dtype([("time", np.int64), *((k, np.int64) for k in _COLUMNS[1:4]), ("pdr", np.float64)])


@dataclass(frozen=True)
class Connectivity:
    """A K7 trace: for each (source, destination) and channel, rows of (seconds, delivery ratio)."""

    channels: tuple[int, ...]
    radios: frozenset[int]
    span: float
    samples: dict[tuple[int, int], dict[int, NDArray[np.float64]]]
    remarks: Remarks

    def radio_for(self, name: str, chosen: Mapping[str, int], key: str, file: str) -> int:
        """The trace's radio for a participant: the one `chosen` under `key`, or that of its id."""
        radio = chosen.get(name, int(name) if name.isdecimal() else None)
        if radio is None or radio not in self.radios:
            raise InputError(
                f"{key}.{name}: say which radio of {file} stands for {name}; "
                f"it has {listing(sorted(self.radios))}"
            )
        return radio

    def loss(
        self, source: int, destination: int, channel: int | None, start: float
    ) -> tuple[Floats, Floats]:
        """Times from `start`, and the loss from each: on one channel, or hopping over all.

        A channel's first measurement also stands for the time before it. One that was never
        heard loses everything.
        """
        channels = self.channels if channel is None else (channel,)
        heard = self.samples.get((source, destination), {})
        used = [
            (np.maximum(0, heard[c][:, 0] - start), heard[c][:, 1]) for c in channels if c in heard
        ]
        times = np.unique(np.concatenate([[0.0], *(own for own, _ in used)]))
        delivered = np.zeros(len(times))
        for own, ratios in used:
            delivered += ratios[np.maximum(0, np.searchsorted(own, times, "right") - 1)]
        return Floats(times), Floats(1 - delivered / len(channels))


def read_k7(path: Path) -> Connectivity:
    """A K7 file: one JSON line, then CSV. An empty channel stands for every channel."""
    return _parse(path, read_text(path))


def _whole(cell: str, what: str) -> int:
    if not cell:
        return _ANY
    if not (match := re.fullmatch(r"(\d{1,18})(?:[.,]0{0,2})?", cell)):
        raise ValueError(f"{what} {cell!r} is not a whole number; fix or remove the row")
    return int(match[1])


def _rows(block: Block, columns: list[int], names: list[str]) -> NDArray[np.void]:
    rows = np.empty(len(block.lines), _ROW)
    rows["time"] = dates_in(block, columns[0])
    for key, column in zip(_COLUMNS[1:4], columns[1:4], strict=True):
        rows[key] = block.read(column, partial(_whole, what=key), np.int64)
    rows["pdr"] = block.read(columns[4], probability_reader(names[columns[4]]), np.float64)
    return rows


def _declared_channels(path: Path, lines: list[Line], remarks: Remarks) -> list[int]:
    """The header's channels, even where a spreadsheet has cut its JSON into quoted cells."""
    remarks.ignore_lines(line for line in lines if not _HEADER_KEY.search(line[1]))
    header = "\n".join(text for _, text in lines)
    remarks.ignore(
        "header key", (k for k in _HEADER_KEY.findall(header) if k.lower() != "channels")
    )
    if not (key := re.search(r"""["']channels["']+\s*:""", header, re.IGNORECASE)):
        return []
    if not (listed := re.match(r"""\s*\[([\d\s,;|"']*)\]""", header[key.end() :])):
        line = lines[header.count("\n", 0, key.start())][0]
        raise InputError(f'{path}, line {line}: write the channels as "channels": [11, 12]')
    return [int(channel) for channel in re.findall(r"\d{1,18}", listed[1])]


@remembered  # a sweep loads the same trace for each of its points
def _parse(path: Path, text: str) -> Connectivity:
    table = LongTable.find(path, text, lambda cells: set(_COLUMNS) <= set(map(heading, cells)))
    if table is None:
        kind = foreign_format(path, text)
        raise InputError(
            f"{path}: {f'this is {kind}, ' * bool(kind)}not a K7 trace; "
            f"it needs the columns {', '.join(_COLUMNS)}"
        )
    remarks = Remarks(path.name)
    columns = [table.head.column(re.compile(name)) or 0 for name in _COLUMNS]
    remarks.ignore(
        "column", (table.name_of(i) for i in range(len(table.names)) if i not in columns)
    )
    parts, skipped = [], list[int]()
    for block in table.blocks([]):
        parts.append(rows := _rows(block, columns, table.names))
        skipped += compress(block.lines, np.minimum(rows["src"], rows["dst"]) == _ANY)
    rows = np.concatenate(parts)
    rows = rows[np.minimum(rows["src"], rows["dst"]) >= 0]
    if not len(rows):
        raise InputError(f"{path}: no row has both a src and a dst, so it describes no link")
    if skipped:
        remarks.note(f"skipped the rows without a src or a dst, on line {listing(skipped, 5)}.")
    titles = table.head.skipped
    remarks.ignore_lines(line for line in comment_lines(text, table.head) if line not in titles)
    seen = set(np.unique(rows["channel"]).tolist()) - {_ANY}
    channels = tuple(sorted(seen.union(_declared_channels(path, titles, remarks)))) or (0,)
    rows["time"] -= rows["time"].min()
    samples = _by_pair(rows, channels)
    radios = frozenset(radio for pair in samples for radio in pair)
    return Connectivity(channels, radios, int(rows["time"].max()) / SECOND, samples, remarks)


def _by_pair(
    rows: NDArray[np.void], channels: tuple[int, ...]
) -> dict[tuple[int, int], dict[int, NDArray[np.float64]]]:
    rows = rows[np.lexsort((rows["time"], rows["dst"], rows["src"]))]
    starts = 1 + np.flatnonzero(np.diff(rows["src"]) | np.diff(rows["dst"]))
    samples: dict[tuple[int, int], dict[int, NDArray[np.float64]]] = defaultdict(dict)
    for own in np.split(rows, starts):
        pair, on = (int(own["src"][0]), int(own["dst"][0])), own["channel"]
        values, everywhere = np.column_stack([own["time"] / SECOND, own["pdr"]]), on == _ANY
        for channel in channels if everywhere.any() else np.unique(on).tolist():
            samples[pair][channel] = values[everywhere | (on == channel)]
    return dict(samples)
