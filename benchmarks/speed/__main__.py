"""Measure speed and memory, and write them into docs/benchmarks.md."""

import argparse
import tempfile
import warnings
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import pages
from benchmarks.common import hardware
from benchmarks.speed import details, race, scaling

TEMPLATE = Path(__file__).with_name("page.md")
PAGE = pages.DOCS / "benchmarks.md"
PARTS = "line", "peers", "workers", "growth", "memory"


def beside_peers(folder: Path) -> list[tuple[Any, ...]]:
    # The peers need not be installed for the other parts.
    from benchmarks.peers.measure import measure
    from benchmarks.peers.rows import ROWS

    return [line for row in ROWS.values() for line in measure(row, folder)]


def measurements(parts: Collection[str], record: Path | None) -> dict[str, Callable[[], Any]]:
    """What there is to measure, by its name in the template."""
    functions = {
        "line": partial(race.against_release, record=record),
        "peers": beside_peers,
        "workers": scaling.two_workers,
        "growth": scaling.growth,
        "memory": scaling.memory,
    }
    return {name: partial(_in_scratch_folder, functions[name]) for name in parts}


def _in_scratch_folder(function: Callable[[Path], Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return {"found": function(Path(folder)), "hardware": hardware()}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--data", type=Path, metavar="FOLDER", help=f"holds {race.RECORD}; else a model serves"
    )
    given = pages.parse_parts(parser, PARTS)
    record = given.data and next(given.data.rglob(race.RECORD), None)
    if given.data and not record:
        parser.error(f"{given.data} has no file {race.RECORD}")
    if given.details:
        details.print_all()
        return
    warnings.simplefilter("ignore")  # the peers'
    pages.measure_and_write(TEMPLATE, PAGE, measurements(given.parts, record))
    print(PAGE.read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
