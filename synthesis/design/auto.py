"""From a scenario to its loop, designing the gains first if they are "auto".

Named gains need nothing but NumPy, and a cached design no solver: the imports are late.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from ...core.errors import DconetError
from ...core.loop import Loop, close_loop
from ...core.model.gains import Gains, load_gains
from ...core.scenario.loading import Scenario
from ...core.user_cache import user_cache
from .requirements import Requirements, design_key, key_of, requirements_of

__all__ = ["design_key", "loop_for"]


def _design(requirements: Requirements, progress: Callable[[str], None] | None) -> Gains:
    """From the cache, or else made and cached."""
    from .record import is_intact

    path = user_cache() / "gains" / f"{key_of(requirements)}.json"
    cached = None
    with suppress(DconetError):
        loop = close_loop(requirements.scenario, load_gains(path))
        cached = loop.gains if is_intact(loop, requirements) else None
    if cached:
        if progress:
            progress(f"Using the design in {path}")
        return cached
    from .search import search

    gains = search(requirements, progress, _design)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        gains.save(path)
    return gains


def loop_for(scenario: Scenario, progress: Callable[[str], None] | None = None) -> Loop:
    """The scenario's loop. `progress` is given a line of text at each stage of a design."""
    if scenario.controller.gains != "auto":
        return close_loop(scenario)
    from .warnings import design_warnings

    loop = close_loop(scenario, _design(requirements_of(scenario), progress))
    return replace(loop, warnings=design_warnings(loop))
