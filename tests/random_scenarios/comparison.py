"""Run one scenario in every way that there is, and compare the results bit for bit."""

import h5py
import numpy as np

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.launch.running import run_loop
from dconet.launch.sweeps.planning.experiment import load_experiment
from dconet.launch.sweeps.planning.plan import make_plan
from dconet.launch.sweeps.planning.points import Points
from dconet.launch.sweeps.rows import run_rows
from dconet.launch.sweeps.tasks import loop_at
from dconet.report.recording.radio import radio_columns

_OF_THE_ENGINE = {"engine", "ticks_per_second", "processes", "crashed_processes"}


def _recording(result):
    with h5py.File(result.folder / "run.nc") as file:
        return {name: variable[()] for name, variable in file.items()}


def _unequal(a, b):
    def same(x, y):
        if isinstance(x, np.ndarray) and isinstance(y, np.ndarray):
            return np.array_equal(x, y, equal_nan=x.dtype.kind == "f")
        return type(x) is type(y) and x == y

    return sorted(key for key in a.keys() | b.keys() if not same(a.get(key), b.get(key)))


def _row(data):
    """As a sweep's worker makes it: from the plan's text, after a run with another seed."""
    plan = make_plan(load_experiment(data, {}, {}, {}, seeds=2), "inline")
    loop = loop_at(Points.from_text(plan.points.to_text()).scenario(0), plan.name, None)
    return run_rows(loop, [loop.scenario.run.seed + 1, loop.scenario.run.seed])[1]


def differences(data, folder, repeat=True):
    """What differs from the in-process run, for each other way of running that has anything.

    `repeat` also runs the scenario that the results folder has stored.
    """
    loop = close_loop(load_scenario(data))
    inline = run_loop(loop, "inline", folder / "inline")
    others = {"processes": run_loop(loop, "processes", folder / "processes")}
    if repeat:
        stored = close_loop(load_scenario(inline.folder))
        others["repeat"] = run_loop(stored, "inline", folder / "repeat")
    recorded, row = _recording(inline), _row(data)
    metrics = inline.summary | radio_columns(inline.summary["radio"])
    found = {"sweep row": _unequal(row, {key: metrics[key] for key in row})}
    for way, result in others.items():
        keys = [k for k in _unequal(inline.summary, result.summary) if k not in _OF_THE_ENGINE]
        found[way] = keys + _unequal(recorded, _recording(result))
    return {way: keys for way, keys in found.items() if keys}
