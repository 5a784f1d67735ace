"""How time grows with the network, and memory with the length of a run."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from measuring import DCONET, print_table, ticks_per_second


def _peaks(*command: object) -> dict[str, float]:
    """Peak resident megabytes of a command, under "", and of each child, under its name."""
    peaks: dict[str, float] = {}
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                parent = psutil.Process(process.pid)
                for each in (parent, *parent.children()):
                    status = Path(f"/proc/{each.pid}/status").read_text()
                    name = "" if each is parent else each.cmdline()[-1]
                    peaks[name] = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
            time.sleep(0.02)
    assert process.returncode == 0
    return peaks


def _time_per_link() -> None:
    rows, first = [], None
    for processes in (10, 25, 50, 100):
        nodes = processes - 2
        ring = {"topology": {"kind": "ring", "nodes": nodes}, "controller.gains": "none"}
        tick = 1e6 / ticks_per_second(ring | {"run.duration": f"{40_000 // processes}ms"})
        links = 4 * nodes + 2
        first = first or tick / links
        rows.append(
            (processes, links, f"{tick:,.0f}", f"{tick / links:.1f}", f"{tick / links / first:.2f}")
        )
    print_table(["processes", "links", "µs a tick", "µs a link", "ratio"], rows)


def _memory() -> None:
    bare = _peaks(sys.executable, "-c", "import msgpack, numpy, time, zmq; time.sleep(0.3)")[""]
    columns = []
    for duration in ("20s", "200s"):
        with tempfile.TemporaryDirectory() as folder:
            length = ["--set", f"run.duration={duration}"]
            peaks = _peaks(DCONET, "run", "paper", *length, "--no-report", "--out", folder)
            node = max(size for name, size in peaks.items() if name.startswith("node"))
            columns.append((node, peaks["plant"], peaks[""], _peaks(DCONET, "report", folder)[""]))
    names = ("largest node", "plant", "launcher", "`dconet report`")
    rows = [
        (n, f"{a:.0f}", f"{b:.0f}", f"{b / a:.2f}") for n, a, b in zip(names, *columns, strict=True)
    ]
    rows.append(("Python with a node's imports", f"{bare:.0f}", "", ""))
    print_table(["peak resident MB", "20,000 ticks", "200,000 ticks", "ratio"], rows)


def main() -> None:
    _time_per_link()
    _memory()
