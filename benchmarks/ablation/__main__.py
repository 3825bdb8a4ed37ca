"""Switches each stage of each default off in turn, and prints what is lost.

The exit status is 1 if a stage's patch has lost its target, or changes no output.
"""

import argparse
import pkgutil
import sys
import warnings
from importlib import import_module
from pathlib import Path

from benchmarks.ablation.frame import ablate

NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name not in ("__main__", "fitted", "frame")
]


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; or all")
    parser.add_argument("--stage", default="", help="only the stages whose names hold this text")
    parser.add_argument("--every", action="store_true", help="a row for every case that changes")
    given = parser.parse_args()
    for name in given.names:
        if name not in NAMES:
            parser.error(f"there is no method {name}; there are {', '.join(NAMES)}")
    warnings.simplefilter("ignore")
    sound = True
    for name in given.names or NAMES:
        method = import_module(f"benchmarks.ablation.{name}")
        stages = [stage for stage in method.STAGES if given.stage.lower() in stage.name.lower()]
        sound &= ablate(name, stages, method.cases(), given.every)
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
