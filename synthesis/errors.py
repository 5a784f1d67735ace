"""The errors of a design that cannot be made, and of a loop that cannot be analysed."""

from ..core.errors import DconetError


class DesignError(DconetError):
    """The problem is impossible, the search failed, or time ran out. The message says which."""


class TooLongError(DconetError):
    """Delays so long that following their phase would take hours."""
