"""`dconet synth` and `dconet analyze`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from ...core.errors import InputError
from .console import say, tell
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
    except OSError as error:
        raise InputError(f"{option} {path}: {error.strerror}; choose another folder") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{option} {path}: the folder cannot be written to; choose another")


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
    from ...synthesis import save_mat, synthesize
    from ...synthesis.wording import design_text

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
    """Predict the stability, the margins and the certificate of a scenario's gains."""
    loaded = scenario_from(scenario, assignments)
    _check_target("--mat", mat, ".mat")
    from ... import synthesis
    from ...core.textfile import to_json
    from ...synthesis.wording import analysis_text

    if gains is not None:
        loaded = loaded.changed({"controller.gains": gains})
    result = synthesis.analyze(loaded, progress=tell)
    if mat:
        synthesis.save_mat(mat, loaded)
    for warning in result.warnings:
        tell(f"warning: {warning}")
    say(to_json(result.to_dict()).rstrip() if as_json else analysis_text(result))
