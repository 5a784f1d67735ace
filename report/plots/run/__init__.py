"""The plots and the moving picture of a run."""
