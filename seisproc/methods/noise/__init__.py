"""Random noise: its model, its estimate from a gather, and how a filter heeds it."""
