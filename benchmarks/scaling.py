"""How time grows with the network, and memory with the length of a run."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from measuring import DCONET, print_table, ticks_per_second
from peers import floor, ring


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
    for processes in (10, 30, 100):
        nodes, ticks = processes - 2, 30_000 // processes
        changes = {"topology": {"kind": "ring", "nodes": nodes}, "controller.gains": "none"}
        links = len(ring(nodes))
        ours = 1e6 / links / ticks_per_second(changes | {"run.duration": f"{ticks}ms"})
        bare = 1e6 / links / floor.rate(ticks, nodes=nodes)
        first = first or (ours, bare)
        growth = f"{ours:.0f} ({ours / first[0]:.2f})", f"{bare:.0f} ({bare / first[1]:.2f})"
        rows.append((processes, links, *growth))
    print_table(["processes", "links", "dconet, µs a link (growth)", "the floor"], rows)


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
