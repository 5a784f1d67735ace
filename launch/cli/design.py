"""`dconet synth` and `dconet analyze`."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .console import say, say_json, tell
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
    """Design gains for a scenario, and check their certificate."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--out", out, ".json")
    _check_target("--mat", mat, ".mat")
    if os.path.exists(out) and os.path.exists(scenario) and out.samefile(scenario):
        raise InputError(f"--out {out}: that is the scenario; choose another name")
    if os.path.exists(out) and not _holds_gains(out):
        raise InputError(f"--out {out}: that exists and is not a gains file; choose another name")
    from ...synthesis import save_mat, synthesize
    from ...synthesis.summary_text import design_text

    gains = synthesize(loaded, method=method, solver=solver, progress=tell)
    gains.save(out)
    if mat:
        save_mat(mat, loaded, gains)
    for warning in (gains.about or {})["warnings"]:
        tell(f"warning: {warning}")
    say(design_text(gains))
    say(f"Wrote {out}; use it with --set controller.gains={out}")


def analyze(
    scenario: ScenarioArgument,
    assignments: SetOption = None,
    gains: Annotated[
        str | None,
        typer.Option(metavar="GAINS.json", help="Gains in place of the scenario's own."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    mat: MatOption = None,
) -> None:
    """Say whether the loop is stable, and what delay, loss and failures it tolerates."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--mat", mat, ".mat")
    from ... import synthesis
    from ...core.readers.text import to_json
    from ...synthesis.analysis.text import analysis_text

    if gains is not None:
        loaded = loaded.changed({"controller.gains": gains})
    result = synthesis.analyze(loaded, progress=tell)
    if mat:
        synthesis.save_mat(mat, loaded)
    if as_json:
        say_json(to_json(result.to_dict()))
    else:
        say(analysis_text(result))
    for warning in result.warnings:
        tell(f"warning: {warning}")
