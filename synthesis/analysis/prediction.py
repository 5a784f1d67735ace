"""Quick predictions about one loop, cheap enough for every row of a sweep."""

from ...core.errors import InputError, suggest
from ...core.loop import Loop
from ...core.scenario.loading import Scenario
from ...core.schema.links import LINK_CLASSES
from ...core.units import SECOND, to_ticks
from ..errors import TooLongError
from .margins import margin_in_ticks
from .mean_square import is_mean_square_stable
from .sampled_loop import Channels, SampledLoop
from .scope import foreign_code, ignored
from .slow_loop import slow_loop

MARGIN_KEYS = ("all", *LINK_CLASSES)


def is_lossy(channels: Channels) -> bool:
    return bool(((channels.delivery > 0) & (channels.delivery < 1)).any())


def predict_stable(loop: Loop) -> bool | None:
    """Whether the linear loop is stable under the scenario's delays; with loss, in mean square.

    None where the scenario has something that `ignored` names, or is too large to judge.
    """
    if ignored(loop.scenario):
        return None
    sampled, channels = SampledLoop(loop), Channels.of(loop.scenario)
    try:
        if not is_lossy(channels):
            return sampled.is_stable(channels)
        return is_mean_square_stable(sampled, channels)
    except TooLongError:
        return None


def search_limit(scenario: Scenario) -> int:
    """The longest delay, in ticks, that a search for a margin tries."""
    wanted = max(SECOND, 2 * (scenario.design.delay_margin or 0))
    return max(to_ticks(wanted, scenario.run.period), 2 * int(Channels.of(scenario).delays.max()))


def delay_margin(loop: Loop, which: str = "all") -> float | None:
    """The longest delay, in seconds, on all links or on one class, up to which the loop is stable.

    Other links keep their delays, and nothing is lost. 0 if the loop is unstable even without
    that delay. None if it is stable up to `search_limit`, or if users' code is in the loop.
    """
    if which not in MARGIN_KEYS:
        raise InputError(f"{which!r} is no class of links; {suggest(which, MARGIN_KEYS)}")
    scenario = loop.scenario
    if foreign_code(scenario):
        return None
    channels = Channels.of(scenario).lossless()
    ticks = margin_in_ticks(SampledLoop(loop), channels, which, search_limit(scenario))
    return None if ticks is None else max(ticks, 0) * scenario.run.period / SECOND


def least_rho(loop: Loop) -> float | None:
    """The least ρ in (A1) at design.kappa; None if there is none, or with users' code."""
    if foreign_code(loop.scenario):
        return None
    from .attenuation import Attenuation  # scipy.optimize is slow to import

    found = Attenuation(slow_loop(loop.model, loop.gains)).least_rho(loop.scenario.design.kappa)
    return found[0] if found else None
