"""What a scenario's [radio] table means: the standard's constants, positions, and the checks.

The medium itself is in `network.radio`.
"""
