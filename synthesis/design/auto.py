"""From a scenario to its loop, designing the gains first if they are "auto".

Named gains need nothing but NumPy, and a cached design no solver: the imports are late.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...core.errors import DconetError
from ...core.loop import Loop, close_loop
from ...core.model.gains import load_gains
from ...core.scenario.loading import Scenario
from ...core.user_cache import user_cache
from .requirements import design_key

__all__ = ["design_key", "loop_for"]


def _cache_file(scenario: Scenario) -> Path:
    return user_cache() / "gains" / f"{design_key(scenario)}.json"


def _cached(scenario: Scenario, path: Path) -> Loop | None:
    from .acceptance import is_intact

    try:
        loop = close_loop(scenario, load_gains(path))
    except DconetError:
        return None
    return loop if is_intact(loop) else None


def loop_for(scenario: Scenario, progress: Callable[[str], None] | None = None) -> Loop:
    """The scenario's loop. `progress` is given a line of text at each stage of a design."""
    if scenario.controller.gains != "auto":
        return close_loop(scenario)
    from .warnings import design_warnings

    path = _cache_file(scenario)
    loop = _cached(scenario, path)
    if loop is None:
        from .search import search

        loop = close_loop(scenario, search(scenario, progress))
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            loop.gains.save(path)
    elif progress:
        progress(f"Using the design in {path}")
    return replace(loop, warnings=design_warnings(loop))
