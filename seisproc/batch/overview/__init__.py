"""`summary.csv` and `index.html`: every file of an output folder, worst first."""
