"""Offline: designing gains with checked certificates, and predicting what they tolerate."""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .analysis.results import Analysis as Analysis
    from .analysis.results import analyze as analyze
    from .design.search import synthesize as synthesize
    from .errors import DesignError as DesignError
    from .export import closed_loop as closed_loop
    from .export import save_mat as save_mat
    from .placement.search import Placement as Placement
    from .placement.search import place as place

__all__, __getattr__ = lazy(
    __name__,
    {
        "analysis.results": ["Analysis", "analyze"],
        "errors": ["DesignError"],
        "export": ["closed_loop", "save_mat"],
        "design.search": ["synthesize"],
        "placement.search": ["Placement", "place"],
    },
)
