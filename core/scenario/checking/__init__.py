"""Checks that span the sections of a scenario, and warnings about its settings."""
