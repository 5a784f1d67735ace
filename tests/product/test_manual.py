"""The manual's commands run, and it names every key and every public name."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

from dconet.core import Scenario
from dconet.core.scenario.link_settings import LinkSettings
from dconet.core.schema.fields import Section
from dconet.core.schema.links import LinkSection
from dconet.report import open_result

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(*names):
    return "".join((ROOT / name).read_text() for name in names)


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "timeout": 220}
    done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial(tmp_path):
    text = text_of("docs/tutorial.md")
    (tmp_path / "lab.csv").write_text(*blocks(text, "csv"))
    (tmp_path / "lab.toml").write_text(*blocks(text, "toml"))
    shown = shell("".join(blocks(text, "sh")), tmp_path)
    assert "settled at t = 1.074 s" in shown
    assert all(open_result(tmp_path / name).summary["settled"] for name in ("rough", "crash"))
    assert len((tmp_path / "latency/results.csv").read_text().splitlines()) == 1 + 33
    assert (tmp_path / "comparison.html").is_file()
    assert (tmp_path / "settling.pdf").is_file()


def test_the_readme(tmp_path):
    """Its `make` commands are those that .ci/run itself calls."""
    set_up, tour = blocks(text_of("README.md"), "sh")
    for line in set_up.splitlines():
        assert line.split("#")[0].strip() in text_of(".ci/run").splitlines()
    shell(tour.replace(". .venv/bin/activate", ""), tmp_path)
    assert len(list(tmp_path.glob("results/*/report.html"))) == 2


def test_the_api_example(tmp_path):
    (tmp_path / "example.py").write_text(*blocks(text_of("docs/api.md"), "python"))
    assert shell("python example.py", tmp_path).startswith("0.904\n")


def test_the_observer_example(go, tmp_path):
    (tmp_path / "sluggish.py").write_text("".join(blocks(text_of("docs/own-code.md"), "python")))
    observer = {"code": f"{tmp_path}/sluggish.py:Sluggish", "options": {"every": 5}}
    sluggish, usual = (go("paper", {"run.duration": 0.3, "observer": o}) for o in (observer, None))
    assert sluggish.summary["estimate_error"] > usual.summary["estimate_error"]
    reporting = go("paper", {"run.duration": 0.1, "observer": f"{tmp_path}/sluggish.py:Reporting"})
    assert reporting.dataset().link_bytes.sel(link="2->1") == 21 * 3 * 8


def sections(kind=Section):
    for child in kind.__subclasses__():
        if child is Scenario or ".schema." in child.__module__:
            yield from (child, *sections(child))


def test_every_scenario_key_is_documented():
    text = text_of(*PAGES)
    keys = {key for section in sections() for key in section.model_fields}
    assert len(keys) > 90
    assert [key for key in keys if f"`{key}`" not in text] == []
    assert LinkSection.model_fields.keys() - {"k7"} == vars(LinkSettings()).keys() - {"since"}


def test_every_summary_key_and_variable_is_documented(go):
    result = go("paper", {"run.duration": "5ms", "run.clock": "realtime"})
    text = text_of("docs/results.md")
    assert [key for key in (*result.summary, *result.dataset()) if f"`{key}`" not in text] == []


@pytest.mark.parametrize("folder", ["core", "nodes", "controller", "synthesis", "launch", "report"])
def test_every_public_name_exists_and_is_documented(folder):
    package, text = importlib.import_module(f"dconet.{folder}"), text_of("docs/api.md")
    for name in package.__all__:
        assert callable(getattr(package, name))
        assert re.search(rf"`{name}[`(]", text), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
