"""What a user should know about designed gains in the scenario at hand, and the fix."""

from dataclasses import replace

from ...core.errors import listing
from ...core.loop import Loop
from ...core.model.modal import build_model
from ...core.units import format_duration
from ...network.radio.equivalent import APPROXIMATION
from ..analysis.model.channels import Channels
from ..analysis.stability import Stability
from ..analysis.stability_warning import UNSTABLE
from .requirements import as_modelled


def _fix(loop: Loop, method: str, tests: Stability, channels: Channels) -> str:
    """For gains that are unstable on these links."""
    scenario, margin = loop.scenario, loop.scenario.design.delay_margin
    if channels.silent.any() and tests.holds(channels.with_delay(0)) is False:
        cut = listing(channels.names(channels.delivery == 0), 6)
        return f"They are designed for the intact network, but these are cut: {cut}."
    if method == "alternating":
        return 'The alternating method ignores the links; set design.method = "direct".'
    if (channels.silent | channels.lapses).any() and tests.holds(channels.holding()):
        return "Messages are older than links.timeout when they are used; raise that."
    if margin is None:
        return "Shorten the delays" + ", or send more often" * (channels.cycle > 1) + "."
    if channels.delays.min() == channels.delays.max():
        delay = format_duration(int(channels.delays.max()) * scenario.run.period)
        return f"Set design.delay_margin to {delay} or more, or shorten the delays."
    return (
        f"design.delay_margin = {format_duration(margin)} is for one delay on all links at once, "
        "and does not bound one class alone; remove that key, so that the scenario's own delays "
        "are designed for."
    )


def design_warnings(loop: Loop) -> tuple[str, ...]:
    """The design's own warnings, and any from the scenario's links."""
    about, solver = loop.gains.about or {}, loop.scenario.design.solver
    found, method = [str(warning) for warning in about["warnings"]], str(about.get("method"))
    if solver != "clarabel" and method != "alternating":
        found.append(
            f"The solver {solver} was not used: the {method} method needs none. It is for "
            'design.method = "alternating".'
        )
    if loop.scenario.radio:
        found.append(f"The design saw only a model of the radio. {APPROXIMATION}")
    if loop.scenario.plant.actual or loop.scenario.radio:
        scenario = as_modelled(loop.scenario)
        loop = replace(loop, scenario=scenario, model=build_model(scenario))
    channels = Channels.of(loop.scenario)
    steady, checked = channels.lossless(), about.get("links", {})
    if not steady.is_ideal and (tests := Stability(loop)).holds(steady) is False:
        fix = _fix(loop, method, tests, steady)
        found.append(f"{UNSTABLE} on the scenario's own links with these gains. {fix}")
    elif checked.get("random") and checked.get("stable") is False:
        where = "with this packet loss" + " at the delay designed for" * bool(
            loop.scenario.design.delay_margin
        )
        found.append(
            f"{UNSTABLE} in mean square {where}, and the search found no gains that are stable. "
            "Lower the loss, send more often, or shorten the delays."
        )
    return tuple(found)
