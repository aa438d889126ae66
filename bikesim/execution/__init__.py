"""Many jobs: on processes or Dask, kept as they finish so that work can resume. Knows no bikes."""
