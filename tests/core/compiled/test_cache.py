"""The cache of compiled code, tried on a small module of the test's own."""

import os
import subprocess
import sys

import pytest

INNER = """
from dconet.core.compiled.compiler import compiled

@compiled
def factor() -> int:
    return {}
"""
OUTER = """
from dconet.core.compiled.compiler import compiled
from inner import factor

@compiled
def times(x: int) -> int:
    return factor() * x
"""
# Root may write anywhere, so a read-only installation is played by a failing mkdir.
READ_ONLY = """
import pathlib
def refuse(*_, **__): raise PermissionError
pathlib.Path.mkdir = refuse
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(2))
    (tmp_path / "outer.py").write_text(OUTER)

    def start(before=""):
        command = [sys.executable, "-B", "-c", f"{before}\nimport outer; print(outer.times(21))"]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=tmp_path, env=variables, text=True, **pipes)

    return start


def answer(process):
    """What it printed, and whether it said that it was compiling."""
    printed, said = process.communicate(timeout=120)
    assert process.returncode == 0, said
    return int(printed), "Compiling" in said


def test_it_compiles_once_and_again_when_a_called_function_changes(start, tmp_path):
    assert answer(start()) == (42, True)
    assert answer(start()) == (42, False)
    (tmp_path / "inner.py").write_text(INNER.format(3))
    assert answer(start()) == (63, True)


def test_many_processes_can_start_at_once(start):
    assert {answer(process)[0] for process in [start() for _ in range(6)]} == {42}
    assert answer(start()) == (42, False)


def test_damaged_files_are_replaced(start, tmp_path):
    answer(start())
    damaged = list(tmp_path.glob("cache/**/*.nbc"))
    for path in damaged:
        path.write_bytes(path.read_bytes()[:100])
    assert len(damaged) == 2
    assert answer(start()) == (42, True)
    assert answer(start()) == (42, False)


def test_it_works_where_nothing_can_be_written(start, tmp_path):
    assert answer(start(READ_ONLY)) == (42, True)
    assert not (tmp_path / "cache").exists()
