"""Running things: single runs, live networks for tests, sweeps, and participants elsewhere."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .job import RunError as RunError
    from .joining import join as join
    from .keys import make_keys as make_keys
    from .live import Network as Network
    from .running import run as run
    from .running import run_async as run_async
    from .starter import init as init
    from .sweeps.edge import find_edge as find_edge
    from .sweeps.grid import sweep as sweep
    from .sweeps.repeat import rerun as rerun

__all__, __getattr__ = lazy(
    __name__,
    {
        "job": ["RunError"],
        "joining": ["join"],
        "keys": ["make_keys"],
        "live": ["Network"],
        "running": ["run", "run_async"],
        "starter": ["init"],
        "sweeps.edge": ["find_edge"],
        "sweeps.grid": ["sweep"],
        "sweeps.repeat": ["rerun"],
    },
)
