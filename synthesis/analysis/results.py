"""`analyze`: what given gains tolerate, predicted without a run."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...core.errors import listing
from ...core.loop import Loop, close_loop
from ...core.model.gain_matrices import is_matrix_file
from ...core.model.gains import Gains, load_gains
from ...core.readers.text import to_json
from ...core.scenario.checking.checks import setting_warnings
from ...core.scenario.loading import ScenarioSource, load_scenario
from ..design.auto import loop_for
from .model.channels import Channels
from .network_figures import NetworkFigures
from .scope import cut_links, ignored
from .slow.figures import SlowFigures
from .slow.region import Region
from .verdict import Judge, Word, equivalent_loop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GainsSource = Gains | str | os.PathLike[str] | None
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Analysis:
    """The results for one loop; times are in seconds. docs/analysis.md defines each.

    Only `verdict` covers everything in the scenario. `missing` says why a value is None.
    """

    verdict: Word
    finding: str
    unjudged: tuple[str, ...]
    approximations: tuple[str, ...]
    linear_plant: bool
    # The sampled linear loop with every mode, before any event.
    stable: bool | None
    decay_rate: float | None
    networked_gain: float | None
    networked_gain_frequency: float | None
    delay_margin: dict[str, float | None]
    delay_windows: dict[str, list[list[float]] | None]
    delay_searched: tuple[float, float]
    delay_search_complete: bool
    absent_classes: tuple[str, ...]
    cut_links: tuple[str, ...]
    critical_nodes: list[int] | None
    critical_links: list[str] | None
    lossy: bool
    mean_square_stable: bool | None
    noise_gain: float | None
    ignored: tuple[str, ...]
    # The paper's slow loop, which has no delays and no `cut_links`.
    kappa: float
    rho: float | None
    certified: bool
    largest_kappa: float | None
    hinf_norm: float | None
    centralised_rho: float | None
    region: Region | None
    start_not_certified: tuple[str, ...]
    epsilon: float | None
    spillover_gain: float | None
    observability: dict[str, list[int]]
    missing: dict[str, str]
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `dconet analyze --json` prints it; None stands for infinity too."""
        return dict(json.loads(to_json({"format_version": FORMAT_VERSION} | asdict(self))))

    def plot(self) -> "Figure":
        """The ranges of delay in which the loop is stable, for each class of links."""
        from ...report.plots.delay_windows import windows_figure

        windows = {kind: own for kind, own in self.delay_windows.items() if own is not None}
        without = ["packet loss"] * self.lossy + list(self.ignored)
        title = "The linear loop" + f", leaving out {listing(without, 3)}" * bool(without)
        return windows_figure(windows, self.delay_searched[1], self.delay_search_complete, title)

    def _repr_html_(self) -> str:
        from .text import analysis_html

        return analysis_html(self)


def loop_of(
    scenario: ScenarioSource, gains: GainsSource, progress: Callable[[str], None] | None = None
) -> Loop:
    """The loop with the gains given, or else with the scenario's own."""
    loaded = load_scenario(scenario)
    if gains is None:
        return loop_for(loaded, progress)
    if not isinstance(gains, Gains) and is_matrix_file(os.fspath(gains)):
        return close_loop(loaded.changed({"controller.gains": os.fspath(gains)}))
    return close_loop(loaded, gains if isinstance(gains, Gains) else load_gains(gains))


def analyze(
    scenario: ScenarioSource,
    gains: GainsSource = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Analysis:
    """Analyse a scenario's loop, with its own gains or with `gains`: a Gains, a file or a name."""
    given = loop_of(scenario, gains, progress)
    loop, approximations = equivalent_loop(given)
    judge = Judge(loop)
    network = NetworkFigures(loop.scenario, judge.tests, progress)
    verdict = judge.verdict()
    slow = SlowFigures(loop, verdict)
    warnings = [*given.warnings, *slow.warnings, *network.warnings]
    if cut := cut_links(loop.scenario):
        warnings.append(
            f"These links are cut: {listing(cut, 12)}. The verdict and the results for the sampled "
            "loop are without them. Those for the slow model are for the intact network."
        )
    if given.scenario.radio:
        approximations.append("A range of stable delays includes the radio's own delay.")
    queues = bool(Channels.of(loop.scenario).overloaded.any())
    return Analysis(
        verdict=verdict.word,
        finding=verdict.finding,
        unjudged=tuple(map(str, verdict.unjudged)),
        approximations=tuple(approximations),
        linear_plant=loop.model.actual.is_linear,
        cut_links=tuple(cut),
        ignored=(*ignored(loop.scenario), *["links.rate"] * queues),
        missing=network.missing | slow.missing,
        warnings=(*warnings, *setting_warnings(given.scenario)),
        **network.fields,
        **slow.fields,
    )
