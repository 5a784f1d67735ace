"""From a scenario to checked gains."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from threadpoolctl import threadpool_limits

from ...core.loop import Loop
from ...core.model.gains import Gains
from ...core.scenario.loading import Scenario, ScenarioSource, load_scenario
from ..analysis.observability import refuse_impossible
from ..errors import DesignError
from .acceptance import Acceptance
from .progress import DesignProgress
from .requirements import requirements_of
from .warnings import design_warnings

_HINTED = ("too few slow modes", "no certificate")
_PERIODIC = ". The bundled scenario `periodic` is a design that works on this basis"


def search(scenario: Scenario, progress: Callable[[str], None] | None) -> Gains:
    """The design for a scenario, which depends on nothing but its `design_key`."""
    timed, requirements = (
        DesignProgress(scenario.design.time_limit, progress),
        requirements_of(scenario),
    )
    try:
        refuse_impossible(requirements.model, scenario.design.kappa)
        timed.say(f"Designing gains by the {requirements.method} method")
        # Only one of the methods needs cvxpy.
        method = import_module(f".{requirements.method}", __package__)
        with threadpool_limits(1):  # threads would slow these small matrices, and change bits
            method.search(acceptance := Acceptance(requirements, timed))
            return acceptance.verdict()
    except DesignError as error:
        hinted = scenario.plant.basis == "periodic" and any(s in str(error) for s in _HINTED)
        raise DesignError(f"{scenario.origin}: {error}{_PERIODIC * hinted}") from None


def synthesize(
    scenario: ScenarioSource,
    *,
    method: str | None = None,
    solver: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Gains:
    """Design gains for a scenario, whichever gains it names.

    `method` and `solver` replace design.method and design.solver. `progress` is given a line of
    text at each stage. The result's `about["warnings"]` lists what the design falls short of.
    Raises DesignError if the problem is impossible, the search fails or time runs out.
    """
    given = {"design.method": method, "design.solver": solver}
    loaded = load_scenario(
        scenario, {key: value for key, value in given.items() if value is not None}
    )
    gains = search(loaded, progress)
    warnings = design_warnings(Loop(loaded, requirements_of(loaded).model, gains))
    return replace(gains, about=(gains.about or {}) | {"warnings": list(warnings)})
