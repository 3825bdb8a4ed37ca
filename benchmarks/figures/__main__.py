"""Measure the figures of quality, and write them into docs/figures.md."""

import argparse
import warnings
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import pages
from benchmarks.figures import (
    cubes,
    denoisers,
    designs,
    estimates,
    footprint,
    gabor,
    groundroll,
    harm,
    hum,
    moveout,
    records,
    slices,
)

TEMPLATE = Path(__file__).with_name("page.md")
PAGE = pages.DOCS / "figures.md"

# Each has `on_models()`, and may have `on_records(folder)` and `details(folder)`. The template gets
# what the first two return as NAME_models and NAME_field.
PARTS = {
    "hum": hum,
    "denoisers": denoisers,
    "groundroll": groundroll,
    "gabor": gabor,
    "slices": slices,
    "cubes": cubes,
    "footprint": footprint,
    "moveout": moveout,
    "designs": designs,
    "estimates": estimates,
}


def about_the_records() -> dict[str, int]:
    return {
        "shots": len(records.SHOTS),
        "stacks": len(records.STACKS),
        "reflection_hz": harm.REFLECTION_HZ,
    }


def measurements(parts: Collection[str], folder: Path | None) -> dict[str, Callable[[], Any]]:
    """What there is to measure, by its name in the template."""
    found: dict[str, Callable[[], Any]] = {"records": about_the_records}
    for name in parts:
        if folder and hasattr(PARTS[name], "on_records"):
            found[f"{name}_field"] = partial(PARTS[name].on_records, folder)
        found[f"{name}_models"] = PARTS[name].on_models
    return found


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.figures", description=__doc__)
    parser.add_argument(
        "--data", type=Path, metavar="FOLDER", help="the field records; else their figures are kept"
    )
    given = pages.parse_parts(parser, PARTS)
    if given.data and (absent := records.missing(given.data)):
        parser.error(f"{given.data} has no files whose names end in {', '.join(absent)}")
    warnings.simplefilter("ignore", UserWarning)  # what the methods say of single records
    if given.details:
        for name in given.parts:
            if hasattr(PARTS[name], "details"):
                PARTS[name].details(given.data)
        return
    pages.measure_and_write(TEMPLATE, PAGE, measurements(given.parts, given.data))


if __name__ == "__main__":
    main()
