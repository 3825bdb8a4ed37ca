"""What the 3-D denoisers share. Arrays here are (inlines, crosslines, samples)."""
