"""Figures, made with matplotlib's Figure API inside `style.drawing()`."""
