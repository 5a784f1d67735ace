"""The HTML pages."""

from .. import plots  # noqa: F401  (it must be the first to import matplotlib)
