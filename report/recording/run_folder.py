"""A results folder: finishing it from its spool, and opening it."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from ...core.errors import DconetError, InputError
from ...core.html_table import html_table
from ...core.loop import Loop
from ...core.model.modal import build_model
from ...core.paths import shown, system_error_text
from ...core.readers.text import read_json, to_json, write_text
from ...core.scenario.loading import Scenario, build_scenario
from ...core.scenario.recorded import read_recorded
from ...core.series import Score
from ...core.sums import Sums
from ..summary_text import details, headline
from .folder_lock import FolderLock
from .layout import SENT_COUNTS, Layout
from .metrics import METRICS, Ending, network_metrics, outcome
from .netcdf import FORMAT_VERSION, RECORDING, write_recording
from .radio import radio_summary, unshared_rate_notes
from .spool import SPOOL, SpoolReader
from .summing import recorded_sums

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

SUMMARY, SCENARIO, PAGE = "summary.json", "scenario.json", "report.html"
ANIMATION = "animation.gif"
FIGURE_FORMATS = ("pdf", "svg", "png")
_FIGURES = (
    *("field", "estimates", "norms", "errors", "inputs", "network", "links", "each-link"),
    *("states*", "radio-*"),
    *("overview", "answer", "stability*", "merits*", "topologies*", "seeds*"),
)
FILES = (
    *(SPOOL, RECORDING, SUMMARY, SCENARIO, PAGE, ANIMATION),
    *(f"figures/{name}.{kind}" for name in _FIGURES for kind in FIGURE_FORMATS),
)
"""Patterns for all that a run or its report writes."""

_KILLED: dict[str, Any] = {
    "status": "interrupted",
    "reason": "The launcher ended without finishing the run.",
}
_FACTS = ("engine", "ticks_per_second", "processes", "dropped", "realtime")
_MOST_INDENTED = 250  # nodes; indenting JSON is several times slower than writing it


@dataclass(frozen=True)
class Result:
    """A finished run: its folder as an absolute path, and the content of its summary.json."""

    folder: Path
    summary: dict[str, Any]

    def dataset(self) -> "xarray.Dataset":
        """All of run.nc, in memory."""
        import xarray

        with (self.folder / RECORDING).open("rb") as file:  # given a name, HDF5 would need locks
            return xarray.load_dataset(file, engine="h5netcdf")

    def scenario(self) -> Scenario:
        """The scenario as it ran, with its gains."""
        return build_scenario(read_recorded(self.folder / SCENARIO), str(self.folder), {})

    def plot(self, name: str = "overview") -> "Figure":
        """One of the report's plots, such as "field", "estimates", "norms" or "inputs"."""
        from ..plots.run.by_name import plot_run

        return plot_run(self, name)

    def _repr_html_(self) -> str:
        summary = self.summary
        rows = [*details(summary, brief=True), ("folder", str(self.folder))]
        warnings = (f"Warning: {text}" for text in summary["warnings"])
        return html_table(f"{summary['name']}: {headline(summary)}", rows, foot=warnings)


def open_result(folder: str | os.PathLike[str]) -> Result:
    """A results folder. One whose run was cut short is first recovered."""
    path = Path(folder)
    if (path / SPOOL).exists():
        with _writing(path), FolderLock(path, "recovery") as lock:
            if (path / SPOOL).exists():  # unless the run has just ended
                return finish(lock.folder)
    if not all((path / name).is_file() for name in (RECORDING, SUMMARY, SCENARIO)):
        raise InputError(
            f"{path}: not a results folder, which holds {RECORDING}, {SUMMARY} and {SCENARIO}"
        )
    summary = read_json(path / SUMMARY)
    if summary.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{path / SUMMARY}: not format {FORMAT_VERSION}; upgrade dconet to read it"
        )
    result = Result(path.absolute(), summary)
    if "rms_error" not in summary and "status" in summary:
        _add_later_metrics(result)
    return result


def _add_later_metrics(result: Result) -> None:
    """Release 0.1 wrote fewer. They are worked out from run.nc, or None if it cannot tell."""
    summary, path, found = result.summary, result.folder / RECORDING, {}
    with suppress(OSError, KeyError, ValueError, InputError):  # a report names the damage
        with h5py.File(path, "r", locking=False) as file:
            traffic = {name: file[f"link_{name}"][:] for name in SENT_COUNTS}
        worst = math.nan if summary["estimate_error"] is None else summary["estimate_error"]
        found = network_metrics(result.scenario(), summary, worst, recorded_sums(path), traffic)
    for key in (*METRICS, "has_certificate"):
        summary.setdefault(key, found.get(key))


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DconetError(
            f"cannot write the results in {system_error_text(error, shown(folder))}. What was "
            f"recorded is kept in {SPOOL}; fix that, then run `dconet report` on the folder"
        ) from None


def finish(folder: Path, loop: Loop | None = None, /, **facts: Any) -> Result:
    """Turn a spool into the files of a run. It is removed only when they are all written.

    The caller holds the folder's lock. `loop` is the one that ran, if it is at hand; otherwise
    the spool's scenario is loaded.
    """
    with _writing(folder), closing(SpoolReader(folder)) as spool:
        summary = to_json(_assemble(folder, spool, loop, facts))
        indent = 2 if len(spool.scenario["nodes"]) <= _MOST_INDENTED else None
        write_text(folder / SCENARIO, to_json(spool.scenario, indent))
        write_text(folder / SUMMARY, summary)
        (folder / SPOOL).unlink()
    return Result(folder, json.loads(summary))


def _assemble(
    folder: Path, spool: SpoolReader, loop: Loop | None, last_facts: dict[str, Any]
) -> dict[str, Any]:
    scenario = loop.scenario if loop else build_scenario(spool.scenario, str(folder), {})
    model = (loop.model if loop else build_model(scenario)).actual
    layout = Layout(scenario, model, spool.facts["stride"])
    spool.scan(layout)
    if "events" in spool.facts:  # a test added some while it ran
        spool.scenario["events"] = spool.facts["events"]
    facts = _KILLED | spool.facts | last_facts
    sampling, complete, status = layout.sampling, facts.get("complete", 0), facts["status"]
    rows = sampling.rows_before(complete)
    written = write_recording(folder, spool, scenario, model, layout, max(1, rows), status)
    score = Score(*np.nan_to_num(written.last["score"][0], nan=0.0).tolist())
    if not rows:
        score = Score(0, *[np.nan] * (len(Score._fields) - 1))
    if status == "diverged":
        score = Score(*facts["ending"])
    last = sampling.tick_of(rows - 1) if rows else 0
    ending = Ending(last, written.last["x"][0], written.last["xhat"], written.totals)
    sums = Sums(*facts["sums"]) if facts.get("sums") else recorded_sums(folder / RECORDING)
    said, air = facts["warnings"], facts.get("radio")
    found = outcome(scenario, model, status, score, sums, ending, said, sampling.stride, air)
    found["reason"], warnings = found["reason"] or facts["reason"], found.pop("warnings")
    gains = spool.scenario["controller"]["gains"]
    about = gains.get("about") or {}
    return {
        "format_version": FORMAT_VERSION,
        "dconet_version": version("dconet"),
        "name": scenario.name,
        "equation": scenario.plant.true.equation,
        **found,
        "published_J": None if model.x0.any() else about.get("published_J"),
        "has_certificate": bool(gains.get("certificate")),
        "radio": radio_summary(scenario, air),
        "ticks": int(score.tick),
        "stride": sampling.stride,
        "clock": scenario.run.clock,
        **{key: facts.get(key) for key in _FACTS},
        "crashed_processes": facts.get("crashed_processes", []),
        "warnings": warnings,
        "notes": facts["notes"] + unshared_rate_notes(scenario, written.totals, found["time"]),
    }
