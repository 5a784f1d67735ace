"""What every part shares: the scenario, the modal model, the gains, and the errors."""

from typing import TYPE_CHECKING

from .exports import lazy

if TYPE_CHECKING:
    from .errors import DconetError as DconetError
    from .errors import InputError as InputError
    from .model.gains import Gains as Gains
    from .model.gains import load_gains as load_gains
    from .model.modal import Model as Model
    from .model.modal import build_model as build_model
    from .scenario.loading import Scenario as Scenario
    from .scenario.loading import load_scenario as load_scenario

__all__, __getattr__ = lazy(
    __name__,
    {
        "errors": ["DconetError", "InputError"],
        "model.gains": ["Gains", "load_gains"],
        "scenario.loading": ["Scenario", "load_scenario"],
        "model.modal": ["Model", "build_model"],
    },
)
