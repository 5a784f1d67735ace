"""What runs and sweeps store: the spool, run.nc, the summary and the sweep tables."""
