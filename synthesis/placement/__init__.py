"""Choosing where to put the sensors."""
