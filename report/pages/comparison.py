"""The page that compares runs."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any

from ...core.paths import shown
from ..plots.run import maps, series, states
from ..plots.run.curves import Curves
from ..plots.run.envelope import Envelope
from ..plots.style import drawable, indexed
from ..recording.merits import BY_CLASS
from ..summary_text import headline
from .document import Page
from .run import notes_of
from .settings import add_keys, differing, flat_keys
from .trajectories import scale_remark

_MERITS = {
    "status": "status",
    "time": "time run (s)",
    "settled": "settled",
    "settling_time": "settling time (s)",
    "initial_norm": "‖U‖ at the start",
    "peak_norm": "‖U‖ at most",
    "final_norm": "‖U‖ at the end",
    "rms_error": "RMS error",
    "disagreement": "disagreement",
    "estimate_error": "largest error at the end",
    "estimates_settled": "estimates converged",
    "control_effort": "control effort",
    "peak_input": "peak input",
    "J": "J (runs from rest only)",
    "kappa_reached": "largest ‖f_s‖/‖x_s‖",
    "messages": "messages",
    **{merit.column: merit.label for merit in BY_CLASS},
    "messages_lost": "messages lost",
    "bytes": "bytes",
}


def _merit(summary: dict[str, Any], key: str) -> Any:
    """J means something only from rest, and "did not settle" only from elsewhere."""
    if summary["initial_norm"]:
        return None if key == "J" else summary[key]
    return summary[key] or None if key == "settled" else summary[key]


def _symbol(runs: Sequence[Curves]) -> str:
    return " or ".join(sorted({run.model.symbol for run in runs}))


def _names(runs: Sequence[Curves]) -> list[str]:
    """The scenarios' names if they tell the runs apart, and otherwise the folders'."""
    names = [run.scenario.name for run in runs]
    if len(set(names)) < len(names):
        names = [run.result.folder.resolve().name for run in runs]
    return [f"{letter}: {name}" for letter, name in zip(ascii_uppercase, names, strict=False)]


def write_comparison(page: Page, runs: Sequence[Curves]) -> None:
    names = _names(runs)
    named = dict(zip(names, runs, strict=True))
    page.title("Comparison", f"{len(runs)} runs: {'; '.join(names)}.")
    page.facts((name, headline(run.result.summary)) for name, run in named.items())
    for name, run in named.items():
        page.notices("warning", (f"{name}: {text}" for text in run.result.summary["warnings"]))
        page.notices("note", (f"{name}: {text}" for text in notes_of(run)))
    page.section("Metrics")
    rows = (
        [label.replace("‖U‖", _symbol(runs)), *(_merit(run.result.summary, key) for run in runs)]
        for key, label in _MERITS.items()
    )
    page.table(["", *names], rows)
    _add_figures(page, {drawable(name, 18): run for name, run in named.items()})
    page.section("What differs")
    tables = {name: flat_keys(run.scenario) for name, run in named.items()}
    if keys := differing(list(tables.values())):
        add_keys(page, tables, keys)
    else:
        page.paragraph("The scenarios are the same in every key.")
    page.facts((name[0], str(shown(run.result.folder))) for name, run in named.items())


def _add_figures(page: Page, named: dict[str, Curves]) -> None:
    runs = list(named.values())
    if fields := {name: run for name, run in named.items() if run.model.basis}:
        page.section("Fields")
        caption = "U(z, t) of each run, on one colour scale. Grey is after a run's end."
        caption += scale_remark(list(fields.values()))
        page.figure("fields", maps.fields_figure(fields), caption)
    if others := {name: run for name, run in named.items() if name not in fields}:
        page.section("States")
        for name, run in others.items():
            caption = f"The plant's state x in run {name[0]}."
            page.figure(f"states-{name[0]}", states.states_figure(run), caption)
    page.section("Norms and errors")
    rows: dict[str, Sequence[Envelope | None]] = {
        _symbol(runs): [run.series["norm"] for run in runs],
        "largest error ‖x̂ᵢ − xₛ‖": [run.series["worst"] for run in runs],
    }
    caption = "The norm of the plant's state, and the error of the worst of the running nodes."
    if any(run.events != runs[0].events for run in runs):
        caption += " The runs' events differ, so they are marked only on the runs' own plots."
    page.figure("norms", series.overlay_figure(named, rows, log=True), caption)
    page.section("Inputs")
    inputs = [run.series["u_applied"] for run in runs]
    rows = {
        indexed("u", index + 1): [u[index] if index < u.columns else None for u in inputs]
        for index in range(max(u.columns for u in inputs))
    }
    caption = "The input that the plant applied, at each actuator."
    page.figure("inputs", series.overlay_figure(named, rows, log=False), caption)
    page.section("Estimates")
    for name, run in named.items():
        caption = f"The states that are estimated in run {name[0]}, and its nodes' estimates."
        page.figure(f"estimates-{name[0]}", series.estimates_figure(run), caption)
