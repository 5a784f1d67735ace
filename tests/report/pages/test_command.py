import shutil
from xml.etree import ElementTree

from matplotlib.image import imread
from support import dconet


def test_a_run_with_its_figures(runs, tmp_path):
    folder = shutil.copytree(runs["single"].folder, tmp_path / "ré sults")
    done = dconet("report", folder, "--figures", "pdf,SVG,png")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("paper-single: completed 3 s, and settled at t = 1.586 s.\n")
    assert done.stdout.endswith(f"{folder / 'report.html'}\n")
    for name in ("field", "estimates", "norms", "inputs", "network", "overview"):
        path = folder / "figures" / name
        assert imread(path.with_suffix(".png")).shape[1] == round(
            7.16 * (200 if name == "overview" else 300)
        )
        assert ElementTree.parse(path.with_suffix(".svg")).getroot().tag.endswith("svg")
        pdf = path.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf


def test_a_comparison_goes_to_the_working_directory(runs, tmp_path):
    folder = runs["single"].folder
    before = sorted(folder.iterdir())
    done = dconet("report", folder, folder, "--figures", "svg", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.startswith(f"{folder} (paper-single): completed")
    assert "the same in every key" in (tmp_path / "comparison.html").read_text(encoding="utf-8")
    assert (tmp_path / "comparison-figures" / "fields.svg").exists()
    assert sorted(folder.iterdir()) == before


def test_a_sweep_has_a_headline(sweep):
    done = dconet("report", sweep([], lambda seed: {}, seeds=2).folder)
    assert done.stdout.startswith("sweep: 2 of 2 runs: 2 settled.\n")


def test_bad_input_is_exit_code_2(runs):
    done = dconet("report", runs["single"].folder, "--figures", "pgn")
    assert done.returncode == 2
    assert done.stderr == "error: figures: 'pgn' is not a format; did you mean 'png'?\n"
