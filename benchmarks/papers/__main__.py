"""Repeat each paper's experiment, and write docs/papers.md and its pictures."""

import argparse
import warnings
from functools import partial
from pathlib import Path

from benchmarks import pages
from benchmarks.papers import gabor, hum, rtfpf, slices, surelet

TEMPLATE = Path(__file__).with_name("page.md")
PAGE = pages.DOCS / "papers.md"
PICTURES = pages.DOCS / "papers"

# By the name under which the template gets what each returns.
EXPERIMENTS = {
    "hum": hum.repeat,
    "surelet": surelet.repeat,
    "rtfpf": rtfpf.repeat,
    "gabor": gabor.repeat,
    "slices": slices.repeat,
}
DETAILS = {"surelet": surelet.details, "gabor": gabor.details}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    given = pages.parse_parts(parser, EXPERIMENTS)
    warnings.simplefilter("ignore", UserWarning)  # what the methods say of these small models
    if given.details:
        for name in given.parts:
            if name in DETAILS:
                DETAILS[name]()
        return
    measurements = {name: partial(EXPERIMENTS[name], PICTURES) for name in given.parts}
    pages.measure_and_write(TEMPLATE, PAGE, measurements)


if __name__ == "__main__":
    main()
