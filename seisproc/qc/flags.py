"""The gathers that a method flagged itself, and the gate on flagged gathers of any kind."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seisproc.methods.base import Findings
from seisproc.qc.index import GatherIndex
from seisproc.qc.screening import Screening
from seisproc.qc.tally import Tally
from seisproc.wording import counted, listed

LISTED = 20  # flagged gathers in a report
_NAMED = 3  # in a warning


def self_screening(tally: Tally) -> Screening:
    """Screen the gathers of a step that is no denoiser, and so has only its own flags."""
    index = GatherIndex(tally.rows(), tally.key_name)
    flagged = np.isin(index.number, list(tally.flags))
    return Screening(index, tally.stacked, flagged, lambda at: tally.flags[index.number[at]])


def flag_figures(tally: Tally) -> dict[str, Any]:
    """Return the report's keys, as a denoiser has them, with the gathers in the file's order."""
    index = GatherIndex(tally.rows(), tally.key_name)
    rows = [
        index.identity(int(index.number.searchsorted(gather))) | {"flag": tally.flags[gather]}
        for gather in sorted(tally.flags)[:LISTED]
    ]
    return {"bad_gathers": len(tally.flags), "flagged_gathers": rows}


def flag_warnings(tally: Tally, findings: Findings, gathers: int) -> list[str]:
    """Return one warning that names the first few and gives the method's advice, or none."""
    if not tally.flags:
        return []
    rows = flag_figures(tally)["flagged_gathers"]
    return [f"{flag_summary(len(tally.flags), gathers, rows)} {findings.advice()}"]


def flag_summary(flagged: int, gathers: int, rows: Sequence[Mapping[str, Any]]) -> str:
    """Say how many of the gathers are flagged, which, and why the first of `rows` is."""
    flag = rows[0]["flag"]
    if gathers == 1:
        return f"The gather {flag}."
    names = [row["name"] for row in rows[:_NAMED]]
    if flagged == 1:
        return f"1 of {gathers} gathers is flagged: {names[0]} {flag}."
    some = "including" if flagged > len(names) else "namely"
    return (
        f"{flagged} of {gathers} gathers are flagged, {some} {listed(names)}. "
        f"The first of these {flag}."
    )


def too_many_flagged(figures: Mapping[str, Any], most: int) -> str | None:
    """Say why the gate `--max-bad-gathers` fails, or return None if it passes."""
    count = figures["bad_gathers"]
    if count <= most:
        return None
    first = figures["flagged_gathers"][0]["name"]
    which = f"{first} is" if count == 1 else f"{first} and {counted(count - 1, 'other gather')} are"
    return f"{which} flagged, and the most allowed is {most}"
