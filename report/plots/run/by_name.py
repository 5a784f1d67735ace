"""One plot of a run, by its name: the call beneath `Result.plot`."""

from collections.abc import Callable

from matplotlib.figure import Figure

from ....core.errors import InputError, suggest
from ...recording.run_folder import Result
from .. import graph
from ..style import drawing
from . import maps, radio, series, states
from .curves import Curves, read_curves
from .overview import overview_figure
from .zoom import busy_until


def _zoomed(run: Curves) -> Curves:
    return run.until(busy_until(run))


def _plant(run: Curves) -> Figure:
    return (maps.field_figure if run.model.basis else states.states_figure)(_zoomed(run))


def _radio(run: Curves) -> radio.RadioData:
    if run.scenario.radio is None:
        raise InputError(f"{run.result.folder}: this run has no [radio], so it has no such plot")
    return radio.RadioData.of(run, run.scenario.radio)


def _timeline(run: Curves) -> Figure:
    if "frame_start" not in (data := _radio(run)).values:
        raise InputError(f"{run.result.folder}: this run sent no frame, so it has no timeline")
    return radio.timeline_figure(data)


_PLOTS: dict[str, Callable[[Curves], Figure]] = {
    "overview": lambda run: overview_figure(run, _zoomed(run)),
    "field": _plant,
    "states": _plant,
    "estimates": lambda run: series.estimates_figure(_zoomed(run)),
    "norms": series.norms_figure,
    "errors": maps.error_map_figure,
    "inputs": lambda run: series.inputs_figure(run.until(busy_until(run, with_inputs=True))),
    "network": lambda run: graph.network_figure(run.scenario),
    "links": series.timings_figure,
    "each-link": maps.link_map_figure,
    "radio-map": lambda run: radio.map_figure(_radio(run)),
    "radio-timeline": _timeline,
    "radio-losses": lambda run: radio.causes_figure(_radio(run)),
    "radio-energy": lambda run: radio.energy_figure(_radio(run)),
}


def plot_run(result: Result, name: str) -> Figure:
    if name not in _PLOTS:
        raise InputError(f"plot: {name!r} is not a plot of a run; {suggest(name, _PLOTS)}")
    run = read_curves(result)
    with drawing():
        return _PLOTS[name](run)
