"""The design methods, and the checks that a design must pass."""
