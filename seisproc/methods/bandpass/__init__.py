"""`bandpass`: a zero-phase trapezoid filter."""
