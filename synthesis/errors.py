"""The error of a design that cannot be made."""

from ..core.errors import DconetError


class DesignError(DconetError):
    """The problem is impossible, the search failed, or time ran out. The message says which."""
