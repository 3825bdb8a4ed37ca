"""Plans tiles, runs them on local workers or Dask, and puts each trace back in its place."""
