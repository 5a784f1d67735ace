"""A participant as a process: the wire format, its sockets, and the two clocks."""
