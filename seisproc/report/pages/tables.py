"""A report's keys as the rows of a page's tables, in the words of the text report."""

from collections.abc import Iterator, Mapping
from typing import Any

from seisproc.report import details, labels
from seisproc.wording import how_many_named

_MOST_ROWS = 24


def step_tables(step: Mapping[str, Any]) -> dict[str, Any]:
    """What `step.html` shows."""
    tables = {
        "name": step["step"],
        "verdict": step["verdict"],
        "warnings": step["warnings"],
        "passed": step.get("gate_passed"),
        "line": {title: listing(x) for title, x in details.line_figures(step).items()},
        "findings": listing(details.findings_of(step)),
        "parameters": listing(details.parameters_of(step)),
        "figures": None,
    }
    if "basis" not in step:
        return tables
    titles, rows = details.figure_rows(step)
    added = step["energy_added_pct"]
    leakage = step["leakage"]
    zones = step["signal_preserved_by_zone"] if step["energy_removed_pct"] else {}
    figures = {
        "basis": details.basis_of(step),
        "titles": titles,
        "rows": rows,
        "added": f"{added:.1f}" if added >= 1 else None,
        "leakage": None if leakage is None else f"{leakage:.2f}",
        "leakage_scale": details.LEAKAGE_SCALE,
        "notes": list(filter(None, [step["null_reason"], *step["notes"]])),
        "zones": listing({zone: share and round(share) for zone, share in zones.items()}),
        "flagged": step["bad_gathers"],
    }
    return tables | {"figures": figures}


def listing(values: Mapping[str, Any]) -> dict[str, list[Any]]:
    """`rows` of a label and its value, and a table for each list of dictionaries."""
    rows = []
    tables = []
    for key, value in _flat(values):
        label, unit = labels.label_of(key)
        if isinstance(value, list) and value and isinstance(value[0], dict):
            shown = how_many_named(len(value), _MOST_ROWS)
            tables.append(
                {
                    "title": label,
                    "columns": [" ".join(labels.label_of(name)).strip() for name in value[0]],
                    "rows": [
                        [labels.value_text(cell, name) for name, cell in row.items()]
                        for row in value[:shown]
                    ],
                    "unlisted": len(value) - shown,
                }
            )
        else:
            rows.append((label, labels.value_with_unit(value, key, unit)))
    return {"rows": rows, "tables": tables}


def _flat(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value)
        elif value is not None:
            yield key, value
