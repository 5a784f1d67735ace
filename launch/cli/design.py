"""`dconet synth`, `dconet analyze` and `dconet place`."""

import os
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .console import progress_bar, say, say_json, tell
from .options import ScenarioArgument, SetOption, scenario_from

MatOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE.mat", help="Also write the gains and the slow loop for MATLAB."),
]


def _check_target(option: str, path: Path | None, suffix: str) -> None:
    """Before the work, not after it."""
    if path is None:
        return
    if path.suffix.lower() != suffix or os.path.isdir(path):
        raise InputError(f"{option} {path}: give the name of a file that ends in {suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            os.close(os.open(path, os.O_WRONLY | os.O_NONBLOCK))
        for folder in {path.parent, Path(os.path.realpath(path)).parent}:
            tempfile.NamedTemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{option} {path}: cannot be written ({error.strerror}); choose another path"
        ) from None


def _holds_gains(path: Path) -> bool:
    from ...core.model.gains import load_gains

    try:
        return os.path.isfile(path) and bool(load_gains(path).K)
    except InputError:
        return False


@contextmanager
def _design_bar() -> Iterator[None]:
    """A progress bar that appears when a design begins."""
    from ...synthesis.design.progress import showing_designs

    with ExitStack() as stack:
        bar = cache(lambda: stack.enter_context(progress_bar("designing")))
        with showing_designs(lambda done, total: bar()(done, total)):
            yield


def synth(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="GAINS.json", help="The gains file to write.")],
    assignments: SetOption = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="direct, decoupled or alternating.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="For alternating: clarabel or scs.")
    ] = None,
    mat: MatOption = None,
) -> None:
    """Design gains, and say what delays and failures they survive."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--out", out, ".json")
    _check_target("--mat", mat, ".mat")
    if os.path.exists(out) and os.path.exists(scenario) and out.samefile(scenario):
        raise InputError(f"--out {out}: that is the scenario; choose another name")
    if os.path.exists(out) and not _holds_gains(out):
        raise InputError(f"--out {out}: that exists and is not a gains file; choose another name")
    from ...synthesis import save_mat, synthesize
    from ...synthesis.summary_text import design_text

    with _design_bar():
        gains = synthesize(loaded, method=method, solver=solver, progress=tell)
    gains.save(out)
    if mat:
        save_mat(mat, loaded, gains)
    for warning in (gains.about or {})["warnings"]:
        tell(f"warning: {warning}")
    say(design_text(gains))
    say("These are the delays that were checked. `dconet analyze` finds the limits.")
    say(f"Wrote {out}{f' and {mat}' * bool(mat)}; use it with --set controller.gains={out}")


def analyze(
    scenario: ScenarioArgument,
    assignments: SetOption = None,
    gains: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Gains (.json or .mat) in place of the scenario's own."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    mat: MatOption = None,
) -> None:
    """Say whether the loop is stable, and what it tolerates."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--mat", mat, ".mat")
    from ... import synthesis
    from ...core.readers.text import to_json
    from ...synthesis.analysis.text import analysis_text

    if gains is not None:
        loaded = loaded.changed({"controller.gains": gains})
    with _design_bar():
        result = synthesis.analyze(loaded, progress=tell)
    if mat:
        synthesis.save_mat(mat, loaded)
    if as_json:
        say_json(to_json(result.to_dict()))
    else:
        say(analysis_text(result))
    for warning in result.warnings:
        tell(f"warning: {warning}")


def place(
    scenario: ScenarioArgument,
    sensors: Annotated[
        int | None, typer.Option(metavar="N", help="How many; by default as in the scenario.")
    ] = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="Write the scenario with these sensors and gains."),
    ] = None,
) -> None:
    """Choose where to put the sensors."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--out", out, ".json")
    if out and os.path.lexists(out):
        raise InputError(f"--out {out}: that file exists; choose another name")
    from ... import synthesis
    from ...core.readers.text import to_json, write_text
    from ...synthesis.placement.text import placement_text

    with _design_bar():
        found = synthesis.place(loaded, sensors, progress=tell)
    if out:
        write_text(out, to_json(found.chosen.scenario.to_dict()))
    for name, layout in (("chosen positions", found.chosen), ("even spacing", found.even)):
        for warning in layout.warnings:
            tell(f"warning, {name}: {warning}")
    say(placement_text(found))
    if out:
        say(f"Wrote {out}; run it with: dconet run {shlex.quote(str(out))}")
