"""The scenarios (.toml) and gains (.json) that ship with dconet."""

from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent


@cache
def bundled_names(suffix: str) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _FOLDER.glob(f"*{suffix}")))


def bundled_file(name: str, suffix: str) -> Path:
    return _FOLDER / f"{name}{suffix}"
