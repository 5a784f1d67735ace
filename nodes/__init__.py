"""The consensus observer (12), and the base of users' own observers."""

from ..core.model.node import NodeModel
from .observer import ConsensusObserver, Observer

__all__ = ["ConsensusObserver", "NodeModel", "Observer"]
