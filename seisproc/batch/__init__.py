"""`run`: flows, which files are due, locks, and what a folder of results remembers."""
