"""The controller's process."""

from ..network.process import main
from .machine import Controller

main(Controller)
