"""A node's process. It imports NumPy, pyzmq and msgpack, and no other library."""

from ..network.transport.process import main
from .machine import Node

main(Node)
