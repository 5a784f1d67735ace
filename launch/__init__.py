"""Running things: single runs, live networks for tests, sweeps, and participants elsewhere."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .joining import join as join
    from .keys import make_keys as make_keys
    from .running import RunError as RunError
    from .running import run as run
    from .running import run_async as run_async
    from .starter import init as init

__all__, __getattr__ = lazy(
    __name__,
    {
        "joining": ["join"],
        "keys": ["make_keys"],
        "running": ["RunError", "run", "run_async"],
        "starter": ["init"],
    },
)
