"""Counts the fitted numbers of each default: `python -m benchmarks.ablation.fitted [TREE]`.

It counts the numbers in module-level constants, and the floats inside functions other than 0, ½,
1, 2 and guards against division by zero. That is an upper bound, since it includes some sizes and
exact constants. Integers over 2 inside functions are counted apart: some are fitted, and naming
one moves it into the first count. The source is only parsed, so TREE may be any version.
"""

import argparse
import ast
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import table

# Patterns under seisproc/. They cover the layouts of earlier versions too, and each file counts
# for the first default that matches it.
DEFAULTS = {
    "`--ground-roll`": [
        "methods/groundroll/**/*.py",
        "methods/rtfpf/roll/**/*.py",
        "estimators/dispersion.py",
    ],
    "Footprint": ["estimators/footprint/**/*.py", "methods/footprint.py"],
    "Cubes": ["estimators/cube/**/*.py", "methods/*/cube.py"],
    "Front end of `surelet` and `rtfpf`": [
        "estimators/noise/**/*.py",
        "estimators/erratic/**/*.py",
        "estimators/arrivals.py",
        "estimators/first_breaks.py",
        "estimators/statics.py",
        "estimators/continuity.py",
        "estimators/limits.py",
        "methods/denoising.py",
    ],
    "`surelet`": ["methods/surelet/**/*.py"],
    "`rtfpf`": ["methods/rtfpf/**/*.py"],
    "`gabor-decon`": ["methods/gabor/**/*.py"],
    "`humfilter`": ["methods/hum/**/*.py"],
    "`ewt-slices`": ["methods/slices/**/*.py"],
    "The QC's injection test": ["qc/injection/**/*.py", "qc/trial/**/*.py"],
}
_NOT_NUMERICAL = "options.py", "blend_options.py", "findings.py"
_TRIVIAL = 0.0, 0.5, 1.0, 2.0
_LARGEST_GUARD = 1e-6


def _numbers(node: ast.AST) -> Iterator[float]:
    for each in ast.walk(node):
        if isinstance(each, ast.Constant) and type(each.value) in (int, float):
            yield each.value


def count(source: str) -> tuple[int, int, int]:
    """Return a module's (numbers in constants, floats in functions, integers in functions)."""
    named = 0
    floats = 0
    integers = 0
    for statement in ast.parse(source).body:
        numbers = list(_numbers(statement))
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            named += len(numbers)
        elif isinstance(statement, ast.FunctionDef | ast.ClassDef):
            numbers = [each for each in numbers if each not in _TRIVIAL and each > _LARGEST_GUARD]
            floats += sum(isinstance(each, float) for each in numbers)
            integers += sum(isinstance(each, int) for each in numbers)
    return named, floats, integers


def _row(name: str, counts: list[tuple[int, int, int]]) -> tuple[str, int, int, int, int, int]:
    named, floats, integers = (sum(each[column] for each in counts) for column in range(3))
    return name, len(counts), named, floats, named + floats, integers


def rows(package: Path, by_file: bool) -> Iterator[tuple[str, int, int, int, int, int]]:
    seen: set[Path] = set()
    for name, patterns in DEFAULTS.items():
        paths = {path for pattern in patterns for path in package.glob(pattern)} - seen
        paths = {path for path in paths if path.name not in _NOT_NUMERICAL}
        seen |= paths
        counts = {path: count(path.read_text(encoding="utf-8")) for path in sorted(paths)}
        yield _row(name, list(counts.values()))
        if by_file:
            for path, each in counts.items():
                yield _row(str(path.relative_to(package)), [each])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ablation.fitted", description=__doc__)
    parser.add_argument("tree", nargs="?", type=Path, default=Path(__file__).parents[2])
    parser.add_argument("--by-file", action="store_true", help="add a row for each file")
    given = parser.parse_args()
    package = given.tree / "seisproc"
    if not package.is_dir():
        parser.error(f"{given.tree} holds no folder named seisproc")
    header = ["Default", "Files", "In constants", "Floats in functions", "Both", "Integers there"]
    table("Fitted numbers", header, rows(package, given.by_file))


if __name__ == "__main__":
    main()
