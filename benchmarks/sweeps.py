"""Sweeps of `paper` beside the compiled script, in runs for each second of processor time.

Each sweep is the whole `dconet sweep` command, with its imports, cluster and predictions, and
without its report.
"""

import csv
import resource
import statistics
import tempfile
from pathlib import Path

from measuring import DCONET, print_table, seconds, sets
from peers import script

RUNS, TICKS = 1_000, 4_000
CASES = {
    "30% loss": {"links.loss": "30%"},
    "a crash, a restart, and mixed link settings": {
        "events": '[{at="1s", action="crash", node=3}, {at="2s", action="restart", node=3}]',
        "links.loss": "10%",
        "links.peer.delay": "5ms",
        "links.peer.jitter": "3ms",
        "links.peer.burst": "{p=0.05, r=0.3}",
        "links.peer.duplicate": "5%",
        "links.peer.stale": "drop",
        "links.sensor.quantum": 1e-6,
        "links.uplink.rate": "250kbit",
        "links.broadcast.every": 2,
    },
}


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _sweep(changes: dict[str, object], runs: int) -> tuple[float, float]:
    """Its wall time, and the processor time of the command and its workers together."""
    with tempfile.TemporaryDirectory() as folder:
        used = _children_seconds()
        options = "--seeds", str(runs), "--no-report", "--out", folder
        wall = seconds(DCONET, "sweep", "paper", *sets(changes), *options)
        with Path(folder, "results.csv").open() as table:
            if [row["status"] for row in csv.DictReader(table)] != ["completed"] * runs:
                raise SystemExit(f"this sweep did not complete: {changes}")
    return wall, _children_seconds() - used


def _script() -> float:
    return script.rate(script.paper(), TICKS, 0.3, runs=100) / TICKS


def main() -> None:
    _sweep({}, 1)  # a first compilation is not timed
    rows = []
    for name, changes in CASES.items():
        before, (wall, processor), after = _script(), _sweep(changes, RUNS), _script()
        ours, peer = RUNS / processor, statistics.mean([before, after])
        figures = f"{wall:.1f}", f"{ours:.1f}", f"{peer:.1f}", f"{ours / peer:.2f}"
        rows.append((name, *figures, "at least 0.4"))
    columns = "wall time, s", "runs/s a core", "the script", "ratio", "target"
    print_table([f"{RUNS:,} runs of `paper`", *columns], rows)
