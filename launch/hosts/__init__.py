"""Participants on other hosts, and their keys."""
