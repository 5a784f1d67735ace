"""The time that whole commands take: warm, and when the tick has yet to be compiled.

If DCONET_BASELINE names the `dconet` command of another installation, that is timed too.
"""

import os
import sys
import tempfile
from functools import partial

from measuring import DCONET, medians, print_table, seconds

BARE, PAPER = "`python -c 'import numpy'`", "`dconet run paper`"


def main() -> None:
    commands = {
        BARE: (sys.executable, "-c", "import numpy"),
        "`dconet --help`": (DCONET, "--help"),
        PAPER: (DCONET, "run", "paper"),
    }
    if other := os.environ.get("DCONET_BASELINE"):
        commands["the same of the other installation"] = (other, "run", "paper")
    with tempfile.TemporaryDirectory() as cache:
        timed = partial(seconds, NUMBA_CACHE_DIR=cache)
        first = timed(*commands[PAPER])
        times = medians({name: partial(timed, *words) for name, words in commands.items()}, 3)
    rows = [
        (name, f"{t:.2f}", f"{t / times[BARE]:.1f}", f"{t / times[PAPER]:.2f}")
        for name, t in times.items()
    ]
    print_table(["warm", "seconds", "ratio to the first", f"ratio to {PAPER}"], rows)
    row = f"{first:.1f}", f"{first - times[PAPER]:.1f}", "under 60"
    print_table([f"{PAPER} with an empty cache, s", "of which compiling", "target"], [row])
