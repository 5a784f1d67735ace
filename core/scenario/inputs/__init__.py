"""Putting the graphs, traces, positions and matrices that a scenario names into it."""
