"""Recordings, their metrics, and the pages and pictures made from them."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .pages.writing import write_report as write_report
    from .plotting import plot_sweep as plot_sweep
    from .recording.run_folder import Result as Result
    from .recording.run_folder import open_result as open_result
    from .recording.sweep_folder import SweepResult as SweepResult
    from .recording.sweep_folder import open_sweep as open_sweep

__all__, __getattr__ = lazy(
    __name__,
    {
        "pages.writing": ["write_report"],
        "plotting": ["plot_sweep"],
        "recording.run_folder": ["Result", "open_result"],
        "recording.sweep_folder": ["SweepResult", "open_sweep"],
    },
)
