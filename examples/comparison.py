"""Run some variants of a scenario, and print their metrics side by side."""

import tempfile

from dconet.launch import run


def compare(scenario, variants, metrics):
    """`variants` maps the name of each row to its changes. All rows share the seed."""
    width = max(map(len, variants))
    print(" " * width, *(f"{metric:>16}" for metric in metrics))
    for name, changes in variants.items():
        with tempfile.TemporaryDirectory() as folder:
            summary = run(scenario, changes, engine="inline", out=folder, report=False).summary
        print(f"{name:<{width}}", *(f"{shown(summary[metric]):>16}" for metric in metrics))


def shown(value):
    if value is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
