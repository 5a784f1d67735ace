"""Quick predictions about one loop, cheap enough for every point of a sweep."""

from ...core.errors import InputError, suggest
from ...core.loop import Loop
from ...core.scenario.loading import Scenario
from ...core.schema.links import LINK_CLASSES
from ...core.units import SECOND, to_ticks
from .budget import SWEEP
from .margins import margin_in_ticks
from .model.channels import Channels
from .scope import foreign_code
from .slow.loop import slow_loop
from .stability import Stability
from .verdict import verdict_of

MARGIN_KEYS = ("all", *LINK_CLASSES)


def predict_stable(loop: Loop) -> bool | None:
    """The verdict, as True for "stable", False for "unstable" and None for "unknown"."""
    return verdict_of(loop, SWEEP).stable


def search_limit(scenario: Scenario) -> int:
    """The longest delay, in ticks, that a search for a margin tries."""
    wanted = max(SECOND, 2 * (scenario.design.delay_margin or 0))
    return max(to_ticks(wanted, scenario.run.period), 2 * int(Channels.of(scenario).delays.max()))


def margin_inputs(loop: Loop, which: str) -> str:
    """All that `delay_margin` takes from the links, as text to compare."""
    links = Channels.of(loop.scenario).lossless().with_delay(0, which)
    arrays = links.delays, links.delivery, links.every, links.stale, links.timeouts
    return f"{which} {search_limit(loop.scenario)} {[each.tolist() for each in arrays]}"


def delay_margin(loop: Loop, which: str = "all") -> float | None:
    """The longest delay, in seconds, on all links or on one class, up to which the loop is stable.

    Other links keep their delays, and nothing is lost. 0 if the loop is unstable even without
    that delay. None if it is stable up to `search_limit`, if users' code is in the loop, or if a
    radio decides the delays.
    """
    if which not in MARGIN_KEYS:
        raise InputError(f"{which!r} is no class of links; {suggest(which, MARGIN_KEYS)}")
    if foreign_code(scenario := loop.scenario) or scenario.radio:
        return None
    tests, channels = Stability(loop, SWEEP), Channels.of(scenario)
    ticks = margin_in_ticks(tests, channels, which, search_limit(scenario))
    return None if ticks is None else max(ticks, 0) * scenario.run.period / SECOND


def least_rho(loop: Loop) -> float | None:
    """The least ρ in (A1) at design.kappa; None if there is none, or with users' code."""
    if foreign_code(loop.scenario):
        return None
    from .slow.attenuation import Attenuation  # scipy.optimize is slow to import

    found = Attenuation(slow_loop(loop.model, loop.gains)).least_rho(loop.scenario.design.kappa)
    return found[0] if found else None
