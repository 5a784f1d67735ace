"""Copy a bundled scenario to edit: the call beneath `dconet init`."""

import os
from pathlib import Path

from ..core.catalogue import bundled_file, bundled_names
from ..core.errors import InputError, suggest


def init(example: str = "paper", out: str | os.PathLike[str] | None = None) -> Path:
    """Write a bundled scenario to `out`, by default EXAMPLE.toml. No file is replaced."""
    if example not in bundled_names(".toml"):
        raise InputError(
            f"{example}: not a bundled scenario; {suggest(example, bundled_names('.toml'))}"
        )
    path = Path(out or f"{example}.toml")
    try:
        with path.open("xb") as file:
            file.write(bundled_file(example, ".toml").read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give another name with --out") from None
    return path
