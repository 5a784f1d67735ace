"""dconet installed outside its checkout. Its dependencies are borrowed, so no network is needed."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.metadata import version
from pathlib import Path

import pytest
from support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, how):
    source = folder / "source"
    left_out = shutil.ignore_patterns(".*", "build", "results", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=left_out)
    if how == "wheel":
        call(*PIP, "wheel", *OFFLINE, source, "--wheel-dir", folder)
        what = next(folder.glob("*.whl"))
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for words in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
            call("git", *words, cwd=source)
        what = f"git+{source.as_uri()}"
    venv.create(folder / "env")
    packages = next(folder.glob("env/lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call(
        *PIP, "--python", folder / "env/bin/python", "install", "--ignore-installed", *OFFLINE, what
    )
    shutil.rmtree(source)
    return folder / "env/bin"


@pytest.fixture(scope="module")
def from_a_wheel(tmp_path_factory):
    return install(tmp_path_factory.mktemp("wheel"), "wheel")


def test_a_git_url_installs_the_same_files_as_a_wheel(from_a_wheel, tmp_path):
    def files(programs):
        root = next(programs.parent.glob("lib/python*/site-packages/dconet"))
        paths = (p for p in root.rglob("*.*") if p.is_file() and "__pycache__" not in p.parts)
        return {path.relative_to(root): path.read_bytes() for path in paths}

    programs = install(tmp_path, "git")
    assert files(programs) == files(from_a_wheel)
    assert call(programs / "dconet", "--version") == f"dconet {version('dconet')}\n"


def test_it_runs_beside_the_users_own_modules(from_a_wheel, tmp_path):
    programs, project = from_a_wheel, tmp_path / "project"
    project.mkdir()
    for name in ("controller", "plant", "nodes", "launch", "core"):
        (project / f"{name}.py").write_text("raise SystemExit('the wrong module was imported')")
    where = call(
        programs / "python", "-c", "import dconet.plant as p; print(p.__file__)", cwd=project
    )
    short = "import dconet; print(dconet.__version__, dconet.load_scenario('rod').name)"
    assert call(programs / "python", "-c", short, cwd=project) == f"{version('dconet')} rod\n"
    assert Path(where.strip()).is_relative_to(programs.parent)
    call(programs / "dconet", "run", "paper", "--out", "out", cwd=project)
    summary = json.loads((project / "out/summary.json").read_text())
    assert summary["final_norm"] == pytest.approx(7.3103e-6, rel=1e-4)
    assert (project / "out/report.html").is_file()
    shutil.copy(ROOT / "examples/test_resilience.py", project)
    assert "2 passed" in call(programs / "python", "-m", "pytest", "-q", cwd=project)
