"""Copy a bundled scenario or experiment to edit: the call beneath `dconet init`."""

import os
from pathlib import Path

from ..core.bundled import bundled_file, bundled_names
from ..core.errors import InputError, suggest
from .sweeps.bundled import bundled_experiments


def init(example: str = "paper", out: str | os.PathLike[str] | None = None) -> Path:
    """Write a bundled scenario or experiment to a new file `out`, by default EXAMPLE.toml."""
    bundled = {name: bundled_file(name, ".toml") for name in bundled_names(".toml")}
    bundled |= bundled_experiments()
    if example not in bundled:
        hint = suggest(example, bundled)
        raise InputError(f"{example}: not a bundled scenario or experiment; {hint}")
    path = Path(out or f"{example}.toml")
    try:
        with path.open("xb") as file:
            file.write(bundled[example].read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give another name with --out") from None
    return path


def command_for(example: str) -> str:
    """The command that takes what `init` wrote."""
    return "sweep" if example in bundled_experiments() else "run"
