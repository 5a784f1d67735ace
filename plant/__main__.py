"""The plant's process."""

from ..network.transport.process import main
from .machine import Plant

main(Plant)
