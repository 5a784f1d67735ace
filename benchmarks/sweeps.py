"""Sweeps: what batching gains, whether memory stays flat, and how long the latency sweep takes.

Each sweep is the whole `dconet sweep` command, with its cluster, predictions and report.
"""

import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from dconet.core import load_scenario
from dconet.core.loop import close_loop
from dconet.launch.sweeps.rows import run_one
from dconet.report.recording.sweep_folder import open_sweep

LOSSY = ["paper", "--set", "links.loss=30%"]
RUNS = 1_000
EVERY = 40  # one run in so many is repeated alone; the runs differ only in seed
SHORT = "250ms"  # the length of the runs whose memory is compared


class Cost(NamedTuple):
    wall: float
    processor: float  # seconds, of the command and its workers together
    command_bytes: int  # peak resident size
    worker_bytes: int


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sweep(out: Path, *arguments: str) -> Cost:
    command = [str(Path(sys.executable).with_name("dconet")), "sweep", *arguments, "--out", out]
    began, used, own, worker = time.perf_counter(), _children_seconds(), 0, 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                own = max(own, parent.memory_info().rss)
                worker = max([worker, *(each.memory_info().rss for each in parent.children())])
            time.sleep(0.05)
    if process.returncode or any(row["status"] != "completed" for row in open_sweep(out).rows()):
        raise SystemExit(f"this sweep did not complete: {arguments}")
    return Cost(time.perf_counter() - began, _children_seconds() - used, own, worker)


def seconds_alone(folder: Path) -> float:
    """Processor time a run, for rows of the sweep that are repeated one at a time, unrecorded."""
    rows = list(open_sweep(folder).rows())[::EVERY]
    changes = [{"links.loss": "30%", "run.seed": row["seed"]} for row in rows]
    loops = [close_loop(load_scenario("paper", each)) for each in changes]
    run_one(loops[0])  # imports are not timed
    began = time.process_time()
    norms = [run_one(loop)["final_norm"] for loop in loops]
    seconds = (time.process_time() - began) / len(rows)
    if any(abs(norm / row["final_norm"] - 1) > 1e-9 for norm, row in zip(norms, rows, strict=True)):
        raise SystemExit("rows and single runs disagree")
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        latency = sweep(folder / "latency", "latency")
        batched = sweep(folder / "lossy", *LOSSY, "--seeds", str(RUNS)).processor / RUNS
        alone = seconds_alone(folder / "lossy")
        short = [*LOSSY, "--set", f"run.duration={SHORT}", "--seeds"]
        sizes = {runs: sweep(folder / str(runs), *short, str(runs)) for runs in (RUNS, 10 * RUNS)}
    table = {
        "latency sweep, 13 runs of 20 s": (
            f"{latency.wall:.1f} s ({latency.processor:.1f} s of processor time)"
        ),
        f"{RUNS:,} runs of `paper` at 30% loss, as a sweep": f"{1 / batched:.1f} runs/s a core",
        f"{RUNS // EVERY} of those runs, one at a time": f"{1 / alone:.2f} runs/s a core",
        "gain from batching": f"{alone / batched:.1f} times",
        **{
            f"peak memory, {runs:,} runs of {SHORT}": (
                f"command {cost.command_bytes / 1e6:.0f} MB, "
                f"each worker {cost.worker_bytes / 1e6:.0f} MB"
            )
            for runs, cost in sizes.items()
        },
    }
    print("| sweeps | measured |\n| --- | --- |")
    for label, value in table.items():
        print(f"| {label} | {value} |")


if __name__ == "__main__":
    main()
