"""Plots, made with matplotlib's Figure API inside `style.drawing()`."""

import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """No backend is needed here, but matplotlib refuses to load if MPLBACKEND names an absent one.

    A notebook sets that variable for every command that it starts, in any environment.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", "")):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend  # for the user's own plots


_import_matplotlib()
