"""`python -m benchmarks.papers [NAME...]`: prints each paper's tables, and draws its picture."""

import argparse
from importlib import import_module
from pathlib import Path

NAMES = "hum", "surelet", "rtfpf", "gabor", "slices"
PICTURES = Path(__file__).parents[2] / "docs" / "papers"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.papers", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; or all")
    parser.add_argument("--folder", type=Path, default=PICTURES, help="where to draw")
    given = parser.parse_args()
    for name in given.names:
        if name not in NAMES:
            parser.error(f"there is no experiment {name}; there are {', '.join(NAMES)}")
    for name in given.names or NAMES:
        print(f"\n## {name}")
        import_module(f"benchmarks.papers.{name}").main(given.folder)


if __name__ == "__main__":
    main()
