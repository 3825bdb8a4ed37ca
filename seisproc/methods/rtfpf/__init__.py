"""Radial-trace time-frequency peak filtering, after Jiryaei Sharahi (2013)."""
