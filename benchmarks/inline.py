"""The in-process engine beside the compiled script, and how long a large network takes to start.

The script's rate is by processor time and dconet's by the wall clock, so a busy machine counts
against dconet.
"""

import logging
import tempfile
import time
from functools import partial
from typing import Any

from measuring import DCONET, medians, print_table, seconds, sets, ticks_per_second
from peers import script

from dconet.launch import run

LOSSY = {"links.loss": "30%"}


def _ring(nodes: int) -> dict[str, Any]:
    graph = {"topology.kind": "ring", "topology.nodes": nodes, "controller.gains": "none"}
    return graph | {"links.peer.delay": "5ms", "links.peer.loss": "10%"}


def _rates() -> None:
    cases = [
        # name, changes, stride, ticks, target, and the script's network, loss and delay
        ("`paper`, 30% loss", LOSSY, 100, 40_000, 0.5, script.paper(), 0.3, 0),
        ("`paper`, 30% loss", LOSSY, 1, 40_000, 0.2, script.paper(), 0.3, 0),
        ("ring of 100, 5 ms, 10% loss", _ring(100), 100, 10_000, 0.2, script.ring(100), 0.1, 5),
        ("ring of 1,000, 5 ms, 10% loss", _ring(1000), 100, 4000, 0.2, script.ring(1000), 0.1, 5),
    ]
    rows = []
    for name, changes, stride, ticks, target, network, loss, delay in cases:
        length = {"run.duration": f"{ticks}ms", "run.stride": stride}
        ours, peer = medians(
            {
                "dconet": partial(ticks_per_second, changes | length, "inline"),
                "script": partial(script.rate, network, ticks, loss, delay),
            },
            rounds=5,
        ).values()
        figures = f"{ours:,.0f}", f"{peer:,.0f}", f"{ours / peer:.2f}"
        rows.append((name, stride, *figures, f"at least {target}"))
    print_table(["", "stride", "dconet, ticks/s", "the script", "ratio", "target"], rows)


def _start() -> None:
    """A run of ten ticks is all start and end: checks, wiring, and the results folder."""
    changes = _ring(1000) | {"run.duration": "10ms"}

    def call() -> float:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            run("paper", changes, engine="inline", out=folder, report=False)
            return time.perf_counter() - began

    command = DCONET, "run", "paper", "--engine", "inline", "--no-report", *sets(changes)
    called, whole = medians({"call": call, "command": partial(seconds, *command)}, 3).values()
    rows = [
        ("`run`, once imported", f"{called:.2f}", "under 2"),
        ("`dconet run`, with its imports", f"{whole:.2f}", ""),
    ]
    print_table(["ten ticks of the ring of 1,000", "seconds", "target"], rows)


def main() -> None:
    logging.getLogger("dconet").setLevel(logging.ERROR)  # an open loop is known to be unstable
    _rates()
    _start()
