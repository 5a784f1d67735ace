"""Link models, the wire protocol, the ZeroMQ transport and the clocks.

Nothing here is a public Python name. The public part is the protocol in docs/protocol.md.
"""

__all__: list[str] = []
