"""The controller's process."""

from ..network.transport.process import main
from .machine import Controller

main(Controller)
