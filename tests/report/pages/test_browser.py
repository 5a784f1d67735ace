"""The page in a real browser that can resolve no name."""

import re

import numpy as np
from browser import needs_browser, open_page
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from dconet.report.plots.style import COLOURS
from dconet.report.recording.sweep_folder import Axis


@needs_browser
def test_the_figures_show_offline(runs, report, tmp_path):
    page, shot = report(runs["faults"]), tmp_path / "shot.png"
    targets = re.findall(r'\b(?:src|href)="([^"]*)"', page.path.read_text(encoding="utf-8"))
    assert len(targets) > len(page.figures)
    assert all(target.startswith(("data:", "#")) for target in targets)
    open_page(page.path, f"--screenshot={shot}")
    pixels = imread(shot)[..., :3]
    for colour in (*COLOURS[:4], "#b2182b"):  # each node's lines, and the field's crest
        assert (np.abs(pixels - to_rgb(colour)).max(axis=-1) < 0.08).sum() > 50, colour


@needs_browser
def test_no_table_of_a_sweep_is_cut_off(sweep, report):
    names = "settling_time", "final_norm", "peak_norm", "estimate_error", "bytes", "messages_lost"

    def outcome(case, loss, seed):
        figures = {
            name: (seed + 3) * (123_457 if name in names[4:] else 1.2345e-9) for name in names
        }
        return figures | {"rho": 0.5896, "delay_margin": 0.097, "time": 8.0}

    axes = [Axis("case", "text", ["Controller 1, disturbed"]), Axis("links.loss", "number", [0, 1])]
    page = report(sweep(axes, outcome, seeds=3))
    assert [row["certified ρ"] for row in page.table("case", "certified ρ")] == ["0.5896"] * 2
    probe = (
        "<script>document.title = [...document.querySelectorAll('.table')]"
        ".filter(box => box.scrollWidth > box.clientWidth).length + ' cut'</script>"
    )
    html = re.sub("<meta http-equiv.*", "", page.path.read_text(encoding="utf-8"))
    page.path.write_text(html + probe, encoding="utf-8")
    assert "<title>0 cut</title>" in open_page(page.path, "--dump-dom")
