"""Many runs for their figures alone. Those that differ only in seed and links advance together."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.errors import DconetError
from ...core.loop import Loop
from ...core.scenario.checks import setting_warnings
from ...core.scenario.timeline import link_phases
from ...core.series import Score
from ...network.links.batch import BatchChannel, can_batch
from ...network.machine import LARGEST
from ...plant.machine import Plant
from ...report.recording.metrics import FIGURES, figures, resolution_warnings
from ..engines.inline import wire_up
from ..engines.job import RunError, check_engine
from ..engines.roles import machine_class
from ..engines.setups import make_setups, user_code
from ..running import run_loop

Outcome = dict[str, Any]
"""`status`, `reason`, `warnings` and the FIGURES, as in the summary of the same run."""

BATCH = 250  # runs; more would only outgrow the processor's cache
_FEWEST = 3  # below this, one at a time is faster
_BLOCK = 8  # ticks that are scored at once
_BATCH_NUMBERS = 2**24  # what a batch may hold of states and messages in flight, roughly


def batch_key(loop: Loop) -> str | None:
    """Equal for loops that can advance together; None for one that must run alone."""
    scenario = loop.scenario
    alone = scenario.events or user_code(scenario) or scenario.run.external
    if alone or scenario.run.clock != "lockstep" or not scenario.controller.listens_to:
        return None
    if not all(can_batch(own[0], scenario.run.period) for own in link_phases(scenario).values()):
        return None
    left_out: Any = {"links": True, "name": True, "run": {"seed"}, "controller": {"gains"}}
    gains = loop.gains.to_dict()
    return scenario.model_dump_json(exclude=left_out) + json.dumps([gains[key] for key in "KLG"])


def run_one(loop: Loop, engine: str = "inline") -> Outcome:
    """One run, whose failure is an outcome too. Its recording is not kept."""
    try:
        check_engine(loop.scenario, engine)
        with tempfile.TemporaryDirectory(prefix="dconet-row-") as folder:
            summary = run_loop(loop, engine, folder).summary
    except (DconetError, OSError) as error:
        known = error.result.summary if isinstance(error, RunError) and error.result else {}
        summary = {"status": "failed", "reason": known.get("reason", str(error)), "warnings": []}
    return {key: summary.get(key) for key in ("status", "reason", *FIGURES, "warnings")}


def run_rows(loop: Loop, seeds: Sequence[int], engine: str = "inline") -> list[Outcome]:
    """The outcome of the loop under each seed, in place of its run.seed."""
    runs = (loop.scenario.run.model_copy(update={"seed": seed}) for seed in seeds)
    scenarios = (loop.scenario.model_copy(update={"run": run}) for run in runs)
    return [run_one(replace(loop, scenario=scenario), engine) for scenario in scenarios]


def run_many(loops: Sequence[Loop]) -> list[Outcome]:
    """The outcome of each loop in the in-process engine: that of `run_one`, only sooner."""
    groups: dict[str | None, list[int]] = defaultdict(list)
    for place, loop in enumerate(loops):
        groups[batch_key(loop)].append(place)
    outcomes: dict[int, Outcome | None] = {}
    for key, places in groups.items():
        size = _batch_size([loops[place] for place in places]) if key else 1
        for start in range(0, len(places), size):
            if len(batch := places[start : start + size]) >= _FEWEST:
                outcomes.update(zip(batch, _run_batch([loops[i] for i in batch]), strict=True))
    return [outcomes.get(place) or run_one(loop) for place, loop in enumerate(loops)]


def _batch_size(loops: list[Loop]) -> int:
    links = len(link_phases(loops[0].scenario))
    return max(1, min(BATCH, _BATCH_NUMBERS // (4096 * links + 64 * len(loops[0].model.x0))))


def _run_batch(loops: list[Loop]) -> list[Outcome | None]:
    """None for a run that diverged or needs a warning from its machines: it is repeated alone."""
    run, seeds = loops[0].scenario.run, [loop.scenario.run.seed for loop in loops]
    settings = [[phases[0] for phases in link_phases(loop.scenario).values()] for loop in loops]
    members = [
        (
            setup,
            machine_class(setup["name"])(setup, None, seeds),
            [
                BatchChannel(
                    spec["link"],
                    spec["width"],
                    run.period,
                    run.ticks,
                    seeds,
                    [own[spec["column"]] for own in settings],
                )
                for spec in setup["inputs"]
            ],
        )
        for setup in make_setups(loops[0], 1)
    ]
    plant, *others = (machine for _, machine, _ in members)
    assert isinstance(plant, Plant)
    run_tick = wire_up(members)
    with threadpool_limits(1), np.errstate(all="ignore"):
        for first in range(0, run.ticks + 1, _BLOCK):
            for tick in range(first, min(first + _BLOCK, run.ticks + 1)):
                run_tick(tick)
            history = plant.take_history()
            outputs = [rows for machine in others for rows in machine.take_history().values()]
            for rows in outputs:
                if not np.abs(rows).max() < LARGEST / 1e3:
                    plant.failed |= ~(np.abs(rows).max(axis=(0, 2)) < LARGEST / 1e3)
            plant.failed |= plant.integrator.fell_short
            if plant.failed.all():
                break
    errors = np.stack([rows[-1] for rows in outputs[:-1]], axis=1)
    errors -= history["x"][-1][:, None, loops[0].model.slow]
    channels = [channel for _, _, own in members for channel in own]
    sent, lost = np.array([c.sent for c in channels]), np.array([c.lost for c in channels])
    sizes = np.array([channel.sizes for channel in channels])

    def outcome(place: int, loop: Loop) -> Outcome:
        scenario, score = loop.scenario, Score(*history["score"][-1, place].tolist())
        traffic = {"sent": sent[:, place], "lost": lost[:, place]}
        traffic["bytes"] = sent[:, place] * sizes[:, place]
        found = figures(scenario, loop.model, score, "completed", errors[place], traffic)
        warnings = [
            *loop.warnings,
            *setting_warnings(scenario),
            *resolution_warnings(scenario, score, "completed"),
        ]
        return {"status": "completed", "reason": None, **found, "warnings": warnings}

    return [None if plant.failed[i] else outcome(i, loop) for i, loop in enumerate(loops)]
