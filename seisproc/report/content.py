"""The QC report as a dictionary. docs/report.md lists its keys, which are a promise to users."""

import json
import math
from dataclasses import asdict
from itertools import dropwhile, takewhile
from typing import Any

from seisproc.methods.base import Findings, Method
from seisproc.methods.footprint import FOOTPRINT_FOUND
from seisproc.methods.registry import STEPS
from seisproc.qc.counts import Counts
from seisproc.qc.flags import flag_figures, flag_warnings, too_many_flagged
from seisproc.qc.judgement import Judgement
from seisproc.qc.screening import PROBABLY_HUM
from seisproc.qc.tally import Tally
from seisproc.report import dialects
from seisproc.report.summary import in_the_band
from seisproc.report.text import as_text
from seisproc.version import __version__
from seisproc.wording import how_many_named, listed, step_names

FORMAT_VERSION = 1
Report = dict[str, Any]
_MOST_NAMED = 3  # unusual gathers in a verdict


def step_report(
    method: Method,
    findings: Findings,
    tally: Tally,
    gathers: int,
    judgement: Judgement | None,
    gate: float | None = None,
    max_bad_gathers: int | None = None,
) -> Report:
    """`judgement` is a denoiser's, and `gate` its least signal preserved, in percent."""
    options = method.options
    step: Report = {"step": options.command, "verdict": findings.headline(), "warnings": []}
    if judgement:
        step |= judgement.report(findings)
    elif options.checks_itself:
        step |= flag_figures(tally)
        step["warnings"] += flag_warnings(tally, findings, gathers)
        if tally.flags and gathers > 1:
            step["verdict"] += f" Flagged: {len(tally.flags)} of {gathers} gathers."

    failures = []
    if judgement and gate is not None:
        step["min_signal_preserved_pct"] = gate
        failures.append(judgement.too_little_signal(gate))
    if max_bad_gathers is not None:
        step["max_bad_gathers"] = max_bad_gathers
        failures.append(too_many_flagged(step, max_bad_gathers))
    if failures:
        step["gate_passed"] = not any(failures)
    if any(failures):
        step["verdict"] = f"FAILED: {'; '.join(filter(None, failures))}."

    step["warnings"] += findings.warnings()
    step |= findings.figures()
    if tally.decimations and (factor := tally.decimations.most_common(1)[0][0]) > 1:
        step["working_dt_ms"] = round(1e3 * method.context.dt * factor, 9)
    return step | {"parameters": options.parameters()}


def build_report(
    about: Report, counts: Counts, steps: list[Report], warnings: list[str], flow: bool = False
) -> Report:
    """The report of a run. A command's one step stands at the top level, a flow's in `steps`."""
    warnings = [*warnings, *counts.warnings(low_cut=any(map(_is_low_cut, steps)))]
    steps = [_with_advice_worded(step, flow) for step in steps]
    report: Report = {"format_version": FORMAT_VERSION, "seisproc_version": __version__}
    if flow:
        _warn_of_footprint_once(steps)
        report |= {"step": "run", "verdict": _flow_verdict(steps), "steps": steps}
        for name, step in zip(_step_names(steps), steps, strict=True):
            warnings += [f"{name}: {text}" for text in step["warnings"]]
    else:
        report |= steps[0]
        warnings += steps[0]["warnings"]
    report |= about | asdict(counts) | {"warnings": warnings}
    if passed(report):
        report["verdict"] += unusual_gathers_named(report)
    return report


def unusual_gathers_named(report: Report) -> str:
    """A sentence for the verdict, unless the warnings on flagged gathers have said it all."""
    rows = report.get("unusual_gathers", [])
    if all(row["flagged"] for row in rows):
        return ""
    count = report["unusual_gather_count"]
    names = [_with_plain_fault(row) for row in rows[: how_many_named(count, _MOST_NAMED)]]
    if more := count - len(names):
        names.append(f"{more} more")
    return f" Unusual: {listed(names)}."


def _with_plain_fault(gather: Report) -> str:
    name: str = gather["name"]
    if gather["dead"]:
        return f"{name} (dead)"
    return f"{name} ({PROBABLY_HUM})" if PROBABLY_HUM in gather["reason"] else name


def _is_low_cut(step: Report) -> bool:
    return bool(step["step"] == "bandpass" and step["parameters"]["corners"][1])


def _with_advice_worded(step: Report, flow: bool) -> Report:
    """A copy whose warnings name the options as this run takes them."""
    warnings = step["warnings"]
    if (step.get("design") or {}).get("file"):
        warnings = [dialects.under_design(text, STEPS[step["step"]]) for text in warnings]
    if flow:
        warnings = [dialects.in_flow(text, STEPS[step["step"]]) for text in warnings]
    return step | {"warnings": warnings}


def _warn_of_footprint_once(steps: list[Report]) -> None:
    """Each denoiser looks for it. Keep the first warning, or none if some step removes it."""
    settled = any(step["parameters"].get("footprint") for step in steps)
    for step in steps:
        others = [text for text in step["warnings"] if not text.startswith(FOOTPRINT_FOUND)]
        if settled:
            step["warnings"] = others
        settled = settled or others != step["warnings"]


def _step_names(steps: list[Report]) -> list[str]:
    return step_names([step["step"] for step in steps])


def _flow_verdict(steps: list[Report]) -> str:
    for name, step in zip(_step_names(steps), steps, strict=True):
        if step.get("gate_passed") is False:
            return f"{name} {step['verdict']}"
    verdict = f"Ran {listed([step['step'] for step in steps])}."
    # Only filters that follow one another are measured with the same moveout and band.
    filters = takewhile(_is_filter, dropwhile(lambda step: not _is_filter(step), steps))
    stacks = [step.get("stack") or {} for step in filters]
    measured = [x for x in stacks if None not in (x.get("coherence_in"), x.get("coherence_out"))]
    if measured and not measured[-1]["halves_mixed"]:
        verdict += (
            f" The correlation of two half stacks{in_the_band(measured[0])}, went from "
            f"{measured[0]['coherence_in']:.2f} to {measured[-1]['coherence_out']:.2f}."
        )
    return verdict


def _is_filter(step: Report) -> bool:
    return not STEPS[step["step"]].reshapes


def passed(report: Report) -> bool:
    return all(step.get("gate_passed", True) for step in report.get("steps", [report]))


def render(report: Report, name: str) -> bytes:
    """The report as JSON if `name` ends in .json, else as text."""
    return (as_json(report) if name.lower().endswith(".json") else as_text(report)).encode()


def as_json(report: Report | list[Report]) -> str:
    return json.dumps(strict(report), indent=2, allow_nan=False) + "\n"


def strict(value: Any) -> Any:
    """As JSON holds it: lists for tuples, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
