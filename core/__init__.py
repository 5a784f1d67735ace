"""What every part shares: the scenario, the modal model, the gains, and the errors."""

from typing import TYPE_CHECKING

from .exports import lazy

if TYPE_CHECKING:
    from .errors import DconetError as DconetError
    from .errors import InputError as InputError
    from .gains import Gains as Gains
    from .gains import load_gains as load_gains
    from .loading import load_scenario as load_scenario
    from .model import Model as Model
    from .model import build_model as build_model
    from .scenario import Scenario as Scenario

__all__, __getattr__ = lazy(
    __name__,
    {
        "errors": ["DconetError", "InputError"],
        "gains": ["Gains", "load_gains"],
        "loading": ["load_scenario"],
        "model": ["Model", "build_model"],
        "scenario": ["Scenario"],
    },
)
