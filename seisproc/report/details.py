"""Every key of a report, sorted into the sections that `-v` and the page list."""

from collections.abc import Mapping
from typing import Any

from seisproc.geometry.findings import GEOMETRY_KEYS
from seisproc.qc.figures import KEYS
from seisproc.report.labels import label_of
from seisproc.wording import counted

_RUN_KEYS = (
    "traces", "samples", "dt_ms", *GEOMETRY_KEYS, "gather_key", "cube", "selection",
    "dead_traces", "auxiliary_traces", "missing_samples", "wild_samples",
    "biased_traces", "clipped_traces", "input", "outputs", "kept_files",
    "reference", "written_by_workers", "resumed_at_pct", "seconds",
    "seisproc_version", "format_version",
)  # fmt: skip
_PLACED = {
    "step", "steps", "verdict", "warnings", "notes", "basis", "null_reason", "parameters",
    "command", "stack", "no_witness_reason", "moveout", "design", "unusual_gathers",
    "unusual_gather_count",
    "white_noise_removed_pct",  # a released key that is always 0
}  # fmt: skip
_JUDGED = {
    *KEYS, "energy_removed_pct", "energy_added_pct", "balanced", "signal_preserved_by_zone",
    "leakage", "traces_assessed", "gathers_assessed", "worst_gathers", "bad_gathers",
    "flagged_gathers",
}  # fmt: skip
# Options that are off unless given. A limit that a method sets for itself is among its findings.
_LIMITS = {"max_attenuation", "agc", "band", "design_window", "t_power", "times", "resample"}
LEAKAGE_BY_CHANCE = 0.2  # at most
LEAKAGE_SCALE = f"chance gives 0.05 to {LEAKAGE_BY_CHANCE}, a scaled copy 1"
HALVES_MIXED = "A filter has mixed the two halves, which inflates their correlation."


def about_the_run(report: Mapping[str, Any]) -> dict[str, Any]:
    return {key: report[key] for key in _RUN_KEYS if report.get(key)}


def line_figures(step: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What the stack shows of the step, and its moveout and design, by their titles."""
    stack = dict(step.get("stack") or {})
    if stack.pop("halves_mixed", False):
        stack["note"] = HALVES_MIXED
    elif "basis" in step and (reason := step.get("no_witness_reason")):
        stack["note"] = f"No stack could be made, since {reason}."
    design = {k: v for k, v in (step.get("design") or {}).items() if v and k != "sha256"}
    return {"Measured on the stack": stack, "Moveout": step.get("moveout") or {}, "Design": design}


def findings_of(step: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that are the method's own."""
    listed = {*_PLACED, *_JUDGED, *_RUN_KEYS}
    return {_with_unit(k, step): v for k, v in step.items() if k not in listed and _is_known(v)}


def parameters_of(step: Mapping[str, Any]) -> dict[str, Any]:
    given = {k: v for k, v in step["parameters"].items() if v is not None or k not in _LIMITS}
    return {_with_unit(k, step): "from the data" if v is None else v for k, v in given.items()}


def _is_known(value: Any) -> bool:
    return not isinstance(value, list) or any(item is not None for item in value)


def _with_unit(key: str, step: Mapping[str, Any]) -> str:
    """Put its unit in the name of `window`, which differs in that from method to method."""
    if key != "window":
        return key
    if step["step"] != "rtfpf":
        return "window_ms"
    return "window_traces" if step["parameters"].get("method") == "steered" else "window_samples"


def basis_of(step: Mapping[str, Any]) -> str:
    if step["basis"] == "reference":
        return "measured against the reference"
    tested = step["traces_assessed"]
    return f"estimated on {counted(tested, 'trace')}" if tested else "estimated"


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


def _figure(value: float, key: str) -> str:
    little = key == "energy_removed_pct" and 0 < value < 0.05  # which is not nothing
    return "< 0.1" if little else f"{round(value, 1) + 0.0:.1f}"
