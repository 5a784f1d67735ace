"""Sweeps: an experiment is checked into a plan, whose rows run on Dask and land in a folder."""
