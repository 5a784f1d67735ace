"""The memory that each process has to itself (USS), and whether it grows with a run's length.

Pages that the participants share with their parent are in nobody's USS, so the last row adds up
everyone's proportional share (PSS).
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress

import psutil
from measuring import DCONET, print_table

TICKS = (10_000, 100_000)
TOGETHER = "the whole run, PSS"


def _peaks(*command: object) -> Counter[str]:
    """Peak megabytes of a command, under "", and of each descendant, under its last word."""
    peaks: Counter[str] = Counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error, IndexError):
                top = psutil.Process(process.pid)
                names = {top: ""} | {each: each.cmdline()[-1] for each in top.children(True)}
                sizes = {name: each.memory_full_info() for each, name in names.items()}
                peaks |= {name: size.uss / 1e6 for name, size in sizes.items()}
                peaks |= {TOGETHER: sum(size.pss for size in sizes.values()) / 1e6}
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"this command failed: {command}")
    return peaks


def _run(ticks: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        length = ["--set", f"run.duration={ticks}ms"]
        peaks = _peaks(DCONET, "run", "paper", *length, "--no-report", "--out", folder)
        return {
            "largest node": max(size for name, size in peaks.items() if name.startswith("node")),
            "plant": peaks["plant"],
            "launcher": peaks[""],
            "`dconet report`": _peaks(DCONET, "report", folder)[""],
            TOGETHER: peaks[TOGETHER],
        }


def main() -> None:
    short, long = map(_run, TICKS)
    targets = {"largest node": "at most 40 MB, and flat"}
    rows = [
        (name, f"{a:.1f}", f"{long[name]:.1f}", f"{long[name] / a:.2f}", targets.get(name, ""))
        for name, a in short.items()
    ]
    bare = _peaks(sys.executable, "-c", "import msgpack, numpy, time, zmq; time.sleep(0.5)")[""]
    rows.append(("Python with NumPy, pyzmq and msgpack", f"{bare:.1f}", "", "", ""))
    print_table(["peak USS, MB", *(f"{n:,} ticks" for n in TICKS), "ratio", "target"], rows)
