"""Every process runs the same code for a user's class, or the job is refused before it starts."""

import importlib
import os
import sys
import types

import pytest

from dconet.core import DconetError, InputError, load_scenario
from dconet.launch import sweep
from dconet.launch.engines.class_loading import load_classes, load_planned

SHORT = {"run.duration": "3ms"}
LAW = """
{}

class Law:
    def __init__(self, model):
        pass

    def step(self, tick, estimates):
        return [LEVEL, 0]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It is on the path, and what is imported from it is forgotten afterwards."""
    (folder := tmp_path / "code").mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield folder
    for name in ("own_law", "own_level"):
        sys.modules.pop(name, None)


def edit(file, old, new):
    """So soon after it was written that its time and size do not show it."""
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.usefixtures("_fork_server")
@pytest.mark.parametrize(
    ("edited", "code"),
    [("own_law", "own_law:Law"), ("own_level", "own_law:Law"), ("own_level", "{}/own_law.py:Law")],
    ids=["the module", "what the module imports", "what a file imports"],
)
def test_both_engines_run_the_edited_code(go, folder, edited, code):
    def level(engine):
        result = go("paper", SHORT | {"controller.law": code.format(folder)}, engine)
        return result.dataset().u[0, 0]

    first = "LEVEL = 1" if edited == "own_law" else "from own_level import LEVEL"
    (folder / "own_level.py").write_text("LEVEL = 1")
    (folder / "own_law.py").write_text(LAW.format(first))
    assert level("inline") == 1
    edit(folder / f"{edited}.py", "LEVEL = 1", "LEVEL = 2")
    assert (level("inline"), level("processes")) == (2, 2)


def test_a_module_is_reloaded_if_edited_before_its_first_run_and_then_left_alone(go, folder):
    (folder / "own_law.py").write_text(LAW.format("LEVEL = 1"))
    module = importlib.import_module("own_law")
    edit(folder / "own_law.py", "LEVEL = 1", "LEVEL = 3")
    assert go("paper", SHORT | {"controller.law": module.Law}).dataset().u[0, 0] == 3
    module.LEVEL = 4
    assert go("paper", SHORT | {"controller.law": module.Law}).dataset().u[0, 0] == 4


@pytest.mark.parametrize("name", ["__main__", "made_in_memory"])
def test_a_class_of_this_process_alone_runs_only_in_it(go, tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, module := types.ModuleType(name))
    exec(LAW.format("LEVEL = 5"), vars(module))
    changes = SHORT | {"controller.law": f"{name}:Law"}
    with pytest.raises(InputError, match=r"cannot import it.*'mine\.py:Law'"):
        go("paper", changes, "processes")
    with pytest.raises(InputError, match=r"cannot import it.*'mine\.py:Law'"):
        sweep("paper", changes, seeds=2, out=tmp_path / "sweep")
    assert os.listdir(tmp_path) == []
    assert go("paper", changes).dataset().u[0, 0] == 5


def test_a_worker_keeps_to_the_code_that_its_sweep_began_with(folder):
    (folder / "own_law.py").write_text(LAW.format("LEVEL = 6"))
    scenario = load_scenario("paper", {"controller.law": "own_law:Law"})
    planned = load_classes(scenario, other_processes=True)
    edit(folder / "own_law.py", "LEVEL = 6", "LEVEL = 7")
    load_planned(scenario, planned, "inline")
    assert sys.modules["own_law"].LEVEL == 6
    with pytest.raises(DconetError, match=r"own_law\.py is not what it was"):
        load_planned(scenario, planned, "processes")
