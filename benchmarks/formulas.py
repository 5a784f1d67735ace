"""A source formula beside a cubic on the same grid: processor time of the plant's step alone."""

import time
from functools import partial
from typing import Any

from measuring import medians, print_table

from dconet.core import build_model, load_scenario
from dconet.core.compiled.arrays import table
from dconet.core.compiled.compiler import bind
from dconet.plant.integrator import integrate, integrator_for
from dconet.plant.signals import Wave

STEPS = 3000
CASES = [
    ("catalytic-rod", "50*(exp(-4/(1+U)) - exp(-4))"),
    ("reactor", "3*U/(1 + U^2)"),
    ("rod", "-U^3"),
    ("rod", "50*(exp(-4/(1+U)) - exp(-4))"),
    ("rod", "tanh(U) - sin(U)"),
]


def _microseconds(name: str, changes: dict[str, Any]) -> float:
    model = build_model(load_scenario(name, changes | {"plant.initial.scale": 0.5}))
    solver = integrator_for(model.dynamics, 1e-4, table(Wave, 0), model.B_w, 0)
    solver = solver._replace(steps=STEPS, most_at_once=STEPS)
    solver.start_from(model.x0)
    step = bind(integrate, solver)
    began = time.process_time()
    step(0)
    return 1e6 * (time.process_time() - began) / STEPS


def main() -> None:
    rows = []
    for name, source in CASES:
        # An even power gives the Dirichlet basis the finer grid that a formula gets there.
        square = 0.1 if name == "catalytic-rod" else 0
        changes = (
            {"plant.source": source, "plant.polynomial": []},
            {"plant.source": None, "plant.polynomial": [square, -1]},
        )
        contenders = {str(each): partial(_microseconds, name, each) for each in changes}
        formula, cubic = medians(contenders, rounds=5).values()
        times = f"{formula:.1f}", f"{cubic:.1f}", f"{formula / cubic:.2f}"
        rows.append((f"`{name}`", f"`{source}`", *times, "at most 3"))
    print_table(["plant", "source", "µs a step", "with a cubic", "ratio", "target"], rows)
