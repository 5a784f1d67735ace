"""The processor time and the memory that it takes to load a delay trace of a million rows."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import print_table

from dconet.core import load_scenario

ROWS = 1_000_000
READERS = {
    "numpy.loadtxt": lambda path: np.loadtxt(path, delimiter=",", skiprows=1),
    "dconet": lambda path: load_scenario("paper", {"links.delay_trace": path}),
}


def _cost(reader: str, path: Path) -> list[float]:
    """Seconds and megabytes, measured in a fresh process."""
    words = subprocess.check_output([sys.executable, __file__, reader, path], text=True).split()
    return list(map(float, words))


def main() -> None:
    delays = np.random.default_rng(0).uniform(1, 30, ROWS)
    with tempfile.TemporaryDirectory() as folder:
        path, rows = Path(folder, "trace.csv"), np.column_stack([np.arange(ROWS) / 1000, delays])
        np.savetxt(path, rows, "%.3f", ",", header="time_s,delay_ms", comments="")
        costs = {reader: _cost(reader, path) for reader in READERS}
    peer = costs["numpy.loadtxt"][0]
    print_table(
        [f"{ROWS:,} rows", "processor seconds", "ratio", "peak memory added, MB"],
        [(name, f"{s:.2f}", f"{s / peer:.1f}", f"{mb:.0f}") for name, (s, mb) in costs.items()],
    )


def _peak_megabytes() -> float:
    """Linux keeps the parent's peak in ru_maxrss across exec, but not in VmHWM."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    load_scenario("paper")
    began, before = time.process_time(), _peak_megabytes()
    READERS[sys.argv[1]](sys.argv[2])
    print(time.process_time() - began, _peak_megabytes() - before)
