"""The QC report as a dictionary. docs/report.md lists its keys, which are a promise to users."""

import json
import math
from dataclasses import asdict
from typing import Any

from seisproc.methods.base import Findings
from seisproc.parameters.options import Options
from seisproc.qc.counts import Counts
from seisproc.qc.figures import Energies
from seisproc.qc.tally import Tally
from seisproc.qc.text import as_text
from seisproc.version import __version__

FORMAT_VERSION = 1
Report = dict[str, Any]

_HARMFUL_PCT = 80.0
_LEAKY = 0.4


def step_report(
    options: Options, findings: Findings, tally: Tally, exact: Energies | None, gate: float | None
) -> Report:
    """`gate` is the least signal preserved that the user accepts, in percent."""
    step: Report = {"step": options.command, "verdict": findings.headline(), "warnings": []}
    if options.denoiser:
        step |= denoiser_report(tally, exact, findings.headline())
    if gate is not None:
        kept = step["signal_preserved_pct"]
        step["min_signal_preserved_pct"] = gate
        step["gate_passed"] = not tally.removed_energy or (kept is not None and kept >= gate)
        if not step["gate_passed"]:
            found = "cannot be estimated" if kept is None else f"is {kept:g}%"
            step["verdict"] = (
                f"FAILED: signal preserved {found}, and the least allowed is {gate:g}%."
            )
    step["warnings"] += findings.warnings()
    return step | findings.figures() | {"parameters": options.parameters()}


def denoiser_report(tally: Tally, exact: Energies | None, headline: str = "") -> Report:
    figures = (exact or tally.estimate).figures()
    removed = 100 * tally.removed_energy / tally.input_energy if tally.input_energy else 0.0
    leakage = round(tally.similarity / tally.tiles, 3) if tally.tiles else None
    reason = None
    if not (exact or tally.assessed_traces):
        reason = (
            "The sampled gathers have too few live traces, or their traces share too little, to "
            "tell signal from noise; --reference gives exact figures."
        )
    elif None in figures.values():
        reason = "A figure is left out where its signal, noise or error is zero."
    kept, warnings = figures["signal_preserved_pct"], []
    if kept is not None and kept < _HARMFUL_PCT:
        about = "" if exact else "about "
        warnings.append(
            f"The filter removes signal: only {about}{max(kept, 0):.0f}% of it is left. Look "
            "at the removed part (--plot), and use a gentler setting."
        )
    elif kept is None and removed > 90:
        warnings.append(f"The filter removed {removed:.0f}% of the energy; look at it with --plot.")
    elif leakage and leakage > _LEAKY and removed > 1 and (kept is None or kept < 95):
        warnings.append("What was removed resembles what was kept; look at it with --plot.")
    return {
        "verdict": f"{headline} {_verdict(figures, bool(exact), removed)}".strip(),
        "warnings": warnings,
        "basis": "reference" if exact else "estimated",
        **figures,
        "null_reason": reason,
        "traces_assessed": None if exact else tally.assessed_traces,
        "energy_removed_pct": float(f"{removed:.4g}"),
        "leakage": leakage,
        "worst_gathers": tally.worst,
    }


def _verdict(figures: dict[str, float | None], exact: bool, removed: float) -> str:
    before, after, kept, _ = figures.values()
    if not removed:
        return "Nothing was changed."
    if before is None or after is None or kept is None:
        return f"{removed:.3g}% of the energy was removed."
    basis = "" if exact else " (estimated)"
    return (
        f"SNR went from {before:.1f} to {after:.1f} dB, with {kept:.0f}% of the signal kept{basis}."
    )


def build_report(
    about: Report, counts: Counts, steps: list[Report], warnings: list[str], flow: bool = False
) -> Report:
    """The report of a run. A command's one step stands at the top level, a flow's in `steps`."""
    warnings = [*warnings, *counts.warnings()]
    report: Report = {"format_version": FORMAT_VERSION, "seisproc_version": __version__}
    if flow:
        failed = [f"{s['step']} {s['verdict']}" for s in steps if s.get("gate_passed") is False]
        verdict = failed[0] if failed else f"Ran {', '.join(step['step'] for step in steps)}."
        report |= {"step": "run", "verdict": verdict, "steps": steps}
        warnings += [f"{step['step']}: {text}" for step in steps for text in step["warnings"]]
    else:
        report |= steps[0]
        warnings += steps[0]["warnings"]
    return report | about | asdict(counts) | {"warnings": warnings}


def passed(report: Report) -> bool:
    return all(step.get("gate_passed", True) for step in report.get("steps", [report]))


def render(report: Report, name: str) -> bytes:
    """The report as JSON if `name` ends in .json, else as text."""
    return (as_json(report) if name.lower().endswith(".json") else as_text(report)).encode()


def as_json(report: Report) -> str:
    return json.dumps(strict(report), indent=2, allow_nan=False) + "\n"


def strict(value: Any) -> Any:
    """As JSON holds it: lists for tuples, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
