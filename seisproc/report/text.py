"""The report as plain text of 80 columns, fit for a mail from cron.

It begins with the verdict and the warnings, and ends with the command. Between them the usual
report has a `summary`, and the whole one has all the `details`.
"""

import shlex
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from seisproc import quoting
from seisproc.geometry.findings import GEOMETRY_KEYS
from seisproc.qc.judgement import BALANCED
from seisproc.report import details, summary
from seisproc.report.labels import label_of, value_text, value_with_unit
from seisproc.wording import how_many_named, printable

WIDTH = 80
_LABEL = 26
_MOST_ROWS = 12
_MOST_GATHERS = 5  # in the usual report
_PATHS = "outputs", "kept_files", "reference", "input", "file", "saved_as"
_MORE = "-v prints every figure and parameter"
_MORE_OF_A_FLOW = "the JSON report, and the page that --html writes"


def as_text(report: Mapping[str, Any], whole: bool = False) -> str:
    """`whole` is for `-v`. It does not apply to a flow, whose details are in its JSON and page."""
    lines = [f"seisproc {report['step']}: {report['input']}", ""]
    lines += _wrap(report["verdict"])
    for warning in report["warnings"]:
        lines += _wrap(warning, "WARNING: ")
    if "steps" in report:
        lines += _flow_in_brief(report)
    elif whole:
        lines += _whole(report)
    else:
        lines += _step_in_brief(report)
    lines += _section("To repeat it", _command(report["command"]))
    return printable("\n".join(lines)) + "\n"


def facts(described: Mapping[str, Any], with_header: bool) -> str:
    """What `info` prints."""
    hidden = "input", "format_version", "warnings", "textual_header"
    lines = [printable(described["input"])]
    shown = {k: v for k, v in described.items() if v or k not in GEOMETRY_KEYS}
    lines += entries({k: v for k, v in shown.items() if k not in hidden})
    for warning in described["warnings"]:
        lines += _wrap(warning, "WARNING: ")
    if with_header:
        lines += ["", *described["textual_header"]]
    return "\n".join(lines) + "\n"


def _step_in_brief(report: Mapping[str, Any]) -> Iterator[str]:
    figures = summary.figures(report)
    if summary.SIGNAL in figures and summary.signal_on_the_stack(report) is not None:
        figures[summary.SIGNAL] += ", measured on the stack"
    if summary.HALF_STACKS in figures:
        figures[summary.HALF_STACKS] += summary.in_the_band(report["stack"])
    lines = [*_rows(figures.items()), *_notes(summary.notes(report))]
    yield from _section(summary.figures_title(report), lines)
    yield from _gathers(report, _MOST_GATHERS)
    yield from _section("Findings", _rows(summary.findings(report)))
    yield from _section("Run", _run_in_brief(report, _MORE))


def _flow_in_brief(report: Mapping[str, Any]) -> Iterator[str]:
    steps = {f"{number}. {step['step']}": step for number, step in enumerate(report["steps"], 1)}
    title = "Figures"
    if any(map(summary.has_denoised, steps.values())):
        title += f" (estimated, {BALANCED})"
    yield from _section(title, _figures_by_step(steps))
    yield from _gathers(report, _MOST_GATHERS)
    verdicts = ((name, summary.beside_the_figures(step)) for name, step in steps.items())
    said = ((name, verdict) for name, verdict in verdicts if verdict)
    yield from _section("Findings", _rows(said, max(map(len, steps)) + 2))
    yield from _section("Run", _run_in_brief(report, _MORE_OF_A_FLOW))


def _figures_by_step(steps: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """A table with a row for each step, unless none of them has any of its figures."""
    labels = "SNR", summary.SIGNAL, "noise reduced", "energy removed", summary.HALF_STACKS
    figures = {name: summary.figures(step) for name, step in steps.items()}
    figures = {name: row for name, row in figures.items() if row.keys() & labels}
    if not figures:
        return
    width = max(map(len, steps))
    columns = [["", "", *(name.ljust(width) for name in steps)]]
    for label in labels:
        if any(label in row for row in figures.values()):
            first, _, last = label.rpartition(" ")
            columns.append([first, last, *(figures.get(x, {}).get(label, "") for x in steps)])
    for line in _aligned(columns, "  "):
        if (name := line.strip()) in steps:  # the row is empty
            yield f"  {name.ljust(width)}  {summary.why_no_figures(steps[name])}"
        else:
            yield line
    if any(summary.signal_on_the_stack(steps[name]) is not None for name in figures):
        yield from _notes(["For pre-stack data, signal preserved is measured on the stack."])
    for name in figures:
        yield from _notes(summary.notes(steps[name]), f"Note on step {name.partition('.')[0]}")


def _run_in_brief(report: Mapping[str, Any], more: str) -> Iterator[str]:
    yield from _rows([("input", summary.about_the_input(report))])
    files = "outputs", "rgb_file", "map_table_file", "kept_files", "reference"
    yield from entries({key: report.get(key) or None for key in files})
    for step in report.get("steps", [report]):
        if design := (step.get("design") or {}).get("file"):
            yield from entries({"design_file": design})
    taken = f"{report['seconds']:g} seconds, with seisproc {report['seisproc_version']}"
    yield from _rows([("time taken", taken), ("more detail", more)])


def _gathers(report: Mapping[str, Any], most: int) -> list[str]:
    rows, count = summary.unusual_gathers(report)
    rows = rows[: how_many_named(count, most)]
    lines = list(_rows(rows))
    if more := count - len(rows):
        lines.append(f"  and {more} more")
    return _section("Gathers to look at, the most unusual first", lines)


def _whole(report: Mapping[str, Any]) -> Iterator[str]:
    if "basis" in report:
        yield from _all_figures(report)
    yield from _gathers(report, _MOST_ROWS)
    for title, values in details.line_figures(report).items():
        yield from _section(title, entries(values))
    yield from _section("Most leakage", _leakiest(report))
    yield from _section("Findings", entries(details.findings_of(report)))
    yield from _section("Parameters", entries(details.parameters_of(report)))
    yield from _section("Run", entries(details.about_the_run(report)))


def _all_figures(step: Mapping[str, Any]) -> Iterator[str]:
    titles, rows = details.figure_rows(step)
    yield from ("", f"Figures, {details.basis_of(step)}")
    yield " " * _LABEL + "".join(f"{title:>18}" for title in titles)
    for label, unit, values in rows:
        cells = [f"{value} {unit:2}" if value else "unknown   " for value in values]
        yield (f"  {label}".ljust(_LABEL) + "".join(f"{cell:>18}" for cell in cells)).rstrip()
    if (added := step.get("energy_added_pct", 0)) >= 1:
        yield "  energy added".ljust(_LABEL) + f"{added:15.1f} %"
    if step["leakage"] is not None:
        yield from entries({"leakage": f"{step['leakage']:.2f} ({details.LEAKAGE_SCALE})"})
    yield from _notes(filter(None, [step["null_reason"], *step.get("notes", [])]))
    if step["energy_removed_pct"]:
        zones = step.get("signal_preserved_by_zone", {})
        shares = {zone: share and round(share) for zone, share in zones.items()}
        yield from _section("Signal preserved, by zone", entries(shares))


def _leakiest(step: Mapping[str, Any]) -> Iterator[str]:
    worst = step.get("worst_gathers", [])
    rows = [
        {
            "gather": row.get("name", row["gather"]),
            "trace_range": row["trace_range"],
            "leakage": f"{row['leakage']:.2f}",
        }
        for row in worst
        if row["leakage"] > details.LEAKAGE_BY_CHANCE
    ]
    if rows and len(worst) > 1:
        yield from table(rows, "  ")


def _section(title: str, lines: Iterable[str]) -> list[str]:
    """Nothing if there are no lines."""
    body = list(lines)
    return ["", title, *body] if body else []


def _rows(rows: Iterable[tuple[str, str]], width: int = _LABEL) -> Iterator[str]:
    for label, text in rows:
        yield from _wrap(text, f"  {label} ".ljust(width + 2))


def _notes(notes: Iterable[str], title: str = "Note") -> Iterator[str]:
    for note in notes:
        yield from _wrap(note, f"  {title}: ")


def entries(values: Mapping[str, Any]) -> Iterator[str]:
    """A line for each key that has a value, with its unit; a list of dictionaries is a table."""
    for key, value in values.items():
        label, unit = label_of(key)
        lead = f"  {label} ".ljust(_LABEL + 2)
        if value is None:
            continue
        if key in _PATHS or key.endswith("_file"):  # one a line and whole, to be copied
            for index, name in enumerate([value] if isinstance(value, str) else value):
                yield (" " * len(lead) if index else lead) + printable(name)
        elif isinstance(value, dict):
            yield from entries(value)
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"  {label}", *table(value, "    "))
        else:
            yield from _wrap(value_with_unit(value, key, unit), lead)


def table(rows: list[dict[str, Any]], indent: str = "") -> Iterator[str]:
    columns = []
    shown = how_many_named(len(rows), _MOST_ROWS)
    for key in rows[0]:
        label, unit = label_of(key)
        first, _, rest = label.partition(" ")
        values = (value_text(row[key], key) for row in rows[:shown])
        columns.append([first, f"{rest} {unit}".strip(), *values])
    yield from _aligned(columns, indent)
    if len(rows) > shown:
        yield f"{indent}and {len(rows) - shown} more, which the JSON form lists"


def _aligned(columns: list[list[str]], indent: str) -> Iterator[str]:
    """The lines of a table, aligned to the right. A wide one goes on beneath itself."""
    parts: list[list[list[str]]] = [[]]
    for cells in columns:
        column = [cell.rjust(max(map(len, cells))) for cell in cells]
        if parts[-1] and sum(len(x[0]) + 2 for x in [*parts[-1], column]) - 2 > WIDTH - len(indent):
            parts.append([])
        parts[-1].append(column)
    for part in parts:
        for across in zip(*part, strict=True):
            if line := (indent + "  ".join(across)).rstrip():
                yield line


def _wrap(text: str, lead: str = "") -> list[str]:
    indent = " " * len(lead)
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,  # they are paths
    )


def _command(command: str) -> list[str]:
    """The command over several lines that a shell joins again."""
    if quoting.WINDOWS_SHELL:  # cmd.exe and PowerShell share no mark for continuing a line
        return [f"  {command}"]
    lines = [" "]
    words = shlex.split(command)
    for word, following in zip(words, [*words[1:], "--"], strict=True):
        quoted = shlex.quote(word)
        paired = word.startswith("--") and not following.startswith("--")
        needed = len(quoted) + min(len(following) + 1, 40) * paired
        if len(lines[-1]) + needed + 3 > WIDTH and lines[-1].strip():
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += f" {quoted}"
    return lines
