"""Link models, the shared radio, the wire protocol, the ZeroMQ transport and the clocks.

The protocol is in docs/protocol.md, and the radio in docs/radio.md.
"""

from typing import TYPE_CHECKING

from ..core.exports import lazy

if TYPE_CHECKING:
    from .radio.simulation import RadioResult as RadioResult
    from .radio.simulation import simulate_radio as simulate_radio

__all__, __getattr__ = lazy(__name__, {"radio.simulation": ["RadioResult", "simulate_radio"]})
