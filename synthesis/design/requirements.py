"""What a design is asked for, with the defaults filled in. A design depends on nothing else."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...core.loop import describe
from ...core.model.modal import Model, build_model
from ...core.scenario.loading import Scenario
from ...core.scenario.timeline import link_phases
from ...core.units import SECOND, to_ticks

DIRECT_STATES = 36  # slow modes x (nodes + 1) up to which `direct` is the default
_USUAL_MARGIN = {"direct": SECOND // 20, "decoupled": SECOND // 100}


@dataclass(frozen=True, eq=False)
class Requirements:
    """Delays are in ticks.

    A design aims for a delay margin of `margin`, and fails below `needed`. `uneven` holds each
    link's own delay where those differ, since a margin on all links does not cover that.
    """

    scenario: Scenario
    model: Model
    method: str
    margin: int
    needed: int
    uneven: tuple[int, ...]


def requirements_of(scenario: Scenario) -> Requirements:
    model, design, period = build_model(scenario), scenario.design, scenario.run.period
    small = len(model.slow) * (len(model.C) + 1) <= DIRECT_STATES
    method = design.method or ("direct" if small else "decoupled")
    if design.delay_margin is not None:
        asked = to_ticks(design.delay_margin, period)
        return Requirements(scenario, model, method, asked, asked, ())
    if method == "alternating":
        return Requirements(scenario, model, method, 0, 0, ())
    first = [own[0] for own in link_phases(scenario.model_copy(update={"events": ()})).values()]
    own = tuple(to_ticks(each.delay, period) for each in first)
    growth = max(float(model.eigenvalues.max()), 1e-9)
    usual = min(_USUAL_MARGIN[method], round(0.1 / growth * SECOND))
    wish = max(usual, *(3 * (each.delay + each.jitter) // 2 for each in first))
    uneven = own if len(set(own)) > 1 else ()
    needed = min(own) if method == "decoupled" else 0
    return Requirements(scenario, model, method, to_ticks(wish, period), needed, uneven)


@cache
def _code_digest() -> str:
    """A design made by other code is another design."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def design_key(scenario: Scenario) -> str:
    """A name that is equal for scenarios that get the same design."""
    requirements = requirements_of(scenario)
    unused = {"time_limit", "delay_margin", "method", "q", "r"}
    unused |= set() if requirements.method == "alternating" else {"solver"}
    facts = [
        _code_digest(),
        describe(scenario),
        list(requirements.model.C),
        scenario.design.model_dump(mode="json", exclude=unused),
        [
            np.asarray(each).tolist()
            for each in (requirements.model.Q, requirements.model.R, requirements.model.x0)
        ],
        [
            scenario.run.period,
            requirements.method,
            requirements.margin,
            requirements.needed,
            requirements.uneven,
        ],
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]
