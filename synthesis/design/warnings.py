"""What a user should know about designed gains in the scenario at hand, and the mend."""

from collections.abc import Iterable

from ...core.errors import listing
from ...core.loop import Loop
from ...core.units import format_duration
from ..analysis.sampled_loop import Channels, SampledLoop
from ..analysis.scope import cut_links
from ..analysis.stability_warning import UNSTABLE
from .requirements import Requirements
from .trial import SETTLED, Outcome


def lagging_estimates(requirements: Requirements, trials: Iterable[Outcome]) -> list[str]:
    """A warning, if the plant settled in a trial and some node's estimate of it did not."""
    worst: dict[int, float] = {}
    for outcome in trials:
        for node, error in outcome.errors.items():
            if outcome.remaining <= SETTLED < error:
                worst[node] = max(error, worst.get(node, 0))
    if not worst:
        return []
    slowest, many = sorted(worst, key=lambda node: -worst[node]), len(worst) > 1
    mend = 'Try design.method = "decoupled", which aims for every estimate but not for rho; or give'
    return [
        "The plant settles, but at design.settle_by = "
        f"{format_duration(requirements.scenario.design.settle_by)} the estimate has not "
        f"converged at node{'s' * many} {listing(slowest, 6)}{' (slowest first)' * many}: its "
        f"error is still {worst[slowest[0]]:.2g} of the plant's initial norm. "
        f"{'Give' if requirements.method == 'decoupled' else mend} such nodes better placed "
        "sensors or neighbours, or raise design.settle_by."
    ]


def _mend(loop: Loop, method: str, channels: Channels) -> str:
    """For gains that are unstable on these links."""
    scenario, margin = loop.scenario, loop.scenario.design.delay_margin
    cut = cut_links(scenario)
    if cut and not SampledLoop(loop).is_stable(channels.with_delay(0)):
        return f"They are designed for the intact network, but these are cut: {listing(cut, 6)}."
    if method == "alternating":
        return 'The alternating method ignores delays; set design.method = "direct".'
    if channels.delays.min() == channels.delays.max():
        delay = format_duration(int(channels.delays.max()) * scenario.run.period)
        return f"Set design.delay_margin to {delay} or more, or shorten the delays."
    if margin is None:
        return "Shorten the delays."
    return (
        f"design.delay_margin = {format_duration(margin)} is for one delay on all links at once, "
        "and does not bound one class alone; remove that key, so that the scenario's own delays "
        "are designed for."
    )


def design_warnings(loop: Loop) -> tuple[str, ...]:
    """The design's own warnings, and any from the scenario."""
    about, solver = loop.gains.about or {}, loop.scenario.design.solver
    found, method = [str(warning) for warning in about["warnings"]], str(about.get("method"))
    if solver != "clarabel" and method != "alternating":
        found.append(
            f"The solver {solver} was not used: the {method} method needs none. It is for "
            'design.method = "alternating".'
        )
    channels = Channels.of(loop.scenario).lossless()
    impaired = channels.delays.any() or not channels.delivery.all()
    if impaired and not SampledLoop(loop).is_stable(channels):
        found.append(
            f"{UNSTABLE} on the scenario's own links with these gains. "
            + _mend(loop, method, channels)
        )
    return tuple(found)
