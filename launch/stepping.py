"""A network that a test steps, reads and disturbs while it runs."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, Self

import numpy as np

from ..core.errors import DconetError, InputError
from ..core.model.linear import Array
from ..core.scenario.loading import ScenarioSource, load_scenario
from ..core.scenario.timeline import lives
from ..core.scenario.wiring import participant
from ..core.series import Score
from ..core.units import SECOND, format_duration, parse_duration, to_ticks
from ..network.transport.session import BEAT
from ..report.recording.run_folder import Result
from ..report.summary_text import headline
from ..synthesis.analysis.stability_warning import with_stability_warning
from ..synthesis.design.auto import loop_for
from .engines.class_loading import load_classes
from .engines.job import Job, check_engine
from .engines.processes.commands import CommandLine, with_commands
from .engines.recorder import log
from .running import in_thread

_SLICE = 100  # ticks between the moments at which another task's action can land


class Network:
    """A lockstep run that has finished tick 0, and goes on when told to.

    An action takes effect at the next tick, and is added to the recorded scenario's events,
    so running the results folder repeats the test bit for bit. Use it in a `with` block, or
    through the pytest fixture `dconet_network`.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "paper",
        changes: Mapping[str, Any] | None = None,
        *,
        engine: str = "processes",
        out: str | os.PathLike[str] | None = None,
        commands: Mapping[int | str, CommandLine] | None = None,
        listen: str | None = None,
        keys: str | os.PathLike[str] | None = None,
    ) -> None:
        """`commands` has programs to start in place of dconet's own nodes or controller.

        `listen` and `keys` are those of `run`.
        """
        loaded = load_scenario(scenario, {**(changes or {}), "run.stride": 1})
        if loaded.run.clock != "lockstep":
            raise InputError(
                f"{loaded.origin}: a Network pauses, so it needs the lockstep clock; "
                "use run_async for real time"
            )
        if engine == "inline" and (commands or listen or keys):
            raise InputError('commands, listen and keys need engine="processes"')
        loaded, access = with_commands(loaded, commands or {}, listen, keys)
        check_engine(loaded, engine)
        load_classes(loaded, other_processes=engine != "inline")
        self._loop = with_stability_warning(loop_for(loaded, log.info))
        self._lock = threading.RLock()
        self._job = Job(self._loop, engine, out, access=access)
        self._recorder = self._job.recorder
        self._job.advance(1)
        if access.external:
            threading.Thread(target=self._keep_in_touch, daemon=True).start()

    def _keep_in_touch(self) -> None:
        while not self._job.result:
            time.sleep(BEAT)
            with self._lock, suppress(OSError):
                self._job.keep_in_touch()

    @property
    def time(self) -> float:
        """The time of the last finished tick, in seconds. What is read below belongs to it."""
        return (self._recorder.complete - 1) * self._loop.scenario.run.period / SECOND

    @property
    def state(self) -> Array:
        """The true slow state x_s."""
        with self._lock:
            return self._recorder.latest["x", 0][self._loop.model.actual.slow]

    @property
    def norm(self) -> float:
        """‖U‖, or ‖x‖ of a state-space plant."""
        with self._lock:
            return Score(*self._recorder.latest["score", 0].tolist()).norm

    @property
    def estimates(self) -> dict[int, Array]:
        """x̂_i by node id, for the nodes that are running and have finished a tick."""
        with self._lock:
            scenario, done = self._loop.scenario, self._recorder.complete - 1
            spans, coming = lives(scenario), min(done + 1, scenario.run.ticks)
            return {
                node.id: self._recorder.latest["xhat", column].copy()
                for column, node in enumerate(scenario.nodes)
                if any(a <= done and coming < b for a, b in spans[participant(node.id)])
            }

    @property
    def pids(self) -> dict[str, int]:
        """The latest process of each participant; empty in the in-process engine."""
        return self._job.pids

    def step(self, ticks: int = 1) -> None:
        """Run some ticks. It stops at the end of the scenario, or where the plant diverges."""
        with self._lock:
            if (
                until := min(self._recorder.complete + ticks, self._recorder.end)
            ) > self._recorder.complete:
                self._open_job().advance(until)

    def _open_job(self) -> Job:
        if self._job.result:
            raise DconetError("the network is closed; start another")
        return self._job

    def _ticks(self, duration: str | float | None) -> int:
        run = self._loop.scenario.run
        left = run.ticks + 1 - self._recorder.complete
        try:
            ticks = left if duration is None else to_ticks(parse_duration(duration), run.period)
        except ValueError as error:
            raise InputError(f"duration: {error}") from None
        if ticks > left:
            raise InputError(f"duration: {duration} goes past run.duration; make that longer")
        return ticks

    def run(self, duration: str | float | None = None) -> None:
        """Run for a duration, such as "500ms", or else to the end."""
        self.step(self._ticks(duration))

    async def run_async(self, duration: str | float | None = None) -> None:
        """`run`, while other tasks go on; they may read and act. `await network` is the same."""
        until = self._recorder.complete + self._ticks(duration)
        while (left := min(until, self._recorder.end) - self._recorder.complete) > 0:
            await in_thread(partial(self.step, min(left, _SLICE)), lambda: None)

    def __await__(self) -> Generator[Any, None, None]:
        return self.run_async().__await__()

    def apply(self, action: str, **keys: Any) -> None:
        """Any action of [[events]]: `apply("link-set", link="peer", settings={"loss": 0.3})`."""
        with self._lock:
            job, scenario = self._open_job(), self._loop.scenario
            if self._recorder.complete >= self._recorder.end:
                raise DconetError(f"the run has ended, so {action!r} would do nothing")
            at = format_duration(self._recorder.complete * scenario.run.period)
            events = [*scenario.to_dict()["events"], {"at": at, "action": action, **keys}]
            scenario = scenario.changed({"events": events})
            if (settings := scenario.events[-1].settings) and settings.stale == "predict":
                raise InputError('stale = "predict" needs past inputs; set it in the scenario')
            if scenario.events[-1].action == "lie-replay":
                raise InputError("lie-replay needs past estimates; put it in the scenario's events")
            self._loop = replace(self._loop, scenario=scenario)
            job.revise(self._loop)

    def kill(self, node: int) -> None:
        """Crash a node; its process is gone when this returns."""
        self.apply("crash", node=node)

    def restart(self, node: int) -> None:
        """Bring a crashed node back, in a new process and with a zero estimate."""
        self.apply("restart", node=node)

    def cut(self, link: str) -> None:
        """Take down a link such as "2->1", a class such as "peer", or "all"."""
        self.apply("link-down", link=link)

    def mend(self, link: str) -> None:
        """Undo `cut`."""
        self.apply("link-up", link=link)

    def assert_settles(self) -> None:
        """Run to the end, close, and fail unless the summary says that the plant settled."""
        __tracebackhide__ = True
        self.run()
        summary = self.close().summary
        if not summary["settled"]:
            first, last = summary["initial_norm"], summary["final_norm"] or np.nan
            raise AssertionError(
                f"{summary['name']}: {headline(summary)} ‖U‖ went from {first:.4g} to {last:.4g}; "
                f"see {self._job.folder}"
            )

    def assert_agrees(self, within: float = 1e-3) -> None:
        """Fail unless the running nodes' estimates are now all this close to each other."""
        __tracebackhide__ = True
        estimates = self.estimates
        if len(estimates) < 2:
            raise AssertionError(f"agreement needs two running nodes, not {len(estimates)}")
        for i, j in combinations(estimates, 2):
            if not (gap := np.linalg.norm(estimates[i] - estimates[j])) <= within:
                raise AssertionError(
                    f"at t = {self.time:g} s nodes {i} and {j} differ by {gap:.3g}, over {within:g}"
                )

    def close(self) -> Result:
        """End every process and write the results folder. Calling it again does nothing."""
        with self._lock:
            return self._job.result or self._job.close(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
