"""What a terminal shows while a run goes."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...core.errors import listing

if TYPE_CHECKING:
    from ..engines.monitor import Snapshot


def status_line(now: "Snapshot") -> str:
    error = "none" if math.isnan(now.error) else f"{now.error:.3g}"
    return (
        f"‖U‖ {now.norm:<9.3g} estimation error {error:<9} loss {now.loss:<6.1%} "
        f"nodes down: {listing(now.down, 5) or 'none'}"
    )


@contextmanager
def live_status() -> Iterator[Callable[[int, int], None] | None]:
    """The `progress` of a run: a bar with the run's state below it, if this is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress import Progress
    from rich.text import Text

    from ...synthesis.design.progress import showing_designs
    from ..engines.monitor import Monitor

    bar, console = Progress(), Console(stderr=True)
    task = bar.add_task("starting", total=None)
    with Live(bar, console=console, transient=True, refresh_per_second=4) as live:

        def show(now: "Snapshot") -> None:
            bar.update(task, description=f"t = {now.time:<7.3f} s")
            live.update(Group(bar, Text(status_line(now))))

        def show_design(done: int, total: int) -> None:
            label = "designing" if done < total else "starting"
            bar.update(task, description=label, completed=done % total, total=total)

        with showing_designs(show_design):
            yield Monitor(lambda done, total: bar.update(task, completed=done, total=total), show)
