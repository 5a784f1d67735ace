"""A sweep's folder while it is written: locked, resumed if it is the same sweep, and appended to.

Beside the files that `sweep_folder` describes, it has `points.json`, the scenario at every point,
and `designs/row-N.json`, the gains designed for row N and all that share its design.
"""

import errno
import os
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.errors import DconetError, InputError, listing
from ...core.paths import shown, system_error_text
from ...core.readers.text import read_json, to_json, write_text
from ...report.recording.run_folder import FILES, PAGE
from ...report.recording.sweep_columns import csv_line
from ...report.recording.sweep_folder import (
    SWEEP,
    TABLE,
    Row,
    SweepResult,
    is_sweep,
    open_sweep,
)
from ..engines.recorder import log
from ..folders import check_folder, clear_folder, take_folder
from .planning.plan import Plan
from .planning.points import Points

POINTS, _DESIGNS = "points.json", "designs"


def read_points(folder: Path) -> Points:
    try:
        return Points.from_text((folder / POINTS).read_text(encoding="utf-8"))
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"{folder / POINTS}: missing or damaged; put it back, or sweep again with --force"
        ) from None


def design_file(folder: Path, first_row: int) -> Path:
    return folder / _DESIGNS / f"row-{first_row}.json"


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:  # some file systems cannot
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP):
            raise


@contextmanager
def open_writer(
    plan: Plan, out: str | os.PathLike[str] | None, force: bool, search: bool
) -> Iterator["SweepWriter"]:
    """An OSError here or in the block becomes a message that says what is kept."""
    with take_folder(out, plan.name, "sweep") as lock:
        folder, writer = lock.folder, None
        try:
            if not is_sweep(folder):
                check_folder(shown(folder), force)
            if force:
                clear_folder(folder, [TABLE, POINTS, f"{_DESIGNS}/row-*.json", *FILES, SWEEP])
            writer = SweepWriter(plan, folder, search)
            try:
                yield writer
            except BaseException:
                with suppress(OSError):
                    writer.sort()
                raise
            writer.sort()
        except BaseException as error:
            again = f"to go on, repeat this with --out {out or shown(folder)}"
            kept = f"{writer.count:,} rows are kept" if writer else "No row has been added"
            if isinstance(error, OSError):
                inside = not error.filename or folder in Path(str(error.filename)).parents
                problem = system_error_text(error, (out or shown(folder)) if inside else None)
                raise DconetError(f"{problem}. {kept}; {again}") from None
            if writer:
                log.warning("Stopped. %s; %s", kept, again)
            raise


class SweepWriter:
    def __init__(self, plan: Plan, folder: Path, search: bool) -> None:
        rows = len(plan.points) * plan.seeds
        self._plan, self._saved, self.count = plan, bytearray(rows + 1), 0
        designs = {
            str(p): first for p, first in enumerate(plan.design_of) if first not in (p, None)
        }
        inputs = {"asked": plan.asked() | {"the command": "edge" if search else "sweep"}}
        self.result = SweepResult(
            folder=folder,
            name=plan.name,
            search=search,
            axes=[replace(axis, values=[]) for axis in plan.axes] if search else plan.axes,
            seeds=plan.seeds,
            runs=0 if search else rows,
            graphs=plan.graphs,
            margin_class=plan.margin_class,
            margin_key=plan.margin_key,
            edge=None,
            inputs=inputs | {"engine": plan.engine, "shared_designs": designs},
            metrics=list(plan.metrics),
        )
        if is_sweep(folder) and (folder / TABLE).exists():
            before = self._same_sweep()
            self.update(axes=before.axes, runs=before.runs)
        else:
            self.result.save()
            write_text(folder / POINTS, plan.points.to_text())
        (folder / PAGE).unlink(missing_ok=True)
        self.sort(forget_failed=True)

    def _same_sweep(self) -> SweepResult:
        folder = self.result.folder
        before, asked = open_sweep(folder), self.result.inputs["asked"]
        changed = [key for key in asked if before.inputs["asked"].get(key) != asked[key]]
        changed = changed or self._plan.points.differing_keys(read_points(folder))
        if changed:
            raise InputError(
                f"{folder}: holds another sweep; this one has changed in {listing(changed, 5)}. "
                "Give another folder, or --force to discard those results"
            )
        if before.inputs["shared_designs"] != self.result.inputs["shared_designs"]:
            raise InputError(f"{folder}: begun with other design code; start again with --force")
        return before

    def update(self, **fields: Any) -> None:
        self.result = replace(self.result, **fields)
        self.result.save()

    def __contains__(self, row: int) -> bool:
        return bool(self._saved[row])

    def add(self, rows: list[Row]) -> None:
        columns = self.result.columns
        with (self.result.folder / TABLE).open("ab") as file:
            for row in rows:
                file.write(csv_line([row.get(key) for key in columns]))
                file.flush()
                self._saved[row["row"]] = True
                self.count += 1

    def sort(self, forget_failed: bool = False) -> None:
        """Put the rows in order, without a cut-off line, and without holding them in memory."""
        table = self.result.folder / TABLE
        draft, places = table.with_name(f".{TABLE}"), array("q", [0]) * len(self._saved)
        try:
            with draft.open("wb") as target:
                target.write(csv_line(self.result.columns))
                if table.exists():
                    with table.open("rb") as source:
                        place = len(source.readline())
                        for row, line in self.result.lines():
                            if not 0 < (row["row"] or 0) < len(places):
                                raise InputError(f"{table}: this sweep has no row {row['row']}")
                            if not (forget_failed and row["status"] == "failed"):
                                places[row["row"]] = place
                            place += len(line)
                        for place in filter(None, places):
                            source.seek(place)
                            target.write(source.readline())
                target.flush()
                _sync(target.fileno())
            draft.replace(table)
        finally:
            draft.unlink(missing_ok=True)
        self._saved = bytearray(map(bool, places))
        self.count = sum(self._saved)

    def design(self, point: int) -> dict[str, Any] | None:
        """The gains that were designed at this point, if they have been."""
        path = design_file(self.result.folder, self._plan.rows_at(point)[0])
        return read_json(path) if path.exists() else None

    def keep_design(self, point: int, gains: dict[str, Any]) -> None:
        path = design_file(self.result.folder, self._plan.rows_at(point)[0])
        path.parent.mkdir(exist_ok=True)
        write_text(path, to_json(gains))
