"""Runs for their metrics alone, whose failure is an outcome too."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.errors import DconetError
from ...core.loop import Loop
from ...core.scenario.checking.checks import setting_warnings
from ...core.series import Score
from ...report.recording.metrics import METRICS, Ending, outcome
from ...report.recording.radio import radio_columns, radio_summary
from ..engines.job import RunError, check_engine, stride_of
from ..running import run_loop
from .own_metrics import Packed, measure

Outcome = dict[str, Any]
"""`status`, `reason`, `warnings` and the METRICS, as in the summary of the same run."""


def run_rows(
    loop: Loop,
    seeds: Sequence[int],
    engine: str = "inline",
    own: Mapping[str, Packed] | None = None,
) -> list[Outcome]:
    """The outcome of the loop under each seed, in place of its run.seed, with the `own` metrics."""
    try:
        check_engine(loop.scenario, engine)
        if own or engine != "inline" or loop.scenario.run.clock == "realtime":
            return [_recorded(loop, seed, engine, own or {}) for seed in seeds]
        return list(map(_Unrecorded(loop).run, seeds))
    except DconetError as error:
        return [_failed(str(error))] * len(seeds)


def _failed(reason: str) -> Outcome:
    return {"status": "failed", "reason": reason, **dict.fromkeys(METRICS), "warnings": []}


def _recorded(loop: Loop, seed: int, engine: str, own: Mapping[str, Packed]) -> Outcome:
    """Processes, the real-time clock and the user's own metrics all need a recording."""
    run = loop.scenario.run.model_copy(update={"seed": seed})
    seeded = replace(loop, scenario=loop.scenario.model_copy(update={"run": run}))
    try:
        with tempfile.TemporaryDirectory(prefix="dconet-row-") as folder:
            result = run_loop(seeded, engine, folder)
            values, warnings = measure(own, result)
    except (DconetError, OSError) as error:
        known = error.result.summary if isinstance(error, RunError) and error.result else {}
        return _failed(known.get("reason", str(error)))
    found = {key: result.summary[key] for key in ("status", "reason", *METRICS)}
    found |= radio_columns(result.summary["radio"])
    return found | values | {"warnings": result.summary["warnings"] + warnings}


class _Unrecorded:
    """One simulation for all the seeds. Its stride is the whole run, so it keeps only the end."""

    def __init__(self, loop: Loop) -> None:
        from ..engines.simulation import Simulation  # only a worker needs Numba

        self._loop, self._last = loop, loop.scenario.run.ticks
        self._simulation = Simulation(loop, self._last, self._last + 1)
        self._warnings = [(0, text) for text in (*loop.warnings, *setting_warnings(loop.scenario))]

    def run(self, seed: int) -> Outcome:
        scenario, model, stride = self._loop.scenario, self._loop.model, 1
        try:
            score, ending = self._until(seed, self._last)
            status = "diverged" if self._simulation.plant.ended else "completed"
            warnings, sums = self._warnings + self._simulation.warnings(), self._simulation.sums
            air = self._simulation.radio_totals()
            if ending.tick < self._last and ending.tick % (stride := stride_of(self._loop)):
                # The summary of the same run would end at its last whole stride.
                _, ending = self._until(seed, ending.tick - ending.tick % stride)
        except DconetError as error:
            return _failed(str(error))
        found = outcome(scenario, model, status, score, sums, ending, warnings, stride, air)
        return found | radio_columns(radio_summary(scenario, air))

    def _until(self, seed: int, last: int) -> tuple[Score, Ending]:
        simulation = self._simulation
        with np.errstate(all="ignore"):  # an overflow is a result, and is reported as one
            simulation.start(seed)
            while simulation.tick <= last and not simulation.plant.ended:
                simulation.run(last + 1)
        tick = simulation.tick - 1
        plant, place = simulation.plant.arrays.history, simulation.plant.ring.place(tick)
        estimates, traffic = simulation.nodes.arrays.history[place], simulation.traffic()
        return Score(*plant.score[place].tolist()), Ending(tick, plant.x[place], estimates, traffic)
