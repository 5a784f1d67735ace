"""Running a sweep's tasks on Dask."""
