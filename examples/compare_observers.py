"""The Kalman-consensus filter against the paper's observer, under the same sensor noise."""

import tempfile
from pathlib import Path

from dconet.core import load_scenario
from dconet.launch import run

kalman = load_scenario(Path(__file__).with_name("kalman.toml"))
contenders = {"paper's observer": kalman.changed({"observer": None}), "Kalman-consensus": kalman}

print(f"{'observer':<18}{'RMS error, 0-1 s':>18}{'RMS error, 3-6 s':>18}")
for name, scenario in contenders.items():
    with tempfile.TemporaryDirectory() as folder:
        data = run(scenario, engine="inline", out=folder, report=False).dataset()
    squares = ((data.xhat - data.x.sel(mode=data.slow)) ** 2).sum("slow")
    early, late = (float(squares.sel(time=slice(*t)).mean()) ** 0.5 for t in ((0, 1), (3, 6)))
    print(f"{name:<18}{early:>18.4f}{late:>18.4f}")
