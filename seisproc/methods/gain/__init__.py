"""`gain`: a power of time, or AGC."""
