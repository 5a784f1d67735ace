"""The append-only file that holds a run while it goes, so that a kill or a full disk loses little.

It is a sequence of msgpack maps. The first has the resolved scenario; the others have
`pieces` of the recording, or `facts` that replace earlier ones, or both.
"""

from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ...core.errors import DconetError, InputError
from ...core.series import Piece
from .layout import Layout

FORMAT_VERSION = 1
SPOOL = "run.partial"


class Spool:
    """The writing end, in a folder whose lock the caller holds."""

    def __init__(self, folder: Path, scenario: dict[str, Any], **facts: Any) -> None:
        self._file = (folder / SPOOL).open("xb", buffering=0)
        try:
            self._append({"format_version": FORMAT_VERSION, "scenario": scenario, "facts": facts})
        except OSError:
            self.close()
            (folder / SPOOL).unlink()
            raise

    def _append(self, entry: dict[str, Any]) -> None:
        data, start = memoryview(msgpack.packb(entry, unicode_errors="replace")), self._file.tell()
        try:
            while data:
                data = data[self._file.write(data) :]
        except BaseException:
            self._file.truncate(start)
            self._file.seek(start)
            raise

    def add(self, pieces: Sequence[Piece] = (), **facts: Any) -> None:
        self._append({"pieces": pieces, "facts": facts})

    def close(self) -> None:
        self._file.close()


class SpoolReader:
    """The reading end. Only an index is held in memory; a cut-off last entry is ignored."""

    def __init__(self, folder: Path) -> None:
        self._file = (folder / SPOOL).open("rb")
        self._entries = msgpack.Unpacker(self._file, max_buffer_size=2**30, read_size=2**18)
        try:
            header = next(self._entries)
            version, self.scenario = header["format_version"], header["scenario"]
        except (StopIteration, ValueError, TypeError, KeyError):
            self.close()
            raise DconetError(f"{folder}: the run ended before it recorded anything") from None
        if version != FORMAT_VERSION:
            self.close()
            raise InputError(f"{folder}: written by a newer dconet; upgrade to read it")
        self.facts: dict[str, Any] = header["facts"]
        self._index = array("q")

    def scan(self, layout: Layout) -> None:
        """Read the facts, and note which rows each entry holds."""
        offset = self._entries.tell()
        try:
            for entry in self._entries:
                self.facts |= entry["facts"]
                pieces = [Piece(*fields) for fields in entry["pieces"]]
                spans = [(p.first_row, p.first_row + len(layout.values(p))) for p in pieces]
                if spans:
                    firsts, ends = zip(*spans, strict=True)
                    self._index.extend((offset, self._entries.tell(), min(firsts), max(ends)))
                offset = self._entries.tell()
        except (ValueError, TypeError, KeyError):
            pass  # a power cut can leave anything at the end; what came before is sound

    def pieces(self, start: int, stop: int) -> Iterator[Piece]:
        """The pieces of every entry that touches these rows."""
        index = np.frombuffer(self._index, np.int64).reshape(-1, 4)
        for begin, end, _, _ in index[(index[:, 2] < stop) & (index[:, 3] > start)].tolist():
            self._file.seek(begin)
            for fields in msgpack.unpackb(self._file.read(end - begin))["pieces"]:
                yield Piece(*fields)

    def close(self) -> None:
        self._file.close()
