"""Offline: designing gains with checked certificates, and predicting what they can stand."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .analysis import Analysis as Analysis
    from .analysis import analyze as analyze
    from .errors import DesignError as DesignError
    from .export import closed_loop as closed_loop
    from .export import save_mat as save_mat
    from .search import synthesize as synthesize

__all__, __getattr__ = lazy(
    __name__,
    {
        "analysis": ["Analysis", "analyze"],
        "errors": ["DesignError"],
        "export": ["closed_loop", "save_mat"],
        "search": ["synthesize"],
    },
)
