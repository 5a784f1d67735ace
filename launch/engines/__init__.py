"""The two engines, in-process and processes, and what they share."""
