"""Running things: single runs, live networks for tests, sweeps, and participants elsewhere."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .engines.job import RunError as RunError
    from .hosts.joining import join as join
    from .hosts.keys import make_keys as make_keys
    from .running import run as run
    from .running import run_async as run_async
    from .stepping import Network as Network
    from .sweeps.edge import find_edge as find_edge
    from .sweeps.grid import sweep as sweep
    from .sweeps.rerunning import rerun as rerun
    from .templates import init as init

__all__, __getattr__ = lazy(
    __name__,
    {
        "engines.job": ["RunError"],
        "hosts.joining": ["join"],
        "hosts.keys": ["make_keys"],
        "stepping": ["Network"],
        "running": ["run", "run_async"],
        "templates": ["init"],
        "sweeps.edge": ["find_edge"],
        "sweeps.grid": ["sweep"],
        "sweeps.rerunning": ["rerun"],
    },
)
