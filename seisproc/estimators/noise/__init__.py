"""Random noise: its model, its estimate from a gather, and the balancing that it implies."""
