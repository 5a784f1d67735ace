"""The control law (13), and the base of users' own laws."""

from .law import ControlLaw, ControllerModel, LinearLaw

__all__ = ["ControlLaw", "ControllerModel", "LinearLaw"]
