"""The player, driven in a real browser, and the GIF that shows the same frames."""

import json
import re
import shutil

import h5py
import numpy as np
import pytest
from browser import needs_browser, open_page
from PIL import Image
from support import dconet

from dconet.report import open_result
from dconet.report.plots.run import frames
from dconet.report.plots.run.curves import read_curves

# Moves the slider to the frame nearest to each time, and reports what the reader then sees.
PROBE = """<script>
const seen = [0.2, 0.6].map((time) => {
  slider.value = data.time.findIndex((each) => each >= time);
  slider.dispatchEvent(new Event("input"));
  const frame = Number(slider.value);
  return {
    time: data.time[frame], clock: clock.textContent, state: state.textContent,
    field: [...trueAt(frame)], estimate: [...estimateAt(frame, 1)],
    pictures: [fieldCanvas.toDataURL(), networkCanvas.toDataURL()],
  };
});
button.click();
setTimeout(() => {
  const ending = { hidden: player.hidden, clock: clock.textContent, button: button.textContent };
  document.documentElement.innerHTML = `<title>${JSON.stringify([...seen, ending])}</title>`;
}, 12000);
</script>"""


@needs_browser
def test_the_slider_and_the_play_button(runs, report):
    page, data = report(runs["faults"]), runs["faults"].dataset()
    html = re.sub("<meta http-equiv.*", "", page.path.read_text(encoding="utf-8"))
    assert '<figure id="player" hidden>' in html  # as a reader without scripts has it
    page.path.write_text(html + PROBE, encoding="utf-8")
    dom = open_page(page.path, "--dump-dom", "--virtual-time-budget=20000")
    before, during, ending = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert ending == {"hidden": False, "clock": "t = 1.5 s", "button": "Play"}
    z = np.linspace(-np.pi, np.pi, len(before["field"]))
    modes = np.sin(np.outer(data.mode, z)) / np.sqrt(np.pi)
    for seen, down in ((before, "none"), (during, "3")):
        now = data.sel(time=seen["time"])
        assert seen["clock"] == f"t = {seen['time']} s"
        assert seen["field"] == pytest.approx(now.x.values @ modes, abs=1e-5)
        assert seen["estimate"] == pytest.approx(now.xhat.sel(node=2).values @ modes[:2], abs=1e-5)
        assert seen["state"].endswith(f"Nodes down: {down}.")
        assert "losing some" in seen["state"]
    assert all(a != b for a, b in zip(before["pictures"], during["pictures"], strict=True))


@pytest.mark.parametrize("stride", [1, 4])
def test_silence_is_not_shown_as_loss(go, stride):
    changes = {"links.2->1.every": 50, "links.4->1.loss": 1, "links.1->2.loss": 0.5}
    run = read_curves(go("paper", changes | {"run.duration": "200ms", "run.stride": stride}))
    found = frames.read_frames(run, 12)
    loss = {link.name: set(found.loss[1:, i].tolist()) for i, link in enumerate(run.links)}
    assert (loss["2->1"], loss["4->1"], loss["1->3"]) == ({frames.IDLE, 0}, {100}, {0})
    assert 0 < min(loss["1->2"]) < max(loss["1->2"]) < 100


def test_a_large_network_gets_a_sample_and_says_so(go, report, monkeypatch):
    monkeypatch.setattr(frames, "_MOST_NODES", 5)
    changes = {"topology": {"kind": "ring", "nodes": 12}, "controller.gains": "none"}
    result = go("paper", changes | {"run.duration": "5ms"})
    found = frames.read_frames(read_curves(result), 12)
    assert found.estimates.tolist() == result.dataset().xhat[:, ::3].values.tolist()
    assert "Only 4 of the 12 nodes are shown" in report(result).text


def test_the_gif_of_a_run_of_the_first_release(go, tmp_path):
    folder = shutil.copytree(go("paper", {"run.duration": "9ms"}).folder, tmp_path / "old")
    with h5py.File(folder / "run.nc", "r+") as file:
        del file["link_loss"]
    assert not frames.read_frames(read_curves(open_result(folder)), 12).loss.any()
    done = dconet("report", folder, "--animate")
    assert done.stdout.endswith(f"{folder / 'animation.gif'}\n"), done.stderr
    with Image.open(folder / "animation.gif") as gif:
        assert (gif.n_frames, gif.size) == (10, (960, 448))
