"""Readers of graphs. `files.read_graph` picks one, and each of them fills a `GraphBuilder`."""
