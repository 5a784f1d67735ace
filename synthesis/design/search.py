"""From a scenario to checked gains."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from importlib import import_module

from threadpoolctl import threadpool_limits

from ...core.loop import Loop
from ...core.model.gains import Gains
from ...core.scenario.loading import ScenarioSource, load_scenario
from ..analysis.slow.observability import refuse_impossible
from ..errors import DesignError
from .acceptance import Acceptance
from .progress import DesignProgress
from .record import finished
from .requirements import Requirements, requirements_of
from .warnings import design_warnings

Lines = Callable[[str], None] | None

_HINTED = ("too few slow modes", "no certificate")
_PERIODIC = ". The bundled scenario `periodic` is a design that works on this basis"
_MODULES = {"direct": "direct.search", "decoupled": "decoupled", "alternating": "alternating"}


def _searched(
    requirements: Requirements, progress: DesignProgress, lossless: Gains | None
) -> Gains:
    acceptance, method = Acceptance(requirements, progress), requirements.method
    # Only one of the methods needs cvxpy, and only one compiles code.
    module = import_module(f".{_MODULES[method]}", __package__)
    if lossless and (lossless.about or {})["method"] == "direct":
        progress.say("Checking the gains under the packet loss, jitter and stale policies")
        module.adapt(acceptance, lossless)
        return finished(acceptance)
    progress.say(f"Designing gains by the {method} method")
    module.search(acceptance)
    if acceptance.best is None and method == "direct" and requirements.may_lower_kappa:
        return _searched(replace(requirements, method="decoupled"), progress, None)
    return finished(acceptance)


def search(
    requirements: Requirements,
    progress: Lines,
    earlier: Callable[[Requirements, Lines], Gains] | None = None,
) -> Gains:
    """The design, which depends on nothing but the requirements' key.

    The direct method first designs without loss, and keeps those gains if they survive it: so a
    sweep over loss compares like with like. `earlier` may supply that first design from a cache.
    """
    scenario, lossless = requirements.scenario, None
    if requirements.method == "direct" and not requirements.is_steady:
        lossless = (earlier or search)(requirements.without_loss(), progress)
    try:
        refuse_impossible(requirements.model, scenario.design.kappa)
        timed = DesignProgress(scenario.design.time_limit, progress)
        # Threads would slow these small matrices, and change bits.
        with closing(timed), threadpool_limits(1):
            return _searched(requirements, timed, lossless)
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
    requirements = requirements_of(loaded)
    gains = search(requirements, progress)
    warnings = design_warnings(Loop(loaded, requirements.model, gains))
    return replace(gains, about=(gains.about or {}) | {"warnings": list(warnings)})
