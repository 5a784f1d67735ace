"""dconet: an emulator of sensor networks that observe and control a plant.

This folder installs as the package `dconet`, and each folder in it as `dconet.<folder>`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dconet.core import load_scenario as load_scenario
    from dconet.launch import run as run
    from dconet.launch import sweep as sweep
    from dconet.synthesis import analyze as analyze
    from dconet.synthesis import synthesize as synthesize

    __version__: str

__all__ = ["__version__", "analyze", "load_scenario", "run", "sweep", "synthesize"]

_HOMES = {
    "load_scenario": "core",
    "run": "launch",
    "sweep": "launch",
    "analyze": "synthesis",
    "synthesize": "synthesis",
}
_FOLDERS = ("controller", "core", "launch", "network", "nodes", "plant", "report", "synthesis")


def __getattr__(name: str) -> object:
    """Everything is imported on first use, because every process of a run passes through here."""
    from importlib import import_module

    if name == "__version__":
        return import_module("importlib.metadata").version("dconet")
    if name in _FOLDERS:
        return import_module(f"dconet.{name}")
    if name in _HOMES:
        return getattr(import_module(f"dconet.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'dconet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_FOLDERS])
