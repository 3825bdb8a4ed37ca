"""Spectral decomposition. Start at `method`, which gives the model, the estimator and the files."""
