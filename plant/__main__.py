"""The plant's process."""

from ..network.process import main
from .machine import Plant

main(Plant)
