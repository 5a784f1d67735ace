"""`import dconet`, and the example notebook in a real kernel."""

import subprocess
import sys

import nbclient
import nbformat
from support import ROOT

import dconet


def test_the_top_level_names():
    assert dconet.run is dconet.launch.run
    assert dconet.analyze is dconet.synthesis.analyze
    assert all(callable(getattr(dconet, name)) for name in dconet.__all__[1:])
    assert f'version = "{dconet.__version__}"' in (ROOT / "pyproject.toml").read_text()


def test_importing_dconet_loads_nothing_else(tmp_path):
    code = (
        "import sys, dconet; print(*(m for m in sys.modules if m.startswith(('dconet.', 'num'))))"
    )
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, timeout=120)
    assert set(shown.split()) <= {b"numbers"}


def test_the_example_notebook(tmp_path, monkeypatch):
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=200)
    shown = [cell.outputs[-1].data for cell in cells]
    run, analysis, sweep, frame = (each["text/html"] for each in shown if "text/html" in each)
    assert "settled at t = 0.904 s" in run
    assert "Verdict: stable" in analysis
    assert "0 to 97 ms" in analysis
    assert "<th" in sweep
    assert "overshoot" in sweep
    assert "overshoot" in frame
    assert sum("image/svg+xml" in each for each in shown) == 3
    assert len(list(tmp_path.glob("results/*/error.pdf"))) == 1
