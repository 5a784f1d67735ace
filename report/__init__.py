"""Recordings, their figures of merit, and the pages and pictures made from them."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .pages import write_report as write_report
    from .recording import Result as Result
    from .recording import open_result as open_result
    from .sweepfolder import SweepResult as SweepResult
    from .sweepfolder import open_sweep as open_sweep

__all__, __getattr__ = lazy(
    __name__,
    {
        "pages": ["write_report"],
        "recording": ["Result", "open_result"],
        "sweepfolder": ["SweepResult", "open_sweep"],
    },
)
