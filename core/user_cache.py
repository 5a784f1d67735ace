"""The user's cache folder, for designs and compiled code."""

import os
from pathlib import Path


def user_cache() -> Path:
    if folder := os.environ.get("DCONET_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "dconet")
