"""The QC report as a dictionary. docs/qc.md lists its keys, which are a promise to users."""

import json
import math
from dataclasses import asdict
from typing import Any

from seisproc.methods.base import Findings
from seisproc.methods.options import Options
from seisproc.qc.figures import KEYS, Energies
from seisproc.qc.tally import Counts, Tally
from seisproc.qc.text import as_text
from seisproc.version import __version__

FORMAT_VERSION = 1
Report = dict[str, Any]


def step_report(
    options: Options, findings: Findings, tally: Tally, exact: Energies | None
) -> Report:
    step: Report = {"step": options.command, "verdict": findings.headline()}
    if options.denoiser:
        step |= denoiser_figures(tally, exact)
    return step | {
        **findings.figures(),
        "parameters": options.parameters(),
        "warnings": findings.warnings(),
    }


def denoiser_figures(tally: Tally, exact: Energies | None) -> Report:
    figures = (exact or tally.estimate).figures()
    reason = None
    if None in figures.values():
        reason = "There is no signal, no noise or no error to take a ratio of."
    removed = 100 * tally.removed_energy / tally.input_energy if tally.input_energy else None
    return {
        "basis": "reference" if exact else "estimated",
        **{key: figures[key] for key in KEYS},
        "null_reason": reason,
        "energy_removed_pct": removed and float(f"{removed:.4g}"),
    }


def build_report(about: Report, counts: Counts, steps: list[Report], warnings: list[str]) -> Report:
    """The report of a run. A single step's keys stand at the top level."""
    if counts.missing_samples:
        warnings = [
            *warnings,
            f"{counts.missing_samples} samples are NaN or infinite; they count as missing and "
            "are zero in the output.",
        ]
    if counts.traces == counts.dead_traces + counts.auxiliary_traces:
        warnings = [*warnings, "The file has no live trace."]
    report = {"format_version": FORMAT_VERSION, "seisproc_version": __version__}
    report |= about | asdict(counts) | steps[0]
    report["warnings"] = [*warnings, *steps[0]["warnings"]]
    return report


def render(report: Report, name: str) -> bytes:
    """The report as JSON if `name` ends in .json, else as text."""
    if name.lower().endswith(".json"):
        return as_json(report).encode()
    return as_text(report).encode("utf-8", "backslashreplace")


def as_json(report: Report) -> str:
    return json.dumps(_strict(report), indent=2, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
