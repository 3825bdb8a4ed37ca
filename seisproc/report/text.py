"""The report as plain text of 80 columns, verdict first, fit for a mail from cron."""

import shlex
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from seisproc import quoting
from seisproc.geometry.findings import GEOMETRY_KEYS
from seisproc.parameters.options import shell_text
from seisproc.qc.figures import KEYS
from seisproc.wording import counted, printable

WIDTH = 80
_LABEL = 26
_MOST_ROWS = 12
_UNITS = {"db": "dB", "hz": "Hz", "ms": "ms", "pct": "%"}
_WORDS = {
    "snr": "SNR",
    "q": "Q",
    "dt": "sample interval",
    "rms": "RMS",
    "cmps": "CMPs",
    "cdp": "CDP",
}
_RUN_KEYS = (
    "traces", "samples", "dt_ms", *GEOMETRY_KEYS, "gather_key", "cube", "selection",
    "dead_traces", "auxiliary_traces", "missing_samples", "wild_samples",
    "biased_traces", "clipped_traces", "input", "outputs", "kept_files",
    "reference", "written_by_workers", "resumed_at_pct", "seconds",
    "seisproc_version", "format_version",
)  # fmt: skip
_PATHS = "input", "outputs", "kept_files", "reference", "rgb_file", "file", "saved_as"
_PLACED = {
    "step", "steps", "verdict", "warnings", "notes", "basis", "null_reason", "parameters",
    "command", "stack", "no_witness_reason", "moveout", "design", "unusual_gathers",
    "unusual_gather_count",
}  # fmt: skip
_JUDGED = {
    *KEYS, "energy_removed_pct", "energy_added_pct", "balanced", "signal_preserved_by_zone",
    "leakage", "traces_assessed", "gathers_assessed", "worst_gathers", "bad_gathers",
    "flagged_gathers",
}  # fmt: skip
_RANGES = {"range", "band", "traces_per_gather", "design_window"}  # keys, or words in them
# Options that are off unless given. A limit that a method sets for itself is among its findings.
_LIMITS = {"max_attenuation", "agc", "band", "design_window"}
_BY_CHANCE = 0.2  # the most leakage
LEAKAGE_SCALE = f"chance gives 0.05 to {_BY_CHANCE}, a scaled copy 1"
_LONGEST_NUMBER = 1e7  # beyond which an amplitude is easier to read with an exponent


def as_text(report: Mapping[str, Any]) -> str:
    steps = report.get("steps", [report])
    lines = [f"seisproc {report['step']}: {report['input']}", ""]
    lines += _wrap(report["verdict"])
    for warning in report["warnings"]:
        lines += _wrap(warning, "WARNING: ")
    for number, step in enumerate(steps, 1):
        if step is not report:
            lines += ["", f"STEP {number}: {step['step']}", *_wrap(step["verdict"])]
        lines += _step(step, report["gathers"])
    lines += _unusual(report)
    lines += ["", "Run", *entries(about_the_run(report))]
    lines += ["", "To repeat it", *_command(report["command"])]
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


def _step(step: Mapping[str, Any], gathers: int) -> Iterator[str]:
    if "basis" in step:
        yield from _figures(step)
    for title, values in line_figures(step).items():
        if found := list(entries(values)):
            yield from ("", title, *found)
    yield from _flagged(step, gathers)
    if "basis" in step:
        yield from _leakiest(step)
    if found := list(entries(findings_of(step))):
        yield from ("", "Findings", *found)
    if step["parameters"]:
        yield from ("", "Parameters", *entries(parameters_of(step)))


def about_the_run(report: Mapping[str, Any]) -> dict[str, Any]:
    return {key: report[key] for key in _RUN_KEYS if report.get(key)}


def line_figures(step: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What the stack shows of the step, and its moveout and design, by their titles."""
    stack = dict(step.get("stack") or {})
    if mixed := stack.pop("halves_mixed", False):
        stack["note"] = "A filter has mixed the two halves, which raises their coherence."
    if "basis" in step and not mixed and (reason := step.get("no_witness_reason")):
        stack["no_witness"] = f"{reason[0].upper()}{reason[1:]}."
    design = {k: v for k, v in (step.get("design") or {}).items() if v and k != "sha256"}
    return {"The stack as witness": stack, "Moveout": step.get("moveout") or {}, "Design": design}


def findings_of(step: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that are the method's own."""
    return {k: v for k, v in step.items() if k not in {*_PLACED, *_JUDGED, *_RUN_KEYS} and v != []}


def parameters_of(step: Mapping[str, Any]) -> dict[str, Any]:
    given = {k: v for k, v in step["parameters"].items() if v is not None or k not in _LIMITS}
    return {k: "from the data" if v is None else v for k, v in given.items()}


def basis_of(step: Mapping[str, Any]) -> str:
    if step["basis"] == "reference":
        return "exact against the reference"
    tried = step["traces_assessed"]
    return f"estimated by trials on {counted(tried, 'trace')}" if tried else "estimated"


def figure_rows(step: Mapping[str, Any]) -> tuple[list[str], list[tuple[str, str, list[str]]]]:
    """(the columns' titles, each row's label, unit and cells). An unknown figure's cell is empty.

    Reports of 0.1.0 have no balanced figures and no zones.
    """
    columns = {"balanced": step.get("balanced"), "true amplitude": step}
    shown = {title: column for title, column in columns.items() if column}
    rows = [
        (*label_of(key), ["" if x[key] is None else _figure(x[key], key) for x in shown.values()])
        for key in (*KEYS, "energy_removed_pct")
    ]
    return list(shown), [row for row in rows if any(row[-1])]


def _figures(step: Mapping[str, Any]) -> Iterator[str]:
    titles, rows = figure_rows(step)
    yield from ("", f"Figures, {basis_of(step)}")
    yield " " * _LABEL + "".join(f"{title:>18}" for title in titles)
    for label, unit, values in rows:
        cells = [f"{value} {unit:2}" if value else "unknown   " for value in values]
        yield (f"  {label}".ljust(_LABEL) + "".join(f"{cell:>18}" for cell in cells)).rstrip()
    if (added := step.get("energy_added_pct", 0)) >= 1:
        yield "  energy added".ljust(_LABEL) + f"{added:15.1f} %"
    if step["leakage"] is not None:
        yield from entries({"leakage": f"{step['leakage']:.2f} ({LEAKAGE_SCALE})"})
    for note in filter(None, [step["null_reason"], *step.get("notes", [])]):
        yield from _wrap(note, "  Note: ")
    zones = step.get("signal_preserved_by_zone", {})
    where = list(entries({k: x and round(x) for k, x in zones.items()}))
    if where and step["energy_removed_pct"]:
        yield from ("", "Signal preserved, by where it lies", *where)


def _figure(value: float, key: str) -> str:
    little = key == "energy_removed_pct" and 0 < value < 0.05  # which is not nothing
    return "< 0.1" if little else f"{round(value, 1) + 0.0:.1f}"


def _flagged(step: Mapping[str, Any], gathers: int) -> Iterator[str]:
    if gathers > 1 and (flagged := step.get("flagged_gathers", [])[:_MOST_ROWS]):
        judged = "basis" in step
        yield from ("", "Flagged gathers, the worst first" if judged else "Flagged gathers")
        for row in flagged:
            yield from _wrap(row["flag"], f"  {row['name']} ".ljust(_LABEL + 2))
        if (more := step["bad_gathers"] - len(flagged)) and judged:
            yield f"  and {more} more, which --gather-table lists"
        elif more:
            yield f"  and {more} more"


def _unusual(report: Mapping[str, Any]) -> Iterator[str]:
    if listed := report.get("unusual_gathers", [])[:_MOST_ROWS]:
        yield from ("", "Gathers to look at, the most unusual first")
        for row in listed:
            yield from _wrap(row["reason"], f"  {row['name']} ".ljust(_LABEL + 2))
        if more := report["unusual_gather_count"] - len(listed):
            yield f"  and {more} more"


def _leakiest(step: Mapping[str, Any]) -> Iterator[str]:
    leakiest = [row for row in step["worst_gathers"] if row["leakage"] > _BY_CHANCE]
    if leakiest and len(step["worst_gathers"]) > 1:
        rows = [
            {
                "gather": row.get("name", row["gather"]),
                "trace_range": row["trace_range"],
                "leakage": f"{row['leakage']:.2f}",
            }
            for row in leakiest
        ]
        yield from ("", "Most leakage", *table(rows, "  "))


def entries(values: Mapping[str, Any]) -> Iterator[str]:
    """A line for each key that has a value, with its unit; a list of dictionaries is a table."""
    for key, value in values.items():
        label, unit = label_of(key)
        lead = f"  {label} ".ljust(_LABEL + 2)
        if value is None:
            continue
        if key in _PATHS:  # one a line and whole, so that they can be copied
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
    for key in rows[0]:
        label, unit = label_of(key)
        first, _, rest = label.partition(" ")
        values = (value_text(row[key], key) for row in rows[:_MOST_ROWS])
        cells = [first, f"{rest} {unit}".strip(), *values]
        columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    parts: list[list[list[str]]] = [[]]  # a wide table goes on beneath itself
    for column in columns:
        if parts[-1] and sum(len(x[0]) + 2 for x in [*parts[-1], column]) - 2 > WIDTH - len(indent):
            parts.append([])
        parts[-1].append(column)
    for part in parts:
        for across in zip(*part, strict=True):
            if line := (indent + "  ".join(across)).rstrip():
                yield line
    if len(rows) > _MOST_ROWS:
        yield f"{indent}and {len(rows) - _MOST_ROWS} more, which the JSON form lists"


def label_of(key: str) -> tuple[str, str]:
    words = key.split("_")
    unit = _UNITS[words.pop()] if words[-1] in _UNITS else ""
    return " ".join(_WORDS.get(word, word) for word in words), unit


def value_with_unit(value: Any, key: str, unit: str) -> str:
    text = value_text(value, key)
    return f"{text} {unit}" if unit and value != [] else text


def value_text(value: Any, key: str = "") -> str:
    if isinstance(value, list | tuple):
        if len(value) == 2 and _RANGES & {key, *key.split("_")}:
            return " to ".join(dict.fromkeys(map(value_text, value)))
        return ", ".join(map(value_text, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and abs(value) >= _LONGEST_NUMBER:
        return f"{value:.4g}"
    return "n/a" if value is None else shell_text(value)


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
