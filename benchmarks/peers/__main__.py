"""Prints some rows of the table of peers. `make bench` writes the whole table."""

import argparse
import tempfile
import warnings
from pathlib import Path

from benchmarks.common import hardware, table
from benchmarks.peers.measure import measure
from benchmarks.peers.rows import ROWS

HEADER = "Ours", "ms", "FFTs", "Peer", "Its ms", "Ratio", "Target", "Quality, ours / its"

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser("python -m benchmarks.peers")
    parser.add_argument("rows", nargs="+", choices=ROWS)
    chosen = [ROWS[name] for name in parser.parse_args().rows]
    with tempfile.TemporaryDirectory() as folder:
        lines = (line for row in chosen for line in measure(row, Path(folder)))
        table(f"CPU time for each trace, on {hardware()}", HEADER, lines)
