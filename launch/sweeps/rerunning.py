"""Run one row of a sweep again, with a full recording: the call beneath `dconet rerun`."""

import math
import os
from typing import Unpack

from ...core.errors import InputError
from ...core.readers.text import read_json
from ...core.scenario.loading import build_scenario
from ...report.recording.run_folder import Result
from ...report.recording.sweep_folder import open_sweep
from ..engines.recorder import log
from ..running import RunOptions, run
from .planning.experiment import whole
from .writer import design_file, read_points


def rerun(folder: str | os.PathLike[str], row: int, **options: Unpack[RunOptions]) -> Result:
    """Run the row with this number, from what the sweep's folder holds and nothing else.

    The options are those of `run`; the engine is the sweep's unless one is given.
    """
    sweep = open_sweep(folder)
    points = read_points(sweep.folder)
    if (whole("row", row) or math.inf) > len(points) * sweep.seeds:
        raise InputError(f"{folder}: no row {row}; they run from 1 to {len(points) * sweep.seeds}")
    saved = next((each for each in sweep.rows() if each["row"] == row), None)
    (point, repeat), name = divmod(int(row) - 1, sweep.seeds), f"{sweep.name}-row-{row}"
    data = points.scenario(point)
    data["run"]["seed"] += repeat
    first = sweep.inputs["shared_designs"].get(str(point), point)
    design = design_file(sweep.folder, first * sweep.seeds + 1)
    if data["controller"]["gains"] == "auto" and design.exists():
        data["controller"]["gains"] = read_json(design)
    options.setdefault("engine", sweep.inputs["engine"])
    result = run(build_scenario(data | {"name": name}, name, {}), **options)
    for text in saved["warnings"] if saved else []:
        if text not in result.summary["warnings"]:  # those of a design, whose gains are now given
            log.warning("warning: %s", text)
    then, now = saved and saved["final_norm"], result.summary["final_norm"]
    if then and now and not math.isclose(then, now, rel_tol=1e-9):
        log.warning("warning: final_norm is %r now, but was %r in the sweep.", now, then)
    return result
