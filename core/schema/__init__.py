"""The sections of a scenario, as pydantic models. docs/scenario.md describes every key."""
