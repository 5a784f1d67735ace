"""Figures, made with matplotlib's Figure API inside `canvas.drawing()`."""
