"""Formulas in a scenario. They are parsed as arithmetic, and never run as Python."""
