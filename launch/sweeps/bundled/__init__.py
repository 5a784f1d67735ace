"""The experiments that ship with dconet."""

from pathlib import Path


def bundled_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
