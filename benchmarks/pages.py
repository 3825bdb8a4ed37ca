"""Write a page of the manual from a Jinja2 template and the figures that a run measured.

The template is Markdown, and each heading begins a section. A section is rendered alone, and only
if every name that it uses was measured; otherwise it is kept as it stands on the page. So a run can
measure part of a page, and no figure is ever typed. Each template may also use `version`.
"""

import argparse
import math
import re
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, meta

from seisproc import __version__

DOCS = Path(__file__).parents[1] / "docs"
NOT_MEASURED = "This section has not been measured."

_HEADING = re.compile(r"(#+) \S")
_VERSIONS = re.compile(r"seisproc (\d[\w.]*\w(?: and \d[\w.]*\w)*)")


def number(value: Any, digits: int = 1) -> str:
    """Format a float to `digits` decimals, None as nothing, and anything else as it is."""
    if value is None:
        return ""
    if isinstance(value, str | int):
        return str(value)
    return f"{value:z.{digits}f}"


def span(values: Iterable[float]) -> str:
    """Format the range of the values that are not NaN, in whole numbers."""
    known = sorted(round(value) for value in values if not math.isnan(value))
    return " to ".join(map(str, dict.fromkeys(known[:1] + known[-1:])))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 1) -> str:
    """Format a table, with its floats to `digits` decimals."""
    lines = [_table_row(header), "|---" * len(header) + "|"]
    for row in rows:
        if len(row) != len(header):
            raise ValueError(f"The row {row} does not fit the header {header}.")
        lines.append(_table_row([number(cell, digits) for cell in row]))
    return "\n".join(lines)


def _table_row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


_JINJA = Environment(undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
_JINJA.filters["number"] = number
_JINJA.filters["span"] = span
_JINJA.globals["table"] = markdown_table


def sections(text: str) -> dict[tuple[str, ...], str]:
    """Split Markdown at its headings. A section's key is its heading, after those above it."""
    found: dict[tuple[str, ...], list[str]] = {}
    key: tuple[str, ...] = ()
    in_code = False
    for line in text.splitlines():
        if line.startswith("```"):
            in_code = not in_code
        if not in_code and (heading := _HEADING.match(line)):
            key = (*key[: len(heading[1]) - 1], line)
        found.setdefault(key, []).append(line)
    return {key: "\n".join(lines).strip() for key, lines in found.items()}


def names_in(template: str) -> set[str]:
    """The measurements that a template, or a section of one, uses."""
    return meta.find_undeclared_variables(_JINJA.parse(template)) - {"version"}


def render(template: str, measured: Mapping[str, Any], page: str = "") -> str:
    """Render the sections whose figures were measured, and take the others from `page`."""
    wanted = sections(template)
    standing = sections(page)
    unmeasured = [key for key, text in wanted.items() if not names_in(text) <= set(measured)]

    # A kept section may be from an earlier version, which the page must go on naming.
    versions = [__version__]
    if set(unmeasured) & set(standing) and (named := _VERSIONS.search(page)):
        versions = list(dict.fromkeys([*named[1].split(" and "), __version__]))

    parts = []
    for key, text in wanted.items():
        if key in unmeasured:
            parts.append(standing.get(key, f"{key[-1]}\n\n{NOT_MEASURED}"))
        else:
            part = _JINJA.from_string(text).render(measured, version=" and ".join(versions))
            parts.append(part.strip())
    return "\n\n".join(parts) + "\n"


def write(template: Path, page: Path, measured: Mapping[str, Any]) -> None:
    """Bring `page` up to date with what was measured."""
    standing = page.read_text(encoding="utf-8") if page.exists() else ""
    text = render(template.read_text(encoding="utf-8"), measured, standing)
    page.write_text(text, encoding="utf-8")


def measure_and_write(
    template: Path, page: Path, measurements: Mapping[str, Callable[[], Any]]
) -> None:
    """Make the measurements in turn. The page is written after each, so a failure loses little."""
    measured = {}
    for name, measure in measurements.items():
        started = time.perf_counter()
        measured[name] = measure()
        write(template, page, measured)
        print(f"{page.name}: {name}, {time.perf_counter() - started:.0f} s", flush=True)


def parse_parts(parser: argparse.ArgumentParser, known: Collection[str]) -> argparse.Namespace:
    """Parse a command line that names some `parts` of a page, or none for all, and `details`."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(known)}; or all")
    parser.add_argument("--details", action="store_true", help="print further tables instead")
    given = parser.parse_args()
    for name in given.parts:
        if name not in known:
            parser.error(f"there is no part {name}; there are {', '.join(known)}")
    given.parts = given.parts or list(known)
    return given
