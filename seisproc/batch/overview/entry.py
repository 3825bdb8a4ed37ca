"""One input's row of the overview, and its rank."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from typing import Any

from seisproc.batch.overview.digest import Digest

COLUMNS = (
    "file", "status", "flagged_gathers", "warnings", "signal_preserved_pct", "snr_in_db",
    "snr_out_db", "energy_removed_pct", "figures_of", "traces", "gathers", "seconds", "time",
    "message", "worst_flags", "warning_messages", "verdicts", "input", "flow", "output", "report",
    "unusual_gathers", "most_unusual", "figures_step", "no_snr_reason",
)  # fmt: skip


class Standing(Enum):
    """Worst first."""

    FAILED = "failed"
    REJECTED = "failed a QC gate"
    INTERRUPTED = "interrupted"
    FLAGGED = "flagged gathers"
    UNUSUAL = "unusual gathers"
    WARNED = "warnings"
    MISSING = "output missing"
    STALE = "out of date"
    RUNNING = "running"
    WAITING = "waiting"
    DONE = "done"


_RANKS = {standing: rank for rank, standing in enumerate(Standing)}


@dataclass(frozen=True)
class Entry:
    name: str  # from the output folder, as are `outputs` and `reports`, which all exist
    status: Standing  # never FLAGGED, UNUSUAL or WARNED, which a file is as well as done
    message: str = ""
    input: str = ""
    flow: str = ""
    time: float | None = None  # when it was last begun or ended
    digest: Digest = field(default_factory=Digest)
    outputs: list[str] = field(default_factory=list)
    reports: list[str] = field(default_factory=list)

    @property
    def standing(self) -> Standing:
        """The worst that is true of it."""
        true = [self.status]
        if self.digest.flagged_gathers:
            true.append(Standing.FLAGGED)
        if self.digest.unusual_gathers:
            true.append(Standing.UNUSUAL)
        if self.digest.warnings:
            true.append(Standing.WARNED)
        return min(true, key=_RANKS.__getitem__)

    @property
    def report(self) -> str | None:
        """The one that is best to read."""
        best = (f"{self.name}.qc.{ending}" for ending in ("html", "txt", "json"))
        return next((name for name in best if name in self.reports), None)

    @property
    def when(self) -> str:
        if self.time is None:
            return ""
        return datetime.fromtimestamp(self.time).astimezone().isoformat(" ", "seconds")

    def rank(self) -> tuple[int, int, int, float, str]:
        kept = self.digest.signal_preserved_pct
        flagged = self.digest.flagged_gathers or 0
        unusual = self.digest.unusual_gathers or 0
        kept = math.inf if kept is None else kept
        return _RANKS[self.standing], -flagged, -unusual, kept, self.name

    def row(self) -> dict[str, Any]:
        """With the keys of COLUMNS."""
        digest = self.digest
        return vars(digest) | {
            "file": self.name,
            "status": self.status.value,
            "warnings": len(digest.warnings) if digest.verdicts else None,
            "time": self.when,
            "message": self.message,
            "worst_flags": " ".join(digest.worst_flags),
            "most_unusual": " ".join(digest.most_unusual),
            "warning_messages": " ".join(digest.warnings),
            "verdicts": " ".join(f"{step}: {verdict}" for step, verdict in digest.verdicts),
            "input": self.input,
            "flow": self.flow,
            "output": next(iter(self.outputs), None),
            "report": self.report,
        }
