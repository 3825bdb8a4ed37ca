"""Repeats the main experiment of each of the five papers."""
