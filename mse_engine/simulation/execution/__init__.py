"""Where a sweep runs: on which devices, and on threads, processes or Dask."""
