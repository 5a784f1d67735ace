"""The page in a real browser that can resolve no name."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from dconet.report.plots.canvas import COLOURS

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *("--host-resolver-rules=MAP * ~NOTFOUND", "--force-color-profile=srgb"),
    *("--window-size=1000,2000", "--enable-logging=stderr"),
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


@pytest.mark.skipif(BROWSER is None, reason="neither Chromium nor Chrome is on PATH")
def test_the_figures_show_offline(runs, report, tmp_path):
    page, shot = report(runs["faults"]), tmp_path / "shot.png"
    targets = re.findall(r'\b(?:src|href)="([^"]*)"', page.path.read_text(encoding="utf-8"))
    assert len(targets) > len(page.figures)
    assert all(target.startswith(("data:", "#")) for target in targets)
    own = f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={shot}", page.path.as_uri()
    done = subprocess.run([BROWSER, *FLAGS, *own], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert ":CONSOLE" not in done.stderr  # where a blocked script or request would be told
    pixels = imread(shot)[..., :3]
    for colour in (*COLOURS[:4], "#b2182b"):  # each node's lines, and the field's crest
        assert (np.abs(pixels - to_rgb(colour)).max(axis=-1) < 0.08).sum() > 50, colour
