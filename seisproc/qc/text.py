"""The report as plain text of 80 columns, verdict first, fit for a mail from cron."""

import shlex
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from seisproc.geometry.findings import GEOMETRY_KEYS
from seisproc.parameters.options import shell_text
from seisproc.qc.figures import KEYS
from seisproc.wording import printable

WIDTH = 80
_LABEL = 26
_MOST_ROWS = 12
_UNITS = {"db": "dB", "hz": "Hz", "ms": "ms", "pct": "%"}
_WORDS = {"snr": "SNR", "q": "Q", "dt": "sample interval", "rms": "RMS"}
_RUN_KEYS = (
    "traces", "samples", "dt_ms", *GEOMETRY_KEYS, "gather_key", "dead_traces", "auxiliary_traces",
    "missing_samples", "biased_traces", "clipped_traces", "input", "outputs", "kept_files",
    "reference", "seconds", "seisproc_version", "format_version",
)  # fmt: skip
_PLACED = {"step", "steps", "verdict", "warnings", "basis", "null_reason", "parameters", "command"}


def as_text(report: Mapping[str, Any]) -> str:
    steps = report.get("steps", [report])
    lines = [*_wrap(f"seisproc {report['step']}: {report['input']}"), ""]
    lines += _wrap(report["verdict"])
    for warning in report["warnings"]:
        lines += _wrap(warning, "WARNING: ")
    for number, step in enumerate(steps, 1):
        if step is not report:
            lines += ["", f"STEP {number}: {step['step']}", *_wrap(step["verdict"])]
        lines += _step(step)
    lines += ["", "Run", *entries({key: report[key] for key in _RUN_KEYS if report.get(key)})]
    lines += ["", "To repeat it", *_command(report["command"])]
    return printable("\n".join(lines)) + "\n"


def facts(described: Mapping[str, Any], with_header: bool) -> str:
    """What `info` prints."""
    hidden = "input", "format_version", "warnings", "textual_header"
    lines = _wrap(described["input"])
    shown = {k: v for k, v in described.items() if v is not None and (v or k not in GEOMETRY_KEYS)}
    lines += entries({k: v for k, v in shown.items() if k not in hidden})
    for warning in described["warnings"]:
        lines += _wrap(warning, "WARNING: ")
    if with_header:
        lines += ["", *described["textual_header"]]
    return "\n".join(lines) + "\n"


def _step(step: Mapping[str, Any]) -> Iterator[str]:
    if "basis" in step:
        exact = step["basis"] == "reference"
        yield from ("", "Figures, " + ("exact against the reference" if exact else "estimated"))
        yield from entries({key: step[key] for key in KEYS})
        if step["null_reason"]:
            yield from _wrap(step["null_reason"], "  ")
    found = {
        k: v
        for k, v in step.items()
        if k not in {*_PLACED, *KEYS, *_RUN_KEYS} and v not in (None, [])
    }
    if found:
        yield from ("", "Findings", *entries(found))
    if step["parameters"]:
        chosen = {k: "from the data" if v is None else v for k, v in step["parameters"].items()}
        yield from ("", "Parameters", *entries(chosen))


def entries(values: Mapping[str, Any]) -> Iterator[str]:
    """A line for each key, with its unit; a list of dictionaries becomes a table."""
    for key, value in values.items():
        label, unit = _label(key)
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"  {label}", *table(value, "    "))
        else:
            text = _text(value) + (f" {unit}" if unit and value not in (None, []) else "")
            yield from _wrap(text, f"  {label} ".ljust(_LABEL + 2))


def table(rows: list[dict[str, Any]], indent: str = "") -> Iterator[str]:
    columns = []
    for key in rows[0]:
        label, unit = _label(key)
        first, _, rest = label.partition(" ")
        cells = [first, f"{rest} {unit}".strip(), *(_text(row[key]) for row in rows[:_MOST_ROWS])]
        columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    for across in zip(*columns, strict=True):
        if line := (indent + "  ".join(across)).rstrip():
            yield line
    if len(rows) > _MOST_ROWS:
        yield f"{indent}and {len(rows) - _MOST_ROWS} more, which the JSON form lists"


def _label(key: str) -> tuple[str, str]:
    words = key.split("_")
    unit = _UNITS[words.pop()] if words[-1] in _UNITS else ""
    return " ".join(_WORDS.get(word, word) for word in words), unit


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "n/a" if value is None else shell_text(value)


def _wrap(text: str, lead: str = "") -> list[str]:
    indent = " " * len(lead)
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _command(command: str) -> list[str]:
    """The command over several lines that a shell joins again."""
    lines = [" "]
    words = shlex.split(command)
    for word, following in zip(words, [*words[1:], "--"], strict=True):
        quoted = shlex.quote(word)
        paired = word.startswith("--") and not following.startswith("--")
        needed = len(quoted) + min(len(following) + 1, 40) * paired
        if len(lines[-1]) + needed + 3 > WIDTH and lines[-1].strip():
            lines[-1] += " \\"
            lines.append("   ")
        lines[-1] += " "
        while len(lines[-1]) + len(quoted) + 2 > WIDTH:  # a word too long for any line
            cut = WIDTH - 1 - len(lines[-1])
            while len(lines[-1]) + len(shlex.quote(word[:cut])) >= WIDTH:
                cut -= 1
            lines[-1] += shlex.quote(word[:cut]) + "\\"
            lines.append("")
            word = word[cut:]
            quoted = shlex.quote(word)
        lines[-1] += quoted
    return lines
