"""Stability in mean square, under packet loss and random delay."""
